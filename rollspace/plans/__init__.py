"""From the solver's routes to a plan that a user can read."""
