"""Weeks to try the product on."""
