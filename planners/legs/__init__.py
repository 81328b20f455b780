"""The cheapest way from one orbiting point to another, over many legs at once."""
