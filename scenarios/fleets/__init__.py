"""Makes scenarios of real fleets, from element sets, and of Walker constellations."""
