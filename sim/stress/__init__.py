"""Flies a valid plan as a real fleet would: late, inexactly, and with failures."""
