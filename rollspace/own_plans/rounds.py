"""The routes and trips of a sheet's rows, where trucks drive in several periods or load more than once."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pipeline.model.instance import Instance, Span
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.sheets.windows.clock import DAY
from rollspace.formats.sheets.windows.times import overlaps
from rollspace.formats.wording import moment
from rollspace.own_plans.draft import Draft, Stamp
from rollspace.own_plans.times import SLACKS, read_bookings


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
    stamp: Stamp


class Round(NamedTuple):
    """One route's rows."""

    name: str
    stops: list[SheetStop]
    period: int | None = None
    spans: tuple[Span, ...] | None = None


def rounds_of(instance: Instance, stops: Sequence[SheetStop], mistakes: Mistakes) -> Iterator[Round]:
    """Rows that name one route, or else one truck, make a route for each period in which their days lie."""
    groups: dict[tuple[str, str, str], list[SheetStop]] = {}
    above: dict[str, SheetStop] = {}
    for stop in stops:
        last = above.get(stop.route or stop.truck, stop)  # a truck or a period is needed on the first row only
        stop = stop._replace(truck=stop.truck or last.truck, period=stop.period or last.period)
        above[stop.route or stop.truck] = stop
        groups.setdefault((stop.route, stop.truck, stop.period), []).append(stop)
    stamps = tuple(stop.stamp for stop in stops if stop.stamp.text)
    times = {each.stamp: each.spans for each in read_bookings(instance, [Draft("", (), None, stamps)])[0]}
    found = []
    for (route, truck, period), own in groups.items():
        number = re.fullmatch(r"([1-9]\d{0,8})([.,]0+)?", period)
        if period and not number:
            mistakes.add(f"row {own[0].row}", f"{shown(period)} is not a period; number a type's periods from 1")
        types = {stop.vehicle_type for stop in own} - {""}
        vehicles = [vehicle for vehicle in instance.vehicle_types if vehicle.id in types] or instance.vehicle_types
        periods = sorted({span for vehicle in vehicles for span in instance.periods_of(vehicle)})
        if number or len(periods) == 1:
            found.append(Round(route or truck, own, int(number[1]) - 1 if number else None))
        else:
            found += [Round(route or truck, part, None, spans) for part, spans in _by_period(own, periods, times)]
    names = [each.name for each in found]
    for each in found:
        is_shared = names.count(each.name) > 1 or not each.stops[0].route
        yield each._replace(name=_full_name(instance, each)) if is_shared else each


def _by_period(
    stops: list[SheetStop], periods: list[Span], times: dict[Stamp, list[Span]]
) -> Iterator[tuple[list[SheetStop], tuple[Span, ...] | None]]:
    """A row with no day goes with the row above it."""
    suits: list[set[Span] | None] = []
    for stop in stops:
        if stop.stamp.text:
            suits.append({span for span in periods if _suits(span, stop.stamp, times[stop.stamp])})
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


def _full_name(instance: Instance, found: Round) -> str:
    """Such as "T1 Mon", by which the route can be locked."""
    first = found.stops[0]
    truck = first.truck if first.route else ""
    when = f"period {first.period}" if first.period else ""
    if found.spans is not None:
        when = next((day for stop in found.stops if (day := stop.stamp.day or stop.stamp.date)), "")
        when = when or (moment(instance, found.spans[0][0]) if found.spans else "")
    return " ".join(filter(None, (truck, found.name, when)))
