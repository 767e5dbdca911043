"""First plans, built in one go."""
