"""One module for each strategy. `planners.catalogue` lists them."""
