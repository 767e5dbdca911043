"""Exact branch-and-price: the prover, and its work at a node."""
