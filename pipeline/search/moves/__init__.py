"""The ways in which a step changes the tours."""
