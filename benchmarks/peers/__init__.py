"""PyVRP and VROOM on our instances: an integer model, a timed run, and the way back to a checked plan."""
