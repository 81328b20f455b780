"""Flies a plan many times with errors and failures, and sums up what came of it."""
