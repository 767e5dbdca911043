"""The one home of what a route may do and what it costs."""
