"""Judges a trace: the rules, causes and consequences, warnings, margins and the result."""
