"""When an order may be served: the grammar of days and hours, the columns that hold them, and how those combine."""

from rollspace.formats.sheets.windows.grammar import Calendar
from rollspace.formats.sheets.windows.times import Window, overlaps

__all__ = ["Calendar", "Window", "overlaps"]
