"""Fuel carried along a tree of craft, each passing it on to several others."""
