"""Pictures of results, drawn with Matplotlib. Import these modules late: it is slow to load."""
