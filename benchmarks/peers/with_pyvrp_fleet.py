"""One PyVRP run on a fleet with several types, depots, periods or trips. Rounding errs on the safe side."""

import itertools
import math
import time
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyvrp
from pyvrp.constants import MAX_VALUE
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks

from benchmarks.peers.fleet_plan import FleetFound, Tour, compartments_for
from benchmarks.peers.model import CannotModelError
from pipeline.model.instance import Driver, Instance, Span, VehicleType
from pipeline.model.margin import usable_windows
from rollspace.checker.roads import Legs

_SCALES = (1, 10, 60, 100, 1000)
_LARGEST = 2e6  # of a scaled leg; beyond this PyVRP's penalties are too weak
_RESOLUTION = 2e5  # of the largest value, where no scale makes all of them whole
_NOISE = 1e-6
_ENDLESS = 2**63 - 1  # PyVRP's own value for no limit


class FleetModel(NamedTuple):
    data: pyvrp.ProblemData
    kinds: list[tuple[VehicleType, int]]  # the type and the period behind each of PyVRP's vehicle types
    order_of: list[str]  # by client


def search(model: FleetModel, seconds: float, seed: int, threads: int) -> list[FleetFound]:
    """Ever better solutions, by PyVRP's default search. It has no use for `threads`."""
    trail = _Trail()
    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=trail))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        result = pyvrp.solve(model.data, lambda _: trail.seconds >= seconds, seed, collect_stats=False, params=params)
    if not trail.kept:  # its first solution was never bettered
        trail.on_best(result.best)
    return [FleetFound(when, [_tour(model, route) for route in best.routes()]) for when, best in trail.kept]


class _Trail(IteratedLocalSearchCallbacks):
    def __init__(self) -> None:
        self._began = time.monotonic()
        self.kept: list[tuple[float, pyvrp.Solution]] = []

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def on_best(self, best: pyvrp.Solution) -> None:
        """Thinned to one for each 10% of the time so far."""
        if best.is_feasible() and best.distance() < MAX_VALUE:  # or it takes a barred leg
            if len(self.kept) > 1 and self.seconds < 1.1 * self.kept[-2][0]:
                self.kept.pop()
            self.kept.append((self.seconds, best))


def _tour(model: FleetModel, route: pyvrp.Route) -> Tour:
    trips: list[tuple[int, list[str]]] = []
    for visit in route:
        if visit.is_depot():
            trips.append((visit.idx, []))
        else:
            trips[-1][1].append(model.order_of[visit.idx])
    vehicle, period = model.kinds[route.vehicle_type()]
    return Tour(vehicle, period, [trip for trip in trips if trip[1]])


def build_model(instance: Instance) -> FleetModel:
    """The places are the depots, the orders, and one at no distance from any, where open routes end."""
    _refuse_other_rules(instance)
    roads, depots = Legs(instance), instance.all_depots
    distance, duration, barred = _matrices(roads)
    service = np.array([*(stop.service for stop in roads.stops), 0.0])
    rates = list(dict.fromkeys((each.cost_per_distance, each.cost_per_hour) for each in instance.vehicle_types))
    # A leg pays for the work at the place that it leaves.
    costs = [by_distance * distance + hourly * (duration + service[:, None]) / 60 for by_distance, hourly in rates]
    for matrix in costs:
        np.fill_diagonal(matrix, 0)
    prizes = np.array([order.prize or 0.0 for order in instance.orders])
    money, ticks = _scale_of(np.array(costs), prizes), _scale_of(duration, service)
    demands, pickups, capacities = _loads(instance, float(np.mean(costs)) * money)

    def after(minutes: float) -> int:
        return max(0, math.ceil((minutes - instance.horizon[0]) * ticks - _NOISE)) if minutes > -math.inf else 0

    def hours(span: Span) -> dict[str, Any]:
        closes = math.floor((min(span[1], instance.horizon[1]) - instance.horizon[0]) * ticks + _NOISE)
        return {"tw_early": after(span[0]), "tw_late": closes}

    stays = _round_up(service * ticks).tolist()
    clients: list[pyvrp.Client] = []
    groups: list[pyvrp.ClientGroup] = []
    for index, order in enumerate(instance.orders):
        row, release, required = len(depots) + index, after(order.release), order.prize is None
        windows = [hours(span) for span in usable_windows(order, instance.margin) or (instance.horizon,)]
        windows = [each for each in windows if max(each["tw_early"], release) <= each["tw_late"]]
        if not windows:
            raise CannotModelError(f"order {order.id} has no window that a truck can use")
        group = len(groups) if len(windows) > 1 else None
        if group is not None:
            groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(windows))), required))
        clients += [
            pyvrp.Client(
                row,
                delivery=demands[index].tolist(),
                pickup=pickups[index].tolist(),
                service_duration=stays[row],
                release_time=release,
                prize=round(prizes[index] * money),
                required=required and group is None,
                group=group,
                **each,
            )
            for each in windows
        ]
    kinds, fleet = [], []
    for vehicle, capacity in zip(instance.vehicle_types, capacities, strict=True):
        (start, end), span = instance.ends_of(vehicle), instance.driver_of(vehicle).max_span
        count = min(len(instance.orders), len(instance.orders) if vehicle.count is None else vehicle.count)
        for period, times in enumerate(instance.periods_of(vehicle) if count else ()):
            kinds.append((vehicle, period))
            fleet.append(
                pyvrp.VehicleType(
                    count,
                    capacity.tolist(),
                    start_depot=start,
                    end_depot=len(depots) if end is None else end,
                    fixed_cost=round((vehicle.fixed_cost + vehicle.route_cost) * money),
                    profile=rates.index((vehicle.cost_per_distance, vehicle.cost_per_hour)),
                    reload_depots=list(instance.loading_depots_of(vehicle)) if vehicle.max_trips > 1 else [],
                    max_reloads=vehicle.max_trips - 1,
                    shift_duration=math.floor(min(span * ticks + _NOISE, _ENDLESS)),
                    **hours(times),
                )
            )
    bases = [pyvrp.Depot(row, service_duration=stays[row]) for row in (*range(len(depots)), len(service) - 1)]
    locations = [pyvrp.Location(0, 0) for _ in service]  # coordinates only serve PyVRP's plots
    prices: list = [np.where(barred, MAX_VALUE, np.rint(matrix * money).astype(np.int64)) for matrix in costs]
    durations: list = [_round_up(duration * ticks)] * len(prices)
    data = pyvrp.ProblemData(locations, clients, bases, fleet, prices, durations, groups)
    return FleetModel(data, kinds, [roads.stops[client.location].id for client in clients])


def _refuse_other_rules(instance: Instance) -> None:
    types = instance.vehicle_types
    drivers = [replace(instance.driver_of(each), rest=0.0, max_span=math.inf) for each in types]
    rests = any(driver.has_shifts and math.isfinite(driver.rest) for driver in map(instance.driver_of, types))
    reasons = {
        "limits on the driver other than max_span": rests or any(driver != Driver() for driver in drivers),
        "a depot's stock": any(depot.supplies is not None for depot in instance.depots),
        "a depot's hours": any(_meets_closed_depot(instance, each) for each in types),
        "a yard without goods": any(
            instance.ends_of(each)[0] not in instance.loading_depots_of(each) for each in types
        ),
        "a choice of depot for a single trip": any(each.max_trips == 1 and len(each.loads_at) > 1 for each in types),
        "a fixed cost shared by several periods": any(each.fixed_cost and len(each.periods) > 1 for each in types),
        "a least number of routes": instance.min_routes > 0,
        "give and take, or a week under way": instance.version > 2 and not _only_collects(instance),
        "compartments that sums do not decide": not _sums_decide(instance),
    }
    for reason, applies in reasons.items():
        if applies:
            raise CannotModelError(reason)


def _only_collects(instance: Instance) -> bool:
    """Whether all that it has of version 3 is pickups in one hold, unloaded at once where the single trip ends."""
    plain = (
        replace(each, collects_last=False, unloads_at=each.unloads_at if each.returns else ())
        for each in instance.vehicle_types
    )
    return not (
        any(
            each.unloads_at or each.one_driver or each.underway or each.max_trips > 1 or len(each.compartments) > 1
            for each in plain
        )
        or any(each.compartments[0].max_orders is not None for each in instance.vehicle_types)
        or any(not each.returns and instance.source_format != "vroom" for each in instance.vehicle_types)
        or len({each.collects_last for each in instance.vehicle_types}) > 1
        or any(depot.takes is not None or depot.service or depot.unload_service for depot in instance.depots)
        or any(order.max_visits > 1 or order.late or order.promised for order in instance.orders)
    )


def _meets_closed_depot(instance: Instance, vehicle: VehicleType) -> bool:
    hours = [instance.all_depots[row].windows or (instance.horizon,) for row in instance.loading_depots_of(vehicle)]
    return not all(
        len(each) == 1 and each[0][0] <= first and last <= each[0][1]
        for each in hours
        for first, last in instance.periods_of(vehicle)
    )


def _sums_decide(instance: Instance) -> bool:
    """True of one plain compartment, and of equal ones that no two items can share."""
    holds = [vehicle.compartments for vehicle in instance.vehicle_types]
    if all(len(each) == 1 and each[0].accepts is None and each[0].max_orders is None for each in holds):
        return not (instance.incompatible_categories or instance.incompatible_orders)
    size, foes = holds[0][0].capacity, set(map(frozenset, instance.incompatible_categories))
    pairs = (pair for order in instance.orders for pair in itertools.combinations(order.items, 2))
    return (
        all((one.capacity, one.accepts, one.max_orders) == (size, None, 1) for each in holds for one in each)
        and all(frozenset((first.category, second.category)) in foes for first, second in pairs)
        and all(item.splittable or item.quantity <= size for order in instance.orders for item in order.items)
    )


def _matrices(roads: Legs) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Distances, durations, and the legs that no road or `collects_last` bars."""
    places = range(len(roads.stops))
    legs = np.array([np.array([roads.leg(origin, target) for target in places]) for origin in places])
    barred = np.isinf(legs).any(axis=2)
    legs[barred] = 0.0
    if roads.instance.vehicle_types[0].collects_last:
        ways, first = [{item.collect for item in order.items} for order in roads.instance.orders], len(roads.depots)
        barred[first:, first:] |= np.outer([True in way for way in ways], [False in way for way in ways])
        np.fill_diagonal(barred, False)
    return np.pad(legs[..., 0], (0, 1)), np.pad(legs[..., 1], (0, 1)), np.pad(barred, (0, 1))


def _loads(instance: Instance, mean_leg: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Deliveries, pickups and capacities. Columns: the quantity, each measure, compartments and barred orders."""
    types = instance.vehicle_types
    orders = [  # each twice: what it delivers, and what it collects
        replace(
            order, items=tuple(item for item in order.items if item.collect == way), needs=() if way else order.needs
        )
        for way in (False, True)
        for order in instance.orders
    ]
    sums = [
        (
            [order.quantity for order in orders],
            [min(t.capacity, sum(c.capacity for c in t.compartments)) for t in types],
        )
    ]
    for name in sorted({name for vehicle in types for name in vehicle.limits}):
        amounts = [sum(item.amounts.get(name, 0.0) for item in order.items) for order in orders]
        sums.append((amounts, [vehicle.limits.get(name, sum(amounts)) for vehicle in types]))
    if (first := types[0].compartments[0]).max_orders == 1:
        taken = [sum(compartments_for(item.quantity, first.capacity) for item in order.items) for order in orders]
        sums.append((list(map(float, taken)), [len(vehicle.compartments) for vehicle in types]))
    for vehicle in types:
        if any(barred := [float(not set(order.needs) <= set(vehicle.skills)) for order in orders]):
            sums.append((barred, [0 if other is vehicle else len(instance.orders) for other in types]))
    demands, capacities = [], []
    for amounts, limits in sums:
        # An order should weigh about as much as a leg costs, or PyVRP's penalties cannot reach their level.
        scale = _scale_of(np.array(amounts, float))
        scale *= max(1, round(mean_leg / (scale * max(amounts)))) if any(amounts) else 1
        demands.append(_round_up(np.array(amounts) * scale))
        capacities.append(np.floor(np.array(limits) * scale + _NOISE).astype(np.int64))
    deliveries, pickups = np.split(np.column_stack(demands), 2)
    return deliveries, pickups, np.column_stack(capacities)


def _scale_of(*arrays: np.ndarray) -> int:
    """The least scale that makes every value whole, or else one that gives the first array five or six digits."""
    possible = [scale for scale in _SCALES if arrays[0].max(initial=0) * scale <= _LARGEST] or [1]
    for scale in possible:
        if all(np.abs(values * scale - np.rint(values * scale)).max(initial=0) < _NOISE for values in arrays):
            return scale
    return max((scale for scale in possible if arrays[0].max(initial=0) * scale <= _RESOLUTION), default=1)


def _round_up(values: np.ndarray) -> np.ndarray:
    return np.ceil(values - _NOISE).astype(np.int64)
