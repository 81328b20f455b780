"""Why there is no plan, and which change to the scenario would give one."""
