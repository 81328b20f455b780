"""How good the plans of `auto` are: against plain baselines, exhaustive search and more time."""
