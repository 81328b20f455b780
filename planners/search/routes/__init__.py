"""The search behind `campaign` and `tours`: who visits whom and when.

A candidate is a list of visits in order of time. `kernels` prices such lists and anneals them;
the modules here turn a fleet into its tables, steer the search, and hand the result to assembly.
"""
