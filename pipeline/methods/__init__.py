"""The methods. Each only wires the parts below it."""
