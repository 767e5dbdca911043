"""Whether a tour keeps the rules, with as little work as can be."""
