"""The actions of a schedule, their checks, their order in time and their files."""
