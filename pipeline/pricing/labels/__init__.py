"""The labeler: the cheapest paths of one kind of route, under every rule or a relaxation."""
