"""Whether a set of orders can be loaded."""
