"""The set-partitioning master, its cuts, and the tree above it."""
