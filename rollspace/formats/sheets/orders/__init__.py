"""Orders from a sheet. Rows with the same order are its items."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from pipeline.model.instance import MAX_CATEGORIES, MAX_ORDERS, Item, Order, Place
from rollspace.formats.cells import HEADER_WITHIN, Cell, PaddedNumber, Position, Row, cell_text, column_letter
from rollspace.formats.coherence import ruled_categories
from rollspace.formats.mistakes import TOO_MANY_CATEGORIES, TOO_MANY_ORDERS, Mistakes, shown
from rollspace.formats.sections import COORDINATES
from rollspace.formats.sheets.columns import Vocabulary
from rollspace.formats.sheets.fleet import Fleet
from rollspace.formats.sheets.layout.extras import read_needs
from rollspace.formats.sheets.layout.grid import SheetRow, body_rows
from rollspace.formats.sheets.layout.header import Header
from rollspace.formats.sheets.layout.naming import find_header
from rollspace.formats.sheets.layout.unplanned import refuse_unplanned
from rollspace.formats.sheets.layout.unread import warn_of_unread_columns
from rollspace.formats.sheets.orders.amounts import Amounts, read_truth
from rollspace.formats.sheets.row_windows import RowWindows
from rollspace.formats.sheets.windows import Window
from rollspace.formats.table import Table, open_table
from rollspace.formats.wording import listed

SPARE_ROWS = 100  # for comments and totals, which the early count cannot tell from orders


class _EarlyCount:
    """Sees rows as they are read, and stops a file that is plainly past a limit before it fills the memory."""

    def __init__(self, vocabulary: Vocabulary, mistakes: Mistakes) -> None:
        self.vocabulary, self.mistakes = vocabulary, mistakes
        self.rows = 0
        self.counts: list[tuple[int, set[Cell], int, str]] = []

    def __call__(self, row: Row) -> None:
        self.rows += 1
        if not self.counts and self.rows <= HEADER_WITHIN and self.vocabulary.header_score(row):
            best = {name: next(iter(each.items())) for name, each in self.vocabulary.candidates(row).items()}
            named = {name: column for name, (column, meaning) in best.items() if meaning.is_sure or name == "order"}
            limits = {"order": (MAX_ORDERS, TOO_MANY_ORDERS), "category": (MAX_CATEGORIES, TOO_MANY_CATEGORIES)}
            self.counts = [(named[name], set(), *limit) for name, limit in limits.items() if name in named]
        for column, seen, most, complaint in self.counts:
            seen.update(row[column : column + 1])
            if len(seen) > most + SPARE_ROWS:
                self.mistakes.stop("", complaint)


def read_orders(path: Path, fleet: Fleet, mistakes: Mistakes) -> tuple[tuple[Order, ...], Header]:
    settings = fleet.settings
    vocabulary = Vocabulary(settings.columns, settings.notes)
    table = open_table(
        path,
        is_header=vocabulary.header_score,
        encoding=settings.encoding,
        worksheet=settings.worksheet,
        preview=_EarlyCount(vocabulary, mistakes),
    )
    count = _EarlyCount(vocabulary, mistakes)
    rows: list[Row] = []
    for row in table.rows():
        count(row)
        if len(rows) == HEADER_WITHIN and not count.counts:
            find_header(rows, vocabulary, fleet, mistakes)  # raises, since the columns that are needed are not there
        rows.append(row)
    header = find_header(rows, vocabulary, fleet, mistakes)
    body = body_rows(rows, header, table.delimiter is not None, mistakes)
    if len({row.text("order") for row in body} - {""}) > MAX_ORDERS:
        mistakes.stop("", TOO_MANY_ORDERS)
    if not body and not mistakes.found:
        mistakes.stop("", f"there are no orders below the header in row {header.number}; add one row an item")
    _check_workbook(table, body, header, mistakes)
    windows = RowWindows(body, header, vocabulary, fleet, table.marks.day_zero, mistakes)
    refuse_unplanned(body, header, fleet)
    if not mistakes.found:  # or a misspelt heading would be named twice
        warn_of_unread_columns(body, header, fleet, mistakes)
    amounts = Amounts(body, header, fleet.instance.load_unit, settings.decimal, table.delimiter)
    amounts.check_heading_unit(mistakes)
    book = _OrderBook(header, fleet, amounts, windows, table.marks.merged_into)
    for line in body:
        book.add(line)
    orders = book.orders()
    if not mistakes.found:
        amounts.warn_of_short_service(mistakes)
        _warn_of_empty_measures(body, header, mistakes)
    return orders, header


def _warn_of_empty_measures(body: list[SheetRow], header: Header, mistakes: Mistakes) -> None:
    for column in header.measures.values():
        given = {row.text("order") for row in body if row.text(column)}
        if empty := list(dict.fromkeys(row.text("order") for row in body if row.text("order") not in given)):
            cause = f"column {shown(header.heading(column))} is empty for order {listed(empty, 10)}"
            mistakes.warn("", f"{cause}, which counts as 0; fill it in")


def _check_workbook(table: Table, body: list[SheetRow], header: Header, mistakes: Mistakes) -> None:
    numbers, notes = {row.number for row in body}, header.notes
    table.require_calculated(lambda row, column: row in numbers and column not in notes)
    if hidden := [row.where for row in body if row.number in table.marks.hidden_rows]:
        places = ", ".join(hidden[:5]) + (f" and {len(hidden) - 5:,} more" if len(hidden) > 5 else "")
        mistakes.warn(
            places, 'hidden or filtered out, but planned; to leave a row out, delete it or begin it with "# "'
        )


@dataclass
class _Draft:
    """An order as far as its rows have been read."""

    rows: list[SheetRow] = field(default_factory=list)
    facts: dict[str, tuple[Any, SheetRow]] = field(default_factory=dict)  # each with the row that first gave it
    items: list[Item] = field(default_factory=list)
    needs: list[str] = field(default_factory=list)
    releases: list[tuple[float, SheetRow]] = field(default_factory=list)
    further_windows: list[Window] = field(default_factory=list)

    def fact(self, name: str, default: Any = None) -> Any:
        return self.facts[name][0] if name in self.facts else default


class _OrderBook:
    def __init__(
        self, header: Header, fleet: Fleet, amounts: Amounts, windows: RowWindows, merged_into: Mapping[Position, int]
    ) -> None:
        self.merged_into, self.notes = merged_into, header.notes
        self.header, self.fleet, self.amounts, self.windows = header, fleet, amounts, windows
        self.drafts: dict[str, _Draft] = {}
        self.ruled = ruled_categories(fleet.instance)
        self.spellings = {_category_key(name): name for name in sorted(self.ruled)}

    def add(self, row: SheetRow) -> None:
        if not row.text("order"):
            row.fault("order", 'is empty; give each row its order, or begin a remark with "# "')
            return
        draft = self.drafts.setdefault(row.read("order", cell_text) or f"row {row.number}", _Draft())
        facts: dict[str, Any] = {"name": row.text("name") or None, "service": row.read("service", self.amounts.service)}
        facts |= {name: row.read(name, partial(self.amounts.coordinate, name)) for name in ("lat", "lon", "x", "y")}
        windows = self.windows.of(row)
        facts["prize"] = row.read("prize", self.amounts.prize)
        draft.needs += row.read("needs", partial(read_needs, fleet=self.fleet)) or ()
        release = row.read("ready_from", partial(self.windows.release, windows or draft.fact("windows", ())))
        draft.releases += [] if release is None else [(release, row)]
        if self._shares_load(row, draft):
            draft.further_windows += windows or ()
        elif draft.rows and windows and not row.text("quantity") and not row.text("category"):
            draft.further_windows += windows
        else:
            draft.items.append(self._item(row))
            facts["windows"] = windows or None
        draft.rows.append(row)
        for name, value in facts.items():
            if value is None:
                continue
            earlier, source = draft.facts.setdefault(name, (value, row))
            if earlier != value and name == "windows":
                cure = "give an order's windows on one row, or leave quantity and category empty on rows that add one"
                row.mistakes.add(row.where, f"its windows differ from row {source.number} of the same order; {cure}")
            elif earlier != value and not (name == "name" and earlier.casefold() == value.casefold()):
                cure = "make them agree, leave it empty, or give this row another order id"
                row.fault(name, f"differs from {source.text(name)} in row {source.number} of the same order; {cure}")

    def _shares_load(self, row: SheetRow, draft: _Draft) -> bool:
        """A quantity in a cell that is merged over several rows is one item."""
        top = self.merged_into.get((row.number, self.header.columns["quantity"]))
        if top is None or not row.text("quantity"):
            return False
        if not any(each.number == top and row.text("category") in ("", each.text("category")) for each in draft.rows):
            cure = "unmerge the cell and give each row its own load"
            row.fault("quantity", f"is merged with row {top}, which has another order or category; {cure}")
        return True

    def _item(self, row: SheetRow) -> Item:
        if not row.text("quantity"):
            row.fault("quantity", "is empty; give the load, or 0 if there is none")
        if self.fleet.one_category_per_compartment and not row.text("category"):
            row.fault("category", "is empty; with one_category_per_compartment every row needs one")
        splittable = row.read("splittable", read_truth)
        return Item(
            quantity=row.read("quantity", self.amounts.quantity) or 0.0,
            category=row.read("category", self._category),
            splittable=self.fleet.settings.splittable if splittable is None else splittable,
            amounts=self._measures(row),
        )

    def _measures(self, row: SheetRow) -> dict[str, float]:
        """An amount in a cell that is merged over an order's rows counts once."""
        own = {name: k for name, k in self.header.measures.items() if (row.number, k) not in self.merged_into}
        found = {name: row.read(column, partial(self.amounts.measure, name)) for name, column in own.items()}
        return {name: amount for name, amount in found.items() if amount}

    def _category(self, cell: Cell) -> str:
        """In the fleet file's spelling, or else in the sheet's first."""
        text = cell_text(cell)
        if isinstance(cell, PaddedNumber) and str(int(cell)) in self.ruled:
            return str(int(cell))
        return text if text in self.ruled else self.spellings.setdefault(_category_key(text), text)

    def orders(self) -> tuple[Order, ...]:
        return tuple(self._order(name, draft) for name, draft in self.drafts.items())

    def _order(self, name: str, draft: _Draft) -> Order:
        for metric, pair in COORDINATES.items():
            given = [key for key in pair if any(row.text(key) for row in draft.rows)]
            for key in pair if given or metric == self.fleet.metric else ():
                if key not in given:
                    draft.rows[0].fault(key, f"is empty; give the order's {pair[0]} and {pair[1]}")
        windows = tuple(sorted({*draft.fact("windows", ()), *draft.further_windows}))
        release, row = max(draft.releases, key=lambda each: each[0], default=(-math.inf, draft.rows[0]))
        if windows and release > max(closes for _, closes in windows):
            cause = f"it is ready from {row.text('ready_from')}, after its last window has closed"
            row.mistakes.warn(row.where, f"{cause}; correct one of them, or it stays unserved")
        return Order(
            id=name,
            items=tuple(draft.items),
            place=Place(*map(draft.fact, ("name", "lat", "lon", "x", "y"))),
            service=draft.fact("service", self.fleet.settings.service),
            windows=windows,
            notes=self._notes(draft.rows),
            needs=tuple(dict.fromkeys(draft.needs)),
            prize=draft.fact("prize"),
            release=release,
        )

    def _notes(self, rows: list[SheetRow]) -> dict[str, str]:
        notes = {}
        for column in self.notes:
            heading = self.header.heading(column)
            if self.header.headings.count(heading) > 1:
                heading = f"{heading} ({column_letter(column)})"
            if text := "; ".join(dict.fromkeys(filter(None, (row.text(column) for row in rows)))):
                notes[heading] = text
        return notes


def _category_key(name: str) -> str:
    """Case and spacing do not make a new category, nor does the .0 that an export puts after a whole number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(name.casefold().split()))
