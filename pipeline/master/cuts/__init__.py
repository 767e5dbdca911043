"""The master's cuts, and how they are found."""
