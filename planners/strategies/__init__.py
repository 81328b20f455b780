"""One module for each strategy. `planners.registry` lists them."""
