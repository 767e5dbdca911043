"""Addresses and roads, from an OpenStreetMap extract or from a routing server that the user names."""
