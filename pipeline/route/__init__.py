"""Whether a sequence can be driven and a set can be loaded."""
