"""Plans a week of deliveries for trucks with compartments."""
