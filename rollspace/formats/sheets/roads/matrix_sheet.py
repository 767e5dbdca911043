"""A square of distances or durations in a CSV file or a workbook: from the row's place to the column's."""

import contextlib
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pipeline.model.instance import Instance
from rollspace.formats.cells import Cell, Row, cell_text, column_letter
from rollspace.formats.fields import LARGEST
from rollspace.formats.mistakes import Mistakes, did_you_mean, shown
from rollspace.formats.numbers import BadCell, marks_shown, read_number, readings
from rollspace.formats.sheets.fleet.settings import SheetSettings
from rollspace.formats.table import Table, open_table

NO_ROAD = ("", "-", "x", "null", "none", "na", "n/a", "nan", "inf", "infinity")


def read_matrix_sheet(path: Path, instance: Instance, settings: SheetSettings, mistakes: Mistakes) -> np.ndarray:
    """The depots, then the orders as listed; `inf` for no road. Rows are streamed, since there may be thousands."""
    table = open_table(path, encoding=settings.encoding)
    table.require_calculated()
    size = len(instance.places)
    rows = _filled_rows(table)
    top = next(rows, None)
    if top is None:
        mistakes.stop("", "no matrix was found; write one row a place, with the depot first")
    numbers = _Numbers(settings.decimal or _decimal_mark(table), mistakes)
    # Labels show as text in the first row or column or, where ids are numbers, as an empty corner.
    following = list(itertools.islice(rows, 1))
    corner_is_empty = top[1][0] == "" and len(top[1]) > size
    is_labelled = corner_is_empty or not all(map(_is_value, [*top[1], *(row[0] for _, row in following)]))
    rows = itertools.chain(following, rows)
    if is_labelled:
        matrix = _labelled(top, rows, instance, numbers, mistakes)
    else:
        matrix = _unlabelled(itertools.chain([top], rows), instance, numbers)
    np.fill_diagonal(matrix, 0)
    missing = np.isinf(matrix)
    half = size * (size - 1) // 2
    if size > 2 and half in (np.triu(missing).sum(), np.tril(missing).sum()):
        mistakes.add("", "one half of the matrix is empty, so that no truck could return; fill in both directions")
    return matrix


def _filled_rows(table: Table) -> Iterator[tuple[int, Row]]:
    """Without empty rows, and without the titles above the first row that has two different cells."""
    rows = ((number, row) for number, row in enumerate(table.rows(), 1) if any(cell != "" for cell in row))
    return itertools.dropwhile(lambda each: _is_title(each[1]), rows)


def _is_title(row: Row) -> bool:
    return not _is_value(row[0]) and all(cell in ("", row[0]) for cell in row[1:])


def _is_value(cell: Cell) -> bool:
    return not isinstance(cell, str) or cell.casefold() in NO_ROAD or bool(readings(cell))


def _decimal_mark(table: Table) -> str | None:
    has_commas = False
    for _, row in _filled_rows(table):
        joined = "".join(map(str, row[1:]))
        if ("." in joined or "," in joined) and (marks := marks_shown(row[1:])):
            return marks.pop() if len(marks) == 1 else None
        has_commas |= "," in joined and any("," in str(cell) and _is_value(cell) for cell in row[1:])
    return "." if table.delimiter == "," and not has_commas else None


class _Numbers:
    def __init__(self, mark: str | None, mistakes: Mistakes) -> None:
        self.mark, self.mistakes = mark, mistakes
        self._plain = re.compile(r"[0-9.]*" if mark == "." else r"[0-9]*")

    def of(self, number: int, row: Row, columns: list[int]) -> np.ndarray:
        cells = [row[column] for column in columns]
        if self._plain.fullmatch("".join(map(str, cells))):
            with contextlib.suppress(ValueError):  # an empty cell, or two points in one
                values = np.array(cells, dtype=float)
                if values.max() <= LARGEST:
                    return values
        return np.array([self._one(number, column, row[column]) for column in columns])

    def _one(self, number: int, column: int, cell: Cell) -> float:
        if isinstance(cell, str) and cell.casefold() in NO_ROAD:
            return math.inf
        try:
            if (value := read_number(cell, self.mark)) < 0:
                raise BadCell("is negative; write 0 or more, or leave it empty for no road")
            return value
        except BadCell as error:
            self.mistakes.add(f"row {number}, column {column_letter(column)}", f"{shown(cell_text(cell))} {error}")
            return 0.0


def _unlabelled(rows: Iterator[tuple[int, Row]], instance: Instance, numbers: _Numbers) -> np.ndarray:
    size, depots, mistakes = len(instance.places), "depots" if instance.depots[1:] else "depot", numbers.mistakes
    cure = f"give {size}, the {depots} and then the orders as listed, or label the rows and columns with order ids"
    matrix, columns = np.zeros((size, size)), list(range(size))
    count = 0
    for count, (number, row) in enumerate(rows, 1):
        if len(row) < size or any(cell != "" for cell in row[size:]):
            mistakes.stop(f"row {number}", f"it has {len(row)} cells; {cure}")
        if count > size:
            mistakes.stop(f"row {number}", f"there are more than {size} rows; {cure}")
        matrix[count - 1] = numbers.of(number, row, columns)
    if count < size:
        mistakes.stop("", f"there are {count} rows; {cure}")
    return matrix


def _labelled(
    top: tuple[int, Row], rows: Iterator[tuple[int, Row]], instance: Instance, numbers: _Numbers, mistakes: Mistakes
) -> np.ndarray:
    """Places may come in any order, and those without an order this week are passed over."""
    labels = [cell_text(cell) for cell in top[1]]
    first = next(rows, None)
    if first is None:
        mistakes.stop("", "there is nothing below the header; write one row a place")
    label_column = _label_column(first[1], labels)
    if label_column == 0 and len(first[1]) > len(labels):  # R writes no corner cell
        labels.insert(0, "")
    columns = _columns(labels, label_column, instance, f"row {top[0]}", mistakes)
    places: dict[str, list[int]] = {}
    for place, column in enumerate(columns):
        places.setdefault(labels[column].casefold(), []).append(place)
    matrix, width = np.zeros((len(columns), len(columns))), max(columns) + 1
    seen: set[str] = set()
    for position, (number, row) in enumerate(itertools.chain([first], rows)):
        named = labels[position : position + 1] if label_column is None else row[label_column : label_column + 1]
        label = "".join(map(cell_text, named)).casefold()
        if label not in places:
            continue
        if label in seen:
            mistakes.add(f"row {number}", f"{shown(label)} has a row already; keep one")
        elif len(row) < width or any(cell != "" for cell in row[len(labels) :]):
            mistakes.add(f"row {number}", f"it has {len(row)} cells, and the header {len(labels)}; give one a column")
        else:
            matrix[places[label]] = numbers.of(number, row, columns)
        seen.add(label)
    if label_column is None and position + 1 != len(list(filter(None, labels))):
        mistakes.stop("", "the rows are not as many as the labels above them; begin each row with its own label")
    for label in places:
        if label not in seen:
            mistakes.add("", f"{shown(label)} has a column but no row; add the row")
    return matrix


def _label_column(first_row: Row, labels: list[str]) -> int | None:
    """None where the rows have no labels, and so follow the order of the columns."""
    texts = [column for column, cell in enumerate(first_row) if not _is_value(cell)]
    if texts and (texts[0] == 0 or cell_text(first_row[texts[0]]) in labels):
        return texts[0]
    return 0 if first_row[0] != "" and cell_text(first_row[0]) in labels[1:] else None


def _columns(labels: list[str], skipped: int | None, instance: Instance, where: str, mistakes: Mistakes) -> list[int]:
    """The column of each depot and of each order: by id, or else by name."""
    by_label: dict[str, list[int]] = {}
    for column, label in enumerate(labels):
        if column != skipped:
            by_label.setdefault(label.casefold(), []).append(column)
    ids = {order.id.casefold() for order in instance.orders}
    if len(ids) < len(instance.orders):
        mistakes.stop("", "some order ids differ only in capitals, which labels cannot tell apart; rename them")
    wanted: list[tuple[str, list[str]]] = []
    for depot in instance.all_depots:
        labelled = (depot.id, depot.place.name, *(() if instance.depots[1:] else ("depot", "0")))
        names = [name for name in labelled if name and name.casefold() not in ids]
        wanted.append((f"depot {depot.id}" if instance.depots[1:] else "the depot", names))
    wanted += [(f"order {each.id}", [each.id, each.place.name or ""]) for each in instance.orders]
    columns = []
    for what, names in wanted:
        found = next((by_label[name.casefold()] for name in names if name and name.casefold() in by_label), [])
        if not found:
            name = names[0] if names else "the depot's name"
            cure = did_you_mean(name, by_label.keys() - ids, f"add a row and a column labelled {shown(name)}", 0.85)
            mistakes.add(where, f"no column is labelled for {what}; {cure}")
        elif len(found) > 1:
            mistakes.add(where, f"columns {' and '.join(map(column_letter, found))} are both {what}; keep one")
        columns += found[:1]
    if len(columns) < len(wanted):
        mistakes.raise_any()
    return columns
