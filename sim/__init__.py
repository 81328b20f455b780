"""The judge: schedules, orbital motion, the SimPy flight, its trace and the rules."""
