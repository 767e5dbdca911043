"""The state of a solve, its column pool, and the workers' interface."""
