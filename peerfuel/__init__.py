"""Plan, simulate and validate in-orbit refueling."""
