"""One satellite visits another and returns: what it costs, and who should pair with whom."""
