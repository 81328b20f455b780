"""Trajectories and burns for other tools."""
