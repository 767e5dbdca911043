"""The driver: it runs a solve from the user's process, reports on it, and alone writes its files."""
