"""Walks: paths that keep one rounded sum of the load and take no rests, priced by whole units of load."""
