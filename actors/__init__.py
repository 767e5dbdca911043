"""All that knows Ray. Internal: it may change in any release."""
