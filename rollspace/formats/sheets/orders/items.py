"""The items of a row: what it delivers, and what it collects."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property, partial

from pipeline.model.instance import Item
from rollspace.formats.cells import Cell, PaddedNumber, cell_text
from rollspace.formats.mistakes import shown
from rollspace.formats.sheets.layout.columns import folded
from rollspace.formats.sheets.layout.phrases import is_nothing, mentions
from rollspace.formats.sheets.layout.sheet import Sheet, SheetRow
from rollspace.formats.sheets.orders.amounts import Amounts, read_truth
from rollspace.formats.sheets.orders.directions import Directions
from rollspace.formats.validate.coherence import ruled_categories

_NAME_GOODS = 'add a column "pickup category", or set pickup_category under [sheet] in the fleet file'


class RowItems:
    def __init__(self, sheet: Sheet, amounts: Amounts) -> None:
        self.sheet, self.fleet, self.amounts = sheet, sheet.fleet, amounts
        self.merged_into, self.directions = sheet.table.marks.merged_into, Directions(sheet)
        self.ruled = ruled_categories(self.fleet.instance)
        self.spellings = {_category_key(name): name for name in sorted(self.ruled)}

    def is_bare(self, row: SheetRow) -> bool:
        """Whether it says nothing of goods."""
        own = [column for column in self.sheet.pickups if (row.number, column) not in self.merged_into]
        return not any(map(row.text, own)) and not any(map(row.text, ("quantity", "category", "up_to")))

    def of(self, row: SheetRow) -> list[Item]:
        pickups = self.pickups(row)
        if not row.text("quantity") and not pickups:
            self._require_load(row)
        item = Item(
            quantity=self._amount(row, "quantity"),
            category=row.read("category", self._category),
            splittable=self._is_splittable(row),
            amounts=self._measures(row, self.sheet.measures),
            collect="quantity" not in self.sheet.columns or self.directions.collects(row),
        )
        item = replace(item, up_to=self._most(row, item))
        if pickups and not item.most:  # the row only collects, so its measures are the pickup's
            if len(pickups) > 1 and item.amounts:
                row.fault("its further measures could be those of any of its pickups; give each pickup a row")
            if item.amounts.keys().isdisjoint(pickups[0].amounts):
                return [replace(pickups[0], amounts={**item.amounts, **pickups[0].amounts}), *pickups[1:]]
        if pickups and item.collect:
            row.fault("its quantity is collected, and it has a pickup too; keep one, or give each a row")
        if self.fleet.one_category_per_compartment and not row.text("category") and "quantity" in self.sheet.columns:
            row.fault_in("category", "is empty; with one_category_per_compartment every row needs one")
        return [item, *pickups]

    def _require_load(self, row: SheetRow) -> None:
        loads: list[str | int] = ["quantity"] if "quantity" in self.sheet.columns else [*self.sheet.pickups]
        if not any(map(row.text, loads)):
            row.fault_in(loads[0], "is empty; give the load, or 0 if there is none")

    def pickups(self, row: SheetRow) -> list[Item]:
        if not self.sheet.pickups:
            return []
        loads = {column: load for column in self.sheet.pickups if (load := self._pickup(row, column))}
        measures = {name: k for name, k in self.sheet.pickup_measures.items() if not is_nothing(row.text(k))}
        if (amounts := self._measures(row, measures)) and len(loads) != 1 and not row.mistakes.found:
            cause = "could go with any of the row's pickups; give each a row" if loads else "has no pickup; add it"
            row.fault_in(measures[next(iter(amounts))], cause)
        return [
            Item(load, self._goods(row, column), self._is_splittable(row), amounts, collect=True)
            for column, load in loads.items()
        ]

    def _pickup(self, row: SheetRow, column: int) -> float:
        """One in a cell that is merged over an order's rows counts once."""
        if is_nothing(row.text(column)):
            return 0.0
        if (top := self.merged_into.get((row.number, column))) is None:
            return self._amount(row, column)
        if self._orders.get(top) != row.text("order"):
            row.fault_in(column, f"is merged with row {top}, which has another order; give each order its own")
        return 0.0

    def _goods(self, row: SheetRow, column: int) -> str | None:
        """A pickup's category: its own cell, its heading's, the fleet file's, or else the row's."""
        if row.text("pickup_category") and self.sheet.pickups[column] is None:
            return row.read("pickup_category", self._category)
        own, delivers = row.read("category", self._category), not is_nothing(row.text("quantity"))
        if named := self.sheet.pickups[column] or self.fleet.settings.pickup_category:
            goods = self._category(named)
            is_idle = not delivers and (not row.text("quantity") or _category_key(own or "") not in self._delivered)
            stated = row.read("pickup_category", self._category) or (own if is_idle else None)
            if stated not in (None, goods):
                cure = 'empty the category, or give the goods in a column "pickup category" beside one "pickup"'
                row.fault_in(column, f"could be {shown(stated)} or {shown(goods)}; {cure}")
            return goods
        is_needed = self.fleet.one_category_per_compartment
        if delivers and own and mentions(self.sheet.headings[column], "other_goods"):  # empties are not frozen food
            own, is_needed = None, is_needed or bool(self.ruled)
        if own is None and is_needed:
            row.fault_in(column, f"has no category, and the fleet file has rules for them; {_NAME_GOODS}")
        return own

    @cached_property
    def _orders(self) -> dict[int, str]:
        return {row.number: row.text("order") for row in self.sheet.rows}

    @cached_property
    def _delivered(self) -> set[str]:
        return {_category_key(row.text("category")) for row in self.sheet.rows if not is_nothing(row.text("quantity"))}

    def _most(self, row: SheetRow, item: Item) -> float | None:
        if row.text("up_to") in ("", "-"):
            return None
        most = row.read("up_to", partial(self.amounts.load, "up_to"))
        if most is None or most == item.quantity:
            return None
        if (row.number, self.sheet.columns["up_to"]) in self.merged_into:
            row.fault_in("up_to", "is merged over several loads; unmerge the cell and give each row its own")
        elif item.collect:
            row.fault_in("up_to", "is for goods that are collected, and only a delivery has a range; empty it")
        elif most < item.quantity:
            row.fault_in("up_to", f"is under the least load of {row.text('quantity')}; raise it, or empty it")
        elif not row.text("quantity"):
            row.fault_in("up_to", "has no least load beside it; give that, or 0")
        return most

    def _amount(self, row: SheetRow, column: str | int) -> float:
        return row.read(column, partial(self.amounts.load, column)) or 0.0

    def _is_splittable(self, row: SheetRow) -> bool:
        stated = row.read("splittable", read_truth)
        return self.fleet.settings.splittable if stated is None else stated

    def _measures(self, row: SheetRow, columns: Mapping[str, int]) -> dict[str, float]:
        """An amount in a cell that is merged over an order's rows counts once."""
        own = {name: k for name, k in columns.items() if (row.number, k) not in self.merged_into}
        return {name: amount for name, column in own.items() if (amount := self._amount(row, column))}

    def _category(self, cell: Cell) -> str:
        """In the fleet file's spelling, or else in the sheet's first."""
        text = cell_text(cell)
        if isinstance(cell, PaddedNumber) and str(int(cell)) in self.ruled:
            return str(int(cell))
        return text if text in self.ruled else self.spellings.setdefault(_category_key(text), text)


def refuse_repeated_pickups(sheet: Sheet, orders: list[tuple[list[SheetRow], list[Item]]]) -> None:
    """`orders` has the rows and the items of each."""
    for column in sheet.pickups:
        several = [(rows, items) for rows, items in orders if len(rows) > 1]
        several = [(rows, items) for rows, items in several if any(not is_nothing(row.text(column)) for row in rows)]
        if several and all(_repeats(column, rows, items) for rows, items in several):
            cause = "is on every row of its order, and could count once or each time"
            several[0][0][1].fault_in(column, f"{cause}; give an order's whole pickup on one of its rows")


def _repeats(column: int, rows: list[SheetRow], items: list[Item]) -> bool:
    """As when an export writes an order's figures on each of its lines."""
    same = len({row.text(column) for row in rows}) == 1 and not any(is_nothing(row.text("quantity")) for row in rows)
    collected = [item for item in items if item.collect]
    return same and any(collected.count(item) >= len(rows) for item in collected)


def _category_key(name: str) -> str:
    """Case and spacing do not make a new category, nor does the .0 that an export puts after a whole number."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", folded(name))
