"""A sheet as an Arrow table."""

import pyarrow as pa

from rollspace.report.sheets import DATE_COLUMNS, TIME_COLUMNS, Listing, Value

_WHOLE = ("period", "trip", "item", "part", "parts")
_TEXT = (
    *("route", "stop", "order", "name", "day", "window", "compartments", "compartment", "category", "vehicle_type"),
    *("truck", "depot", "unload_depot", "way", *DATE_COLUMNS, *TIME_COLUMNS),
)


def as_arrow(sheet: Listing) -> pa.Table:
    """A column's type goes by its name, so that it is the same in every plan."""
    columns = {}
    for index, name in enumerate(sheet.columns):
        cells: list[Value] = [row[index] for row in sheet.rows]
        if name in _TEXT or name not in sheet.own_columns:
            columns[name] = pa.array([None if cell is None else str(cell) for cell in cells], pa.string())
        else:
            columns[name] = pa.array(cells, pa.int64() if name in _WHOLE else pa.float64())
    return pa.table(columns)
