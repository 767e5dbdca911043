"""Gathers the rows of each order: its items, and the facts on which they must agree."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from pipeline.model.instance import Grace, Item, Order, Place
from rollspace.formats.cells import Cell, cell_text, column_letter
from rollspace.formats.sections import COORDINATES
from rollspace.formats.sheets.fleet.file import FleetFile
from rollspace.formats.sheets.layout.address import address_in
from rollspace.formats.sheets.layout.columns import folded
from rollspace.formats.sheets.layout.sheet import Sheet, SheetRow
from rollspace.formats.sheets.orders.amounts import Amounts, read_visits
from rollspace.formats.sheets.orders.items import RowItems, refuse_repeated_pickups
from rollspace.formats.sheets.windows.rows import RowWindows
from rollspace.formats.sheets.windows.times import Window
from rollspace.formats.wording import listed

_ADD = "give it in a column {0}, or set {0} under [sheet] in the fleet file"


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
        self.items = RowItems(sheet, self.amounts)
        self.allowances: dict[str, Callable[[Cell], float]] = {"grace": self.amounts.grace, "max_visits": read_visits}
        self.allowances["late_cost_per_hour"] = partial(self.amounts.money, "late_cost_per_hour")
        self.late_for_free: list[str] = []

    def add(self, row: SheetRow) -> None:
        if not row.text("order"):
            row.fault_in("order", 'is empty; give each row its order, or begin a remark with "# "')
            return
        draft = self.drafts.setdefault(row.read("order", cell_text) or f"row {row.number}", OrderRows())
        facts: dict[str, Any] = {"name": row.text("name") or None}
        facts["service"] = row.read("service", partial(self.amounts.duration, "service"))
        facts |= {name: row.read(name, partial(self.amounts.coordinate, name)) for name in ("lat", "lon", "x", "y")}
        facts["address"] = address_in(row.cells, self.sheet.address) or None
        windows = self.windows.of(row)
        facts["prize"] = row.read("prize", partial(self.amounts.money, "prize"))
        facts |= {name: row.read(name, reader) for name, reader in self.allowances.items() if row.text(name) != "-"}
        draft.needs += row.read("needs", partial(_needs, fleet=self.fleet)) or ()
        release = row.read("ready_from", partial(self.windows.reader.release, windows or draft.fact("windows", ())))
        draft.releases += [] if release is None else [(release, row)]
        if self._shares_load(row, draft) or (draft.rows and windows and self.items.is_bare(row)):
            draft.items += self.items.pickups(row)
            draft.further_windows += windows or ()
        else:
            draft.items += self.items.of(row)
            facts["windows"] = windows or None
        draft.rows.append(row)
        for name, value in facts.items():
            if value is None:
                continue
            earlier, source = draft.facts.setdefault(name, (value, row))
            if earlier != value and name == "windows":
                cure = "give an order's windows on one row, or leave quantity and category empty on rows that add one"
                row.fault(f"its windows differ from row {source.number} of the same order; {cure}")
            elif earlier != value and name == "address":
                if folded(earlier) != folded(value):
                    cure = "make them agree, leave it empty, or give this row another order id"
                    row.fault(f"its address differs from row {source.number} of the same order; {cure}")
            elif earlier != value and not (name == "name" and earlier.casefold() == value.casefold()):
                cure = "make them agree, leave it empty, or give this row another order id"
                row.fault_in(name, f"differs from {source.text(name)} in row {source.number} of the same order; {cure}")

    def _shares_load(self, row: SheetRow, draft: OrderRows) -> bool:
        """A quantity in a cell that is merged over several rows is one item."""
        top = self.merged_into.get((row.number, self.sheet.columns.get("quantity", -1)))
        if top is None or not row.text("quantity"):
            return False
        if not any(each.number == top and row.text("category") in ("", each.text("category")) for each in draft.rows):
            cure = "unmerge the cell and give each row its own load"
            row.fault_in("quantity", f"is merged with row {top}, which has another order or category; {cure}")
        return True

    def orders(self) -> tuple[Order, ...]:
        refuse_repeated_pickups(self.sheet, [(draft.rows, draft.items) for draft in self.drafts.values()])
        orders = tuple(self._order(name, draft) for name, draft in self.drafts.items())
        if self.fleet.settings.late_cost and self.fleet.settings.grace is None and "grace" not in self.sheet.columns:
            self.sheet.fault(f"the fleet file has late_cost_per_hour, and no limit on lateness; {_ADD.format('grace')}")
        if self.late_for_free and not self.sheet.mistakes.found:
            cause = f"order {listed(self.late_for_free, 5)} may be late at no cost"
            self.sheet.mistakes.warn("", f"{cause}; for a cost, or 0, {_ADD.format('late_cost_per_hour')}")
        return orders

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
            notes=self._address_note(draft) | self._notes(draft.rows),
            needs=tuple(dict.fromkeys(draft.needs)),
            prize=draft.fact("prize"),
            release=release,
            max_visits=draft.fact("max_visits", self.fleet.settings.max_visits),
            late=self._grace(draft),
        )

    def _grace(self, draft: OrderRows) -> Grace | None:
        settings, has_mistakes = self.fleet.settings, bool(self.sheet.mistakes.found)
        minutes, cost = draft.fact("grace", settings.grace), draft.fact("late_cost_per_hour", settings.late_cost)
        if minutes is None and draft.fact("late_cost_per_hour") and not has_mistakes:
            row = draft.facts["late_cost_per_hour"][1]
            row.fault_in("late_cost_per_hour", f"has no limit on the minutes late; {_ADD.format('grace')}")
        if minutes and cost is None:
            self.late_for_free.append(draft.rows[0].text("order"))
        return Grace(minutes, cost or 0.0) if minutes else None

    def _address_note(self, draft: OrderRows) -> dict[str, str]:
        """Its parts as one note, for the driver."""
        column = self.sheet.address.get("address")
        heading = "address" if column is None else self.sheet.heading(column)
        return {heading: draft.fact("address")} if draft.fact("address") else {}

    def _notes(self, rows: list[SheetRow]) -> dict[str, str]:
        notes = {}
        for column in self.notes:
            heading = self.sheet.heading(column)
            if self.sheet.headings.count(heading) > 1:
                heading = f"{heading} ({column_letter(column)})"
            if text := "; ".join(dict.fromkeys(filter(None, (row.text(column) for row in rows)))):
                notes[heading] = text
        return notes


def _needs(cell: Cell, fleet: FleetFile) -> tuple[str, ...]:
    """Skills with commas between them, in the fleet file's spelling."""
    skills = {folded(name): name for vehicle in fleet.instance.vehicle_types for name in vehicle.skills}
    text = cell_text(cell)
    names = [text] if folded(text) in skills else [name.strip() for name in re.split(r"[,;+|/\n]", text)]
    return tuple(skills.get(folded(name), name) for name in names if name not in ("", "-"))
