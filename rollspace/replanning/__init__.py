"""Planning the rest of a week again: what has happened, what is left to plan, and what the new plan changes."""
