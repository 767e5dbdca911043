"""What each visit of the given routes moves, where an order has several."""

import functools
import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

from pipeline.model.instance import Instance, VehicleType
from pipeline.model.places import kinds_of
from pipeline.model.solution import NOT_CARRIED, Part
from pipeline.model.stands import Stop
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from rollspace.formats.wording import counted
from rollspace.own_plans.draft import Draft, Given, Visit
from rollspace.plans.excerpts import Excerpts, part_of
from rollspace.plans.overloads import Holds, lacking_stock, refused_goods
from rollspace.plans.parts import even_parts, fillings, is_all

Call = tuple[int, int]  # an index into the drafts, and one into its orders
_MOST_SEQUENCES = 6  # in which an order's visits are filled


def with_visits(excerpts: Excerpts, drafts: Sequence[Draft]) -> tuple[list[Draft], dict[str, str]]:
    """The drafts, which name known orders alone; and for each order that their visits cannot serve, why."""
    drafts = [_on_its_truck(excerpts, draft) for draft in drafts]
    visits = [[Visit(_stop_at(excerpts, draft, at)) for at in range(len(draft.orders))] for draft in drafts]
    calls: dict[tuple[str, int | None], list[Call]] = defaultdict(list)
    for index, own in enumerate(visits):
        for at, (stop, _) in enumerate(own):
            calls[stop.id, stop.truck].append((index, at))
    division, faults = _Division(excerpts, drafts, visits), {}
    for name in dict.fromkeys(name for name, _ in calls):
        for stop in excerpts.stops_of[name]:
            if fault := _miscount(excerpts, stop, len(calls.get((name, stop.truck), ()))):
                faults[name] = fault
    divided = {key: group for key, group in calls.items() if len(group) > 1 and key[0] not in faults}
    division.undecided = {call for group in divided.values() for call in group}
    for (name, _), group in divided.items():
        if not division.divide(group):
            cure = "visit it less often, or mark them splittable"
            faults[name] = f"its items cannot be shared among {len(group)} visits; {cure}"
    return [draft._replace(visits=tuple(own)) for draft, own in zip(drafts, visits, strict=True)], faults


def _on_its_truck(excerpts: Excerpts, draft: Draft) -> Draft:
    """A route that names no type is that of the truck under way whose name it has, or whose goods it delivers."""
    vehicles = excerpts.instance.vehicle_types
    if draft.vehicle_type is None:
        named = [each.id for each in vehicles if each.underway and each.id in (draft.truck, draft.id)]
        own = (excerpts.stops_of[name] for name in draft.orders)
        named += [vehicles[stops[0].truck].id for stops in own if len(stops) == 1 and stops[0].truck is not None]
        if named and (typed := draft._replace(vehicle_type=named[0])).kinds_in(excerpts.instance):
            return typed
    return draft


def _stop_at(excerpts: Excerpts, draft: Draft, at: int) -> Stop:
    """A truck's first visit to an order delivers what it has aboard."""
    name, instance = draft.orders[at], excerpts.instance
    stops = excerpts.stops_of[name]
    if len(stops) > 1 and draft.orders.index(name) == at and draft.vehicle_type is not None:
        kinds = kinds_of(instance)
        trucks = {kinds[kind].type_index for kind in draft.kinds_in(instance) if kinds[kind].underway}
        return next((stop for stop in stops if stop.truck in trucks), stops[0])
    return stops[0]


def _miscount(excerpts: Excerpts, stop: Stop, visits: int) -> str | None:
    if 0 < visits <= stop.max_visits:
        return None
    if stop.truck is not None:
        truck = excerpts.instance.vehicle_types[stop.truck].id
        return f"goods of it are aboard {truck}, whose trip under way must deliver them with one visit"
    return f"not all of it is aboard, and the rest needs 1 to {counted(stop.max_visits, 'visit')}; it has {visits}"


class _Division:
    """It decides order by order, so each has the room that those before it have left."""

    def __init__(self, excerpts: Excerpts, drafts: Sequence[Draft], visits: list[list[Visit]]) -> None:
        self._excerpts, self._drafts, self._visits = excerpts, drafts, visits
        self.undecided = set[Call]()

    def divide(self, calls: list[Call]) -> bool:
        """As the plan has it, or else so that it fits, or else evenly, which the routes' trials will fault."""
        stop = self._visits[calls[0][0]][calls[0][1]].stop
        given = [self._drafts[index].given[at] if self._drafts[index].given else Given() for index, at in calls]
        parts = (
            _as_loaded(stop, given)
            or next(self._fitting(stop, calls, given), list[Part]())
            or even_parts(stop, len(calls))
        )
        for (index, at), part in zip(calls, parts, strict=False):
            self._visits[index][at] = Visit(stop, part)
        self.undecided.difference_update(calls)
        return bool(parts)

    def _fitting(self, stop: Stop, calls: list[Call], given: list[Given]) -> Iterator[list[Part]]:
        unlimited = [(math.inf, math.inf)] * len(calls)
        fits = [functools.cache(functools.partial(self._fits, call)) for call in calls]
        for most in dict.fromkeys([tuple(_sums(stop, given) or unlimited), tuple(unlimited)]):
            for turns in itertools.islice(itertools.permutations(range(len(calls))), _MOST_SEQUENCES):
                tests = [fits[turn] for turn in turns]
                for parts in fillings(stop, tests, [most[turn] for turn in turns]):
                    if is_all(stop, parts) and len(parts) == len(calls):
                        yield [parts[turns.index(turn)] for turn in range(len(calls))]
            if (even := even_parts(stop, len(calls))) and all(map(self._fits, calls, even)):
                yield even

    def _fits(self, call: Call, part: Part) -> bool:
        """With the rest of its trip. Where the route's trips are left open, it may have one to itself."""
        (index, at), instance = call, self._excerpts.instance
        draft, own, kinds = self._drafts[index], self._visits[index], kinds_of(instance)
        types = list(dict.fromkeys(kinds[kind].type_index for kind in draft.kinds_in(instance)))
        types = [each for each in types if instance.vehicle_types[each].count != 0] or list(
            range(len(instance.vehicle_types))
        )
        is_one_trip = all(instance.vehicle_types[each].max_trips == 1 for each in types)
        trips: Sequence[int] = draft.trips or ([0] * len(own) if is_one_trip else range(len(own)))
        trip = [
            part_of(stop, part if place == at else settled)
            for place, (stop, settled) in enumerate(own)
            if place == at or (trips[place] == trips[at] and (index, place) not in self.undecided and not stop.aboard)
        ]
        holds = Holds(self._excerpts.of(trip))
        own_trip = draft.trips[at] if draft.trips else 0
        named = [next(iter(depots[own_trip:]), None) for depots in (draft.depots, draft.unloads)]
        able = (each for each in types if _has_depots(instance, instance.vehicle_types[each], trip, named))
        return any(holds.fits(each, range(1, len(trip) + 1)) for each in able)


def _has_depots(instance: Instance, vehicle: VehicleType, trip: list[Stop], named: list[str | None]) -> bool:
    sides = (instance.loading_depots_of, lacking_stock), (instance.unloading_depots_of, refused_goods)
    for (depots_of, lacking), name in zip(sides, named, strict=True):
        depots = [instance.all_depots[index] for index in depots_of(vehicle)]
        depots = [depot for depot in depots if depot.id == name] or depots
        if all(any(lacking(depot, stop) for stop in trip) for depot in depots):
            return False
    return True


def _as_loaded(stop: Stop, given: Sequence[Given]) -> list[Part]:
    """A plan's rows, less their top-up. Empty if they do not make up the order as it is now."""
    columns = []
    for number, item in zip(stop.numbers, stop.items, strict=True):
        rows = [[row.quantity for row in each.rows if row.item == number] for each in given]
        total, visits = sum(map(sum, rows)), sum(map(bool, rows))
        is_whole = item.quantity - 1e-3 <= total <= item.most + 1e-3 and min(map(sum, rows)) >= 0
        if not (is_whole and visits) or (visits > 1 and not item.splittable):
            return []
        scale = item.quantity / total if abs(total - item.quantity) > LOAD_TOLERANCE / 100 else 1.0
        columns.append([(item.quantity if visits == 1 else sum(own) * scale) if own else NOT_CARRIED for own in rows])
    parts = list(zip(*columns, strict=True))
    return parts if parts and all(max(part) >= 0 for part in parts) else []


def _sums(stop: Stop, given: Sequence[Given]) -> list[tuple[float, float]]:
    """What a sheet has each visit deliver and collect, less the top-up. Sums that are not the order's set no limit."""
    columns = []
    for collect, own in enumerate(zip(*((each.delivered, each.collected) for each in given), strict=True)):
        items, total = [item for item in stop.items if item.collect == collect], sum(filter(None, own))
        least, most = sum(item.quantity for item in items), sum(item.most for item in items)
        is_whole = total > 0 and least * 0.999 <= total <= most * 1.001
        columns.append([(each or 0.0) * least / total if is_whole else math.inf for each in own])
    return list(zip(*columns, strict=True))
