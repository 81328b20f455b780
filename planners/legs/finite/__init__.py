"""Legs for engines of finite thrust: quick estimates, and burns of their true length."""
