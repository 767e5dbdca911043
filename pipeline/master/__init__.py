"""The set-partitioning master, the tree above it, and the methods built from them."""
