"""Renders results as text, plots, the report and exports. It holds no physics of its own."""
