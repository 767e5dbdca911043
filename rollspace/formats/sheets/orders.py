"""Orders from a sheet. Rows with the same order are its items."""

import re
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

from pipeline.model.instance import MAX_CATEGORIES, MAX_ORDERS, Item, Order, Place
from rollspace.formats.cells import HEADER_WITHIN, Cell, Row, cell_text, column_letter
from rollspace.formats.coherence import ruled_categories
from rollspace.formats.mistakes import TOO_MANY_CATEGORIES, TOO_MANY_ORDERS, Mistakes
from rollspace.formats.sections import COORDINATES
from rollspace.formats.sheets.amounts import Amounts, read_truth
from rollspace.formats.sheets.fleet import Fleet
from rollspace.formats.sheets.grid import SheetRow, body_rows
from rollspace.formats.sheets.header import Header, Vocabulary, find_header
from rollspace.formats.sheets.row_windows import RowWindows
from rollspace.formats.sheets.windows import Window
from rollspace.formats.table import open_table

SPARE_ROWS = 100  # for comments and totals, which the early count cannot tell from orders


class _EarlyCount:
    """Sees rows as they are read, and stops a file that is plainly past a limit before it fills the memory."""

    def __init__(self, vocabulary: Vocabulary, mistakes: Mistakes) -> None:
        self.vocabulary, self.mistakes = vocabulary, mistakes
        self.rows = 0
        self.counts: list[tuple[int, set[Cell], int, str]] = []

    def __call__(self, row: Row) -> None:
        self.rows += 1
        if not self.counts and self.rows <= HEADER_WITHIN and self.vocabulary.is_header(row):
            named = self.vocabulary.named_columns(row)
            limits = {"order": (MAX_ORDERS, TOO_MANY_ORDERS), "category": (MAX_CATEGORIES, TOO_MANY_CATEGORIES)}
            self.counts = [(named[name][0], set(), *limit) for name, limit in limits.items() if name in named]
        for column, seen, most, complaint in self.counts:
            seen.update(row[column : column + 1])
            if len(seen) > most + SPARE_ROWS:
                self.mistakes.stop("", complaint)


def read_orders(path: Path, fleet: Fleet, mistakes: Mistakes) -> tuple[Order, ...]:
    settings = fleet.settings
    vocabulary = Vocabulary(settings.columns, settings.notes)
    table = open_table(
        path,
        is_header=vocabulary.is_header,
        encoding=settings.encoding,
        worksheet=settings.worksheet,
        preview=_EarlyCount(vocabulary, mistakes),
    )
    count = _EarlyCount(vocabulary, mistakes)
    rows: list[Row] = []
    for row in table.rows():
        count(row)
        if len(rows) == HEADER_WITHIN and not count.counts:
            _require_columns(find_header(rows, vocabulary, mistakes), fleet, mistakes)
        rows.append(row)
    header = find_header(rows, vocabulary, mistakes)
    _require_columns(header, fleet, mistakes)
    body = body_rows(rows, header, table.delimiter is not None, mistakes)
    if len({row.text("order") for row in body} - {""}) > MAX_ORDERS:
        mistakes.stop("", TOO_MANY_ORDERS)
    if not body and not mistakes.found:
        mistakes.stop("", f"there are no orders below the header in row {header.number}; add one row an item")
    amounts = Amounts(body, header, fleet.instance.load_unit, settings.decimal, table.delimiter)
    amounts.check_heading_unit(mistakes)
    book = _OrderBook(header, fleet, amounts, RowWindows(body, header, fleet, mistakes))
    for line in body:
        book.add(line)
    return book.orders()


def _require_columns(header: Header, fleet: Fleet, mistakes: Mistakes) -> None:
    needed = ["order", "quantity", *COORDINATES.get(fleet.metric or "", ())]
    needed += [name for pair in COORDINATES.values() if header.columns.keys() & pair for name in pair]
    needed += ["category"] * fleet.one_category_per_compartment
    missing = [name for name in dict.fromkeys(needed) if name not in header.columns]
    for name in missing:
        cure = f'add it, or write {name} = "your heading" under [sheet.columns] in the fleet file'
        mistakes.add(f"row {header.number}", f'there is no column "{name}"; {cure}')
    if missing:
        mistakes.raise_any()


@dataclass
class _Draft:
    """An order as far as its rows have been read."""

    rows: list[SheetRow] = field(default_factory=list)
    facts: dict[str, tuple[Any, SheetRow]] = field(default_factory=dict)  # each with the row that first gave it
    items: list[Item] = field(default_factory=list)
    further_windows: list[Window] = field(default_factory=list)

    def fact(self, name: str, default: Any = None) -> Any:
        return self.facts[name][0] if name in self.facts else default


class _OrderBook:
    def __init__(self, header: Header, fleet: Fleet, amounts: Amounts, windows: RowWindows) -> None:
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
        if draft.rows and windows and not row.text("quantity") and not row.text("category"):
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
        )

    def _category(self, cell: Cell) -> str:
        """In the fleet file's spelling, or else in the sheet's first."""
        text = cell_text(cell)
        return text if text in self.ruled else self.spellings.setdefault(_category_key(text), text)

    def orders(self) -> tuple[Order, ...]:
        return tuple(self._order(name, draft) for name, draft in self.drafts.items())

    def _order(self, name: str, draft: _Draft) -> Order:
        for metric, pair in COORDINATES.items():
            given = [key for key in pair if any(row.text(key) for row in draft.rows)]
            for key in pair if given or metric == self.fleet.metric else ():
                if key not in given:
                    draft.rows[0].fault(key, f"is empty; give the order's {pair[0]} and {pair[1]}")
        return Order(
            id=name,
            items=tuple(draft.items),
            place=Place(*map(draft.fact, ("name", "lat", "lon", "x", "y"))),
            service=draft.fact("service", self.fleet.settings.service),
            windows=tuple(sorted({*draft.fact("windows", ()), *draft.further_windows})),
            notes=self._notes(draft.rows),
        )

    def _notes(self, rows: list[SheetRow]) -> dict[str, str]:
        notes = {}
        for column in self.header.notes:
            heading = self.header.heading(column)
            if self.header.headings.count(heading) > 1:
                heading = f"{heading} ({column_letter(column)})"
            if text := "; ".join(dict.fromkeys(filter(None, (row.text(column) for row in rows)))):
                notes[heading] = text
        return notes


def _category_key(name: str) -> str:
    """Case and spacing do not make a new category, nor does the .0 that an export puts after a whole number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", " ".join(name.casefold().split()))
