"""Impulsive legs in two-body motion, on one circle and between unlike orbits."""
