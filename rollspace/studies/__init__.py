"""Instances x settings x seeds, run side by side and gathered in one table."""
