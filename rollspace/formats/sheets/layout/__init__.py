"""What each column of a sheet of orders means, and which rows hold orders."""
