"""Routes for servicers that reload at depots."""
