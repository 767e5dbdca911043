"""Checks on a whole instance, whichever format it came from."""
