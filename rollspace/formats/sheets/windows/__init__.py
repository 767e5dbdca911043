"""When an order may be served: the grammar of days and hours, the columns that hold them, and how those combine."""
