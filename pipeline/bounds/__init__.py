"""Bounds for plans that are too large to prove optimal."""
