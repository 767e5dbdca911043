"""Instances, plans, settings, and the flat arrays that kernels read."""
