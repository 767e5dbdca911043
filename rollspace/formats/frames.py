"""Rows from a program's table: one of pandas, or any that gives itself to Arrow, as those of Polars do."""

import datetime
import decimal
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from rollspace.formats.cells import Cell, Row, cell_text, tidy
from rollspace.formats.mistakes import Mistakes, shown

EXACT_BELOW = 2**53  # a float holds every whole number up to here

_Column = tuple[Any, list[Any]]  # a heading and its values


def is_frame(thing: object) -> bool:
    return _is_pandas(thing) or hasattr(thing, "__arrow_c_stream__")


def _is_pandas(thing: object) -> bool:
    return hasattr(thing, "iloc") and hasattr(thing, "columns")


@dataclass(frozen=True)
class Frame:
    table: Any
    stem = "orders"  # names the instance, as a file's name does

    def __str__(self) -> str:
        return "table"

    def rows(self, has_ids: Callable[[Row], bool]) -> list[Row]:
        """The headings first. `has_ids` says whether some of them names the orders."""
        mistakes = Mistakes(self)
        found = _pandas_columns(self.table, has_ids) if _is_pandas(self.table) else _arrow_columns(self.table, mistakes)
        columns = [[_heading(name), *_cells(name, values, mistakes)] for name, values in found]
        return [list(row) for row in zip(*columns, strict=True)]


def _pandas_columns(table: Any, has_ids: Callable[[Row], bool]) -> Iterator[_Column]:
    """Not by way of Arrow, which refuses a column that mixes numbers and text."""
    index = table.index
    for level, name in enumerate(index.names):
        if name is not None and name not in list(table.columns):
            yield name, _values(index.get_level_values(level))
    # Numbers in an index without a name are mostly what is left of the rows' positions.
    if list(index.names) == [None] and index.inferred_type == "string" and not has_ids([*map(_heading, table.columns)]):
        yield "order", _values(index)
    for position, name in enumerate(table.columns):
        yield name, _values(table.iloc[:, position])


def _values(series: Any) -> list[Any]:
    values = [None if is_null else value for value, is_null in zip(series.tolist(), series.isna(), strict=True)]
    return _as_typed(values) if str(series.dtype).lower().startswith(("float32", "float[")) else values


def _arrow_columns(source: Any, mistakes: Mistakes) -> Iterator[_Column]:
    import pyarrow

    try:
        table = pyarrow.RecordBatchReader.from_stream(source).read_all()
    except pyarrow.ArrowException as error:
        mistakes.stop("", f"it cannot be read as rows and columns ({shown(str(error))}); give a whole table")
    for name, column in zip(table.column_names, table.columns, strict=True):
        kind = column.type
        if getattr(kind, "unit", "") == "ns":  # finer than Python's times
            coarser = pyarrow.duration("us") if pyarrow.types.is_duration(kind) else pyarrow.time64("us")
            column = column.cast(pyarrow.timestamp("us", kind.tz) if hasattr(kind, "tz") else coarser, safe=False)
        yield name, _as_typed(column.to_pylist()) if pyarrow.types.is_float32(kind) else column.to_pylist()


def _as_typed(values: list[Any]) -> list[Any]:
    """A short float's 35.1 would else be 35.09999847."""
    return [value if value is None or value % 1 == 0 else float(str(np.float32(value))) for value in values]


def _heading(name: Any) -> Cell:
    if isinstance(name, tuple):  # such as ("mon", "open")
        return " ".join(cell_text(_heading(part)) for part in name if not str(part).startswith("Unnamed: ")).strip()
    return _cell(name.date() if _is_midnight(name) else name)


def _cells(name: Any, values: list[Any], mistakes: Mistakes) -> list[Cell]:
    moments = [value for value in values if isinstance(value, datetime.datetime)]
    if any(each.tzname() == "UTC" and str(each.tzinfo).startswith(("UTC", "+00")) for each in moments):
        cure = "convert it to the zone in which the trucks drive, or remove its zone"
        mistakes.warn("", f"column {shown(_heading(name))} is in UTC, and is read as it stands; {cure}")
    if all(map(_is_midnight, moments)):  # pandas has no other type for dates
        values = [value.date() if isinstance(value, datetime.datetime) else value for value in values]
    return list(map(_cell, values))


def _is_midnight(value: Any) -> bool:
    return isinstance(value, datetime.datetime) and value.time() == datetime.time()


def _cell(value: Any) -> Cell:
    if isinstance(value, np.generic) and value.dtype.kind not in "mM":
        value = value.item()
    if isinstance(value, decimal.Decimal):
        value = int(value) if value.is_finite() and value == value.to_integral_value() else float(value)
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, float):
        return int(value) if value.is_integer() and abs(value) < EXACT_BELOW else value
    if isinstance(value, datetime.datetime):
        return datetime.datetime.combine(value.date(), value.time())
    if isinstance(value, datetime.time):
        return value.replace(tzinfo=None)
    if isinstance(value, int | datetime.date | datetime.timedelta):
        return value
    if isinstance(value, list | tuple | np.ndarray):  # of skills, or of windows
        return ", ".join(filter(None, (cell_text(_cell(each)) for each in value)))
    return tidy(value.decode(errors="replace") if isinstance(value, bytes) else str(value))
