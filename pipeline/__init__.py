"""The algorithm, in plain Python and numba. Internal: it may change in any release."""
