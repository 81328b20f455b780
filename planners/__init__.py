"""Transfers, pair costs, matching and the strategies that propose schedules."""
