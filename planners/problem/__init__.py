"""The scenario as planners see it: the fleet as arrays, calendars, margins and aims."""
