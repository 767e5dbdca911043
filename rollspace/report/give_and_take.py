"""Where a plan uses its leeway: late stops, top-ups, split orders and broken promises."""

from collections.abc import Sequence
from typing import NamedTuple

from pipeline.model.instance import Instance
from rollspace.checker.costs import move_cost
from rollspace.formats.wording import amount, counted, listed, moment
from rollspace.report.journeys import Truck


class Leeway(NamedTuple):
    title: str
    label: str  # a short title, for the summary
    total: str
    headings: tuple[str, ...]
    rows: Sequence[tuple[str, ...]]  # each begins with an order's id

    @property
    def line(self) -> str:
        return f"{self.total}: {listed(list(dict.fromkeys(row[0] for row in self.rows)), 10)}"


def leeways(instance: Instance, trucks: list[Truck]) -> list[Leeway]:
    """Only those that the plan uses."""
    late, topped, split, moved, unit = [], [], [], [], instance.load_unit
    minutes = late_cost = extra = moves = 0.0
    stops = [
        (stop, truck.name, journey.route)
        for truck in trucks
        for journey in truck.journeys
        for stop in journey.stops
        if instance.version > 2
    ]
    for stop, truck, route in sorted(stops, key=lambda each: each[0].visit.start):
        order = stop.order
        row = order.id, order.place.name or "", truck, moment(instance, stop.visit.start)
        if stop.late:
            late.append((*row, amount(round(stop.late, 1), "min"), f"{stop.late_cost:,.2f}"))
            minutes, late_cost = minutes + stop.late, late_cost + stop.late_cost
        if stop.topped_up:
            least = sum(item.quantity for item in order.items if not item.collect)
            topped.append((*row, amount(least, unit), amount(stop.topped_up, unit)))
            extra += stop.topped_up
        if stop.parts > 1:
            split.append((*row, f"{stop.part} of {stop.parts}", amount(stop.delivered + stop.collected, unit)))
        if order.promised and (cost := move_cost(order, route)):
            moved.append((*row, f"{order.promised.vehicle_type}, period {order.promised.period + 1}", f"{cost:,.2f}"))
            moves += cost
    who = "Order", "Name", "Truck", "When"
    lateness = f"{counted(len(late), 'stop')}, by {amount(round(minutes, 1), 'min')} in all, costing {late_cost:,.2f}"
    top_ups = f"{counted(len(topped), 'order')}, by {amount(extra, unit)} in all"
    parts = f"{counted(len({row[0] for row in split}), 'order')}, in {counted(len(split), 'visit')}"
    promises = f"{counted(len(moved), 'stop')} on another truck or day than promised, costing {moves:,.2f}"
    found = [
        Leeway("Late", "Late", lateness, (*who, "Late by", "Cost"), late),
        Leeway("Topped up", "Topped up", top_ups, (*who, "Least", "Extra"), topped),
        Leeway("Split", "Split", parts, (*who, "Part", "Quantity"), sorted(split, key=lambda row: row[0])),
        Leeway("Broken promises", "Moved", promises, (*who, "Promised to", "Cost"), moved),
    ]
    return [each for each in found if each.rows]
