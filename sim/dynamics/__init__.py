"""How a craft moves: states, trajectories under each force model, and the rocket equation."""
