"""A route's rows, made into a draft: its trips, their depots, and the stops in sequence."""

import itertools
import re

from pipeline.model.instance import Instance
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.sheets.languages import fold
from rollspace.own_plans.draft import Draft, Stamp
from rollspace.own_plans.rounds import Round, SheetStop


def drafts_of_rounds(rounds: list[Round], instance: Instance | None, mistakes: Mistakes) -> list[Draft]:
    """A truck's type is needed on only one of its routes."""
    drafts = [_draft(each, instance, mistakes) for each in rounds if any(stop.order for stop in each.stops)]
    types: dict[object, str] = {
        draft.truck: draft.vehicle_type for draft in drafts if draft.truck is not None and draft.vehicle_type
    }
    return [draft._replace(vehicle_type=draft.vehicle_type or types.get(draft.truck)) for draft in drafts]


def _draft(found: Round, instance: Instance | None, mistakes: Mistakes) -> Draft:
    name, rows = found.name, found.stops
    types = {stop.vehicle_type: stop.row for stop in rows if stop.vehicle_type}
    if len(types) > 1:
        given = " and ".join(map(shown, types))
        mistakes.add(f"row {[*types.values()][1]}", f"route {name} has the vehicle types {given}; keep one")
    trips, depots, stamps = [], [], [stop.stamp for stop in rows if stop.number != "load" or stop.order]
    for trip in _trips(rows):
        stops, loads = [stop for stop in trip if stop.order], [stop for stop in trip if not stop.order]
        if any(stop.number for stop in stops):
            stops = _by_number(name, stops, mistakes)
        # A sheet of orders with a column of routes added has a row for each of an order's items.
        trips.append([order for order, _ in itertools.groupby(stop.order for stop in stops)])
        stamps += [stop.stamp._replace(order=stops[0].order) for stop in loads]
        named = {_depot_id(instance, stop.depot): stop.row for stop in trip if stop.depot}
        if len(named) > 1:
            cause = f"a trip of route {name} loads at {' and '.join(map(shown, named))}"
            mistakes.add(f"row {[*named.values()][1]}", f"{cause}; keep one, or give it another trip number")
        depots.append(next(iter(named), None))
    draft = Draft(name, tuple(itertools.chain(*trips)), next(iter(types), None), _distinct(stamps, mistakes))
    if len(trips) > 1 or any(stop.trip or stop.depot for stop in rows):
        numbers = tuple(number for number, trip in enumerate(trips) for _ in trip)
        draft = draft._replace(trips=numbers, depots=tuple(depots))
    truck = int(rows[0].truck) if re.fullmatch(r"[1-9]\d{0,8}", rows[0].truck) else rows[0].truck or None
    return draft._replace(truck=truck, period=found.period, spans=found.spans)


def _trips(rows: list[SheetStop]) -> list[list[SheetStop]]:
    """By their numbers, or else as they come. A row with no trip goes with the one above, unless it loads anew."""
    trips: dict[str, list[SheetStop]] = {}
    is_numbered, name, depot = any(stop.trip for stop in rows), "", ""
    for stop in (stop for stop in rows if stop.order or stop.number == "load"):
        loads_anew = not stop.order or (depot != "" and stop.depot not in ("", depot))
        name = stop.trip or (f"row {stop.row}" if loads_anew and not is_numbered else name)
        depot = stop.depot or depot
        trips.setdefault(name, []).append(stop)
    ranks = {name: int(number[0]) for name in trips if (number := re.search(r"\d{1,9}", name))}
    names = sorted(trips, key=ranks.__getitem__) if len(ranks) == len(trips) else list(trips)
    return [trips[name] for name in names if any(stop.order for stop in trips[name])]


def _depot_id(instance: Instance | None, text: str) -> str:
    """A depot goes by its id or its name, in any case."""
    depots = instance.all_depots if instance else ()
    ids = {fold(depot.place.name or ""): depot.id for depot in depots} | {fold(each.id): each.id for each in depots}
    return text if text in ids.values() else ids.get(fold(text), text)


def _distinct(stamps: list[Stamp], mistakes: Mistakes) -> tuple[Stamp, ...]:
    kept: dict[tuple[str, str], Stamp] = {}
    for stamp in (stamp for stamp in stamps if stamp.text):
        if (first := kept.setdefault((stamp.order, stamp.kind), stamp)).text != stamp.text:
            complaint = f"{shown(stamp.text)} differs from the same stop's {shown(first.text)}"
            mistakes.add(stamp.where.rpartition(", ")[2], f"{complaint}; give each stop one date and time")
    return tuple(kept.values())


def _by_number(name: str, stops: list[SheetStop], mistakes: Mistakes) -> list[SheetStop]:
    cure = "number the route's stops 1, 2, 3, or delete that column to go by the order of the rows"
    numbered: dict[int, SheetStop] = {}
    for stop in stops:
        whole = re.fullmatch(r"(\d{1,9})([.,]0{1,2})?", stop.number)
        if whole is None:
            mistakes.add(f"row {stop.row}", f"{shown(stop.number)} is not a stop number; {cure}")
        elif numbered.setdefault(int(whole[1]), stop).order != stop.order:
            mistakes.add(f"row {stop.row}", f"route {name} has a second stop {stop.number}; {cure}")
    if list(numbered) != sorted(numbered):
        mistakes.warn("", "some rows are not in the order of their stop numbers; the numbers decide")
    return [numbered[number] for number in sorted(numbered)]
