"""The search's work, cut into tasks for one worker."""
