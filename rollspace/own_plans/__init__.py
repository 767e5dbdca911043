"""Plans that users bring: reading them, judging them and mending them."""
