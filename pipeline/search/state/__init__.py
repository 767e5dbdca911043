"""The plan under search, and what the search reads and learns."""
