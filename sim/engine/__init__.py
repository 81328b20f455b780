"""The SimPy processes that fly a schedule, and the trace that they record."""
