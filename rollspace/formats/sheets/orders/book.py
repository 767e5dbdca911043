"""Gathers the rows of each order: its items, and the facts on which they must agree."""

import math
import re
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from pipeline.model.instance import Item, Order, Place
from rollspace.formats.cells import Cell, PaddedNumber, cell_text, column_letter
from rollspace.formats.sections import COORDINATES
from rollspace.formats.sheets.fleet.file import FleetFile
from rollspace.formats.sheets.layout.columns import folded
from rollspace.formats.sheets.layout.sheet import Sheet, SheetRow
from rollspace.formats.sheets.orders.amounts import Amounts, read_truth
from rollspace.formats.sheets.windows.rows import RowWindows
from rollspace.formats.sheets.windows.times import Window
from rollspace.formats.validate.coherence import ruled_categories


@dataclass
class OrderRows:
    """An order as far as its rows have been read."""

    rows: list[SheetRow] = field(default_factory=list)
    facts: dict[str, tuple[Any, SheetRow]] = field(default_factory=dict)  # each with the row that first gave it
    items: list[Item] = field(default_factory=list)
    needs: list[str] = field(default_factory=list)
    releases: list[tuple[float, SheetRow]] = field(default_factory=list)
    further_windows: list[Window] = field(default_factory=list)

    def fact(self, name: str, default: Any = None) -> Any:
        return self.facts[name][0] if name in self.facts else default


class OrderBook:
    def __init__(self, sheet: Sheet, windows: RowWindows) -> None:
        self.merged_into, self.notes = sheet.table.marks.merged_into, sheet.notes
        self.sheet, self.fleet, self.amounts, self.windows = sheet, sheet.fleet, Amounts(sheet), windows
        self.drafts: dict[str, OrderRows] = {}
        self.ruled = ruled_categories(self.fleet.instance)
        self.spellings = {_category_key(name): name for name in sorted(self.ruled)}

    def add(self, row: SheetRow) -> None:
        if not row.text("order"):
            row.fault_in("order", 'is empty; give each row its order, or begin a remark with "# "')
            return
        draft = self.drafts.setdefault(row.read("order", cell_text) or f"row {row.number}", OrderRows())
        facts: dict[str, Any] = {"name": row.text("name") or None, "service": row.read("service", self.amounts.service)}
        facts |= {name: row.read(name, partial(self.amounts.coordinate, name)) for name in ("lat", "lon", "x", "y")}
        windows = self.windows.of(row)
        facts["prize"] = row.read("prize", self.amounts.prize)
        draft.needs += row.read("needs", partial(_needs, fleet=self.fleet)) or ()
        release = row.read("ready_from", partial(self.windows.reader.release, windows or draft.fact("windows", ())))
        draft.releases += [] if release is None else [(release, row)]
        is_bare = not row.text("quantity") and not row.text("category")
        if self._shares_load(row, draft) or (draft.rows and windows and is_bare):
            draft.further_windows += windows or ()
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
                row.fault(f"its windows differ from row {source.number} of the same order; {cure}")
            elif earlier != value and not (name == "name" and earlier.casefold() == value.casefold()):
                cure = "make them agree, leave it empty, or give this row another order id"
                row.fault_in(name, f"differs from {source.text(name)} in row {source.number} of the same order; {cure}")

    def _shares_load(self, row: SheetRow, draft: OrderRows) -> bool:
        """A quantity in a cell that is merged over several rows is one item."""
        top = self.merged_into.get((row.number, self.sheet.columns["quantity"]))
        if top is None or not row.text("quantity"):
            return False
        if not any(each.number == top and row.text("category") in ("", each.text("category")) for each in draft.rows):
            cure = "unmerge the cell and give each row its own load"
            row.fault_in("quantity", f"is merged with row {top}, which has another order or category; {cure}")
        return True

    def _item(self, row: SheetRow) -> Item:
        if not row.text("quantity"):
            row.fault_in("quantity", "is empty; give the load, or 0 if there is none")
        if self.fleet.one_category_per_compartment and not row.text("category"):
            row.fault_in("category", "is empty; with one_category_per_compartment every row needs one")
        splittable = row.read("splittable", read_truth)
        return Item(
            quantity=row.read("quantity", partial(self.amounts.load, "quantity")) or 0.0,
            category=row.read("category", self._category),
            splittable=self.fleet.settings.splittable if splittable is None else splittable,
            amounts=self._measures(row),
        )

    def _measures(self, row: SheetRow) -> dict[str, float]:
        """An amount in a cell that is merged over an order's rows counts once."""
        own = {name: k for name, k in self.sheet.measures.items() if (row.number, k) not in self.merged_into}
        found = {name: row.read(column, partial(self.amounts.load, column)) for name, column in own.items()}
        return {name: amount for name, amount in found.items() if amount}

    def _category(self, cell: Cell) -> str:
        """In the fleet file's spelling, or else in the sheet's first."""
        text = cell_text(cell)
        if isinstance(cell, PaddedNumber) and str(int(cell)) in self.ruled:
            return str(int(cell))
        return text if text in self.ruled else self.spellings.setdefault(_category_key(text), text)

    def orders(self) -> tuple[Order, ...]:
        return tuple(self._order(name, draft) for name, draft in self.drafts.items())

    def _order(self, name: str, draft: OrderRows) -> Order:
        for metric, pair in COORDINATES.items():
            given = [key for key in pair if any(row.text(key) for row in draft.rows)]
            for key in pair if given or metric == self.fleet.metric else ():
                if key not in given:
                    draft.rows[0].fault_in(key, f"is empty; give the order's {pair[0]} and {pair[1]}")
        windows = tuple(sorted({*draft.fact("windows", ()), *draft.further_windows}))
        release, row = max(draft.releases, key=lambda each: each[0], default=(-math.inf, draft.rows[0]))
        if windows and release > max(closes for _, closes in windows):
            cause = f"it is ready from {row.text('ready_from')}, after its last window has closed"
            row.warn(f"{cause}; correct one of them, or it stays unserved")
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
            heading = self.sheet.heading(column)
            if self.sheet.headings.count(heading) > 1:
                heading = f"{heading} ({column_letter(column)})"
            if text := "; ".join(dict.fromkeys(filter(None, (row.text(column) for row in rows)))):
                notes[heading] = text
        return notes


def _category_key(name: str) -> str:
    """Case and spacing do not make a new category, nor does the .0 that an export puts after a whole number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", folded(name))


def _needs(cell: Cell, fleet: FleetFile) -> tuple[str, ...]:
    """Skills with commas between them, in the fleet file's spelling."""
    skills = {folded(name): name for vehicle in fleet.instance.vehicle_types for name in vehicle.skills}
    text = cell_text(cell)
    names = [text] if folded(text) in skills else [name.strip() for name in re.split(r"[,;+|/\n]", text)]
    return tuple(skills.get(folded(name), name) for name in names if name not in ("", "-"))
