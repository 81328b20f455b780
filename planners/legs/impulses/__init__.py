"""Impulsive legs under any forces: optimized in mean elements, then closed by real flight."""
