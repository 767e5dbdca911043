"""The greedy labeling heuristic, and ruin and recreate."""
