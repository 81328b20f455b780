"""Legs about an oblate Earth, where drift orbits turn the plane."""
