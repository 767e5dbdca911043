"""The fleet file that goes with a sheet of orders."""
