"""A sheet's rows, made into drafts: a route for each truck and period, its trips and depots, and its stops."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pipeline.model.instance import Instance, Span
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.sheets.languages import fold
from rollspace.formats.sheets.windows.clock import DAY
from rollspace.formats.sheets.windows.times import overlaps
from rollspace.formats.wording import moment
from rollspace.own_plans.draft import Draft, Given, Stamp
from rollspace.own_plans.times import SLACKS, Bookings, read_bookings

_PLAIN_NUMBER = r"\d+([.,]\d+)?([eE][+-]?\d\d?)?"


class SheetStop(NamedTuple):
    """A row. It has no order where the truck leaves, loads or returns."""

    row: int
    order: str
    number: str
    vehicle_type: str
    route: str
    truck: str
    period: str
    trip: str
    depot: str
    unload_depot: str
    quantity: str
    collected: str
    stamp: Stamp

    @property
    def label(self) -> str:
        return self.route or self.truck


class _Round(NamedTuple):
    """One route's rows."""

    name: str
    stops: list[SheetStop]
    period: int | None = None
    spans: tuple[Span, ...] | None = None


def drafts_of_stops(stops: Sequence[SheetStop], instance: Instance | None, mistakes: Mistakes) -> list[Draft]:
    """With no instance, as in version 1, there are no periods. A truck's type is needed on only one of its routes."""
    groups: dict[tuple[str, str, str], list[SheetStop]] = {}
    above: dict[str, SheetStop] = {}
    for stop in stops:
        last = above.get(stop.label, stop)  # a truck or a period is needed on the first row only
        above[stop.label] = stop = stop._replace(truck=stop.truck or last.truck, period=stop.period or last.period)
        groups.setdefault((stop.route, stop.truck, stop.period), []).append(stop)
    rounds = [_Round(own[0].label, own) for own in groups.values()]
    if instance:
        times = read_bookings(instance, [stop.stamp for stop in stops if stop.stamp.text])
        rounds = _in_periods(instance, rounds, times, mistakes)
    underway = {vehicle.id for vehicle in instance.vehicle_types if vehicle.underway} if instance else set()
    divisible = {order.id for order in instance.orders if order.max_visits > 1} if instance else set()
    needed = (each for each in rounds if any(stop.order or stop.vehicle_type in underway for stop in each.stops))
    drafts = [_draft(each, instance, divisible, mistakes) for each in needed]
    types: dict[object, str] = {
        draft.truck: draft.vehicle_type for draft in drafts if draft.truck is not None and draft.vehicle_type
    }
    return [draft._replace(vehicle_type=draft.vehicle_type or types.get(draft.truck)) for draft in drafts]


def _in_periods(instance: Instance, rounds: list[_Round], times: Bookings, mistakes: Mistakes) -> list[_Round]:
    """Rows that name one route, or else one truck, make a route for each period in which their days lie."""
    found = []
    for name, own, _, _ in rounds:
        period = own[0].period
        number = re.fullmatch(r"([1-9]\d{0,8})([.,]0+)?", period)
        if period and not number:
            mistakes.add(f"row {own[0].row}", f"{shown(period)} is not a period; number a type's periods from 1")
        types = {stop.vehicle_type for stop in own} - {""}
        vehicles = [vehicle for vehicle in instance.vehicle_types if vehicle.id in types] or instance.vehicle_types
        periods = sorted({span for vehicle in vehicles for span in instance.periods_of(vehicle)})
        if number or len(periods) == 1:
            found.append(_Round(name, own, int(number[1]) - 1 if number else None))
        else:
            found += [_Round(name, part, None, spans) for part, spans in _by_period(own, periods, times)]
    names = Counter(each.name for each in found)
    for index, each in enumerate(found):
        if names[each.name] > 1 or not each.stops[0].route:
            found[index] = each._replace(name=_full_name(instance, each))
    return found


def _by_period(
    stops: list[SheetStop], periods: list[Span], times: Bookings
) -> Iterator[tuple[list[SheetStop], tuple[Span, ...] | None]]:
    """A row with no day goes with the row above it."""
    suits: list[set[Span] | None] = []
    for stop in stops:
        if stop.stamp.text:
            suits.append({span for span in periods if _suits(span, stop.stamp, times[stop.stamp].spans)})
        else:
            suits.append(suits[-1] if suits else None)
    parts: list[tuple[list[SheetStop], set[Span]]] = []
    for stop, own in zip(stops, suits, strict=True):
        own = next((each for each in suits if each is not None), set(periods)) if own is None else own
        part = next((part for part in parts if part[1] & own or part[1] == own), None)
        if part is None:
            parts.append(([stop], set(own)))
        else:
            part[0].append(stop)
            part[1].intersection_update(own)
    return ((part, None if len(spans) == len(periods) else tuple(sorted(spans))) for part, spans in parts)


def _suits(period: Span, stamp: Stamp, spans: list[Span]) -> bool:
    """A day with no time means the shift that begins on it."""
    if not stamp.time and period[1] - period[0] <= DAY:
        return any(begins <= period[0] < begins + DAY for begins, _ in spans)
    return bool(overlaps(spans, [(period[0] - SLACKS[-1], period[1] + SLACKS[-1])]))


def _full_name(instance: Instance, found: _Round) -> str:
    """Such as "T1 Mon", by which the route can be locked."""
    first = found.stops[0]
    truck = first.truck if first.route else ""
    when = f"period {first.period}" if first.period else ""
    if found.spans is not None:
        when = next((day for stop in found.stops if (day := stop.stamp.day or stop.stamp.date)), "")
        when = when or (moment(instance, found.spans[0][0]) if found.spans else "")
    return " ".join(filter(None, (truck, found.name, when)))


def _draft(found: _Round, instance: Instance | None, divisible: set[str], mistakes: Mistakes) -> Draft:
    name, rows = found.name, found.stops
    types = {stop.vehicle_type: stop.row for stop in rows if stop.vehicle_type}
    if len(types) > 1:
        given = " and ".join(map(shown, types))
        mistakes.add(f"row {[*types.values()][1]}", f"route {name} has the vehicle types {given}; keep one")
    orders, numbers, moved = list[str](), list[int](), list[Given]()
    stamps = {stop.row: stop.stamp for stop in rows if stop.number != "load" or stop.order}
    trips = _trips(rows)
    if instance and instance.version > 2 and trips and trips[0][0].trip == "2":
        trips.insert(0, [])  # the trip of a truck under way has no rows if it serves no order
    for number, trip in enumerate(trips):
        first = len(orders)
        for own in _visits(name, [stop for stop in trip if stop.order], divisible, mistakes):
            if (order := own[0].order) in divisible:
                stamps |= {stop.row: stop.stamp._replace(turn=orders.count(order)) for stop in own}
            orders.append(order)
            numbers.append(number)
            moved.append(_given(own))
        for stop in (stop for stop in trip if not stop.order):
            stamps[stop.row] = stop.stamp._replace(order=orders[first], turn=orders[:first].count(orders[first]))
    draft = Draft(name, tuple(orders), next(iter(types), None), _distinct(list(stamps.values()), mistakes))
    draft = draft._replace(given=tuple(moved)) if divisible else draft
    depots, unloads = (
        tuple(
            _named_depot(name, verb, {each.row: getattr(each, column) for each in trip}, instance, mistakes)
            for trip in trips
        )
        for verb, column in (("loads", "depot"), ("unloads", "unload_depot"))
    )
    if len(trips) > 1 or any(stop.trip or stop.depot or stop.unload_depot for stop in rows):
        draft = draft._replace(trips=tuple(numbers), depots=depots, unloads=unloads * any(unloads))
    truck = int(rows[0].truck) if re.fullmatch(r"[1-9]\d{0,8}", rows[0].truck) else rows[0].truck or None
    return draft._replace(truck=truck, period=found.period, spans=found.spans)


def _visits(route: str, stops: list[SheetStop], divisible: set[str], mistakes: Mistakes) -> Iterator[list[SheetStop]]:
    """The rows of each in turn. A sheet of orders with a column of routes added has a row for each item."""
    is_numbered = any(stop.number for stop in stops)
    in_turn = _by_number(route, stops, mistakes) if is_numbered else stops
    for (order, number), own in itertools.groupby(in_turn, lambda s: (s.order, s.number * (s.order in divisible))):
        yield [stop for stop in stops if (stop.order, stop.number) == (order, number)] if number else list(own)


def _given(rows: list[SheetStop]) -> Given:
    """The amounts only guide the division of an order, so a cell that is no plain number is passed over."""
    columns = ([stop.quantity for stop in rows], [stop.collected for stop in rows])
    numbers = ([text.replace(",", ".") for text in own if re.fullmatch(_PLAIN_NUMBER, text)] for own in columns)
    delivered, collected = (sum(map(float, own)) if own else None for own in numbers)
    return Given((), delivered, collected)


def _named_depot(
    route: str, verb: str, cells: dict[int, str], instance: Instance | None, mistakes: Mistakes
) -> str | None:
    """`cells` are a trip's, by their rows."""
    named = {_depot_id(instance, text): row for row, text in cells.items() if text}
    if len(named) > 1:
        cause = f"a trip of route {route} {verb} at {' and '.join(map(shown, named))}"
        mistakes.add(f"row {[*named.values()][1]}", f"{cause}; keep one, or give it another trip number")
    return next(iter(named), None)


def _trips(rows: list[SheetStop]) -> list[list[SheetStop]]:
    """By their numbers, or else as they come. A row with no trip goes with the one above, unless it loads anew."""
    trips: dict[str, list[SheetStop]] = {}
    is_numbered, name, depot, unload = any(stop.trip for stop in rows), "", "", ""
    for stop in (stop for stop in rows if stop.order or stop.number == "load"):
        loads_anew = not stop.order or (depot != "" and stop.depot not in ("", depot))
        loads_anew |= unload != "" and stop.unload_depot not in ("", unload)
        name = stop.trip or (f"row {stop.row}" if loads_anew and not is_numbered else name)
        depot, unload = stop.depot or depot, stop.unload_depot or unload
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
    kept: dict[tuple[str, str, int], Stamp] = {}
    for stamp in (stamp for stamp in stamps if stamp.text):
        if (first := kept.setdefault((stamp.order, stamp.kind, stamp.turn), stamp)).text != stamp.text:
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
