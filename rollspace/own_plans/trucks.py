"""Which vehicle type, period and truck each given route gets."""

import itertools
import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace

from pipeline.model.instance import Instance, VehicleType
from pipeline.model.places import kinds_of
from pipeline.model.plan import PlannedRoute

Costs = Mapping[int, float]  # of one route, on each kind that it may use


def assign_kinds(instance: Instance, costs: Sequence[Costs], trucks: Sequence[object]) -> list[int | None]:
    """A kind for each route, or None where no truck is left. Routes that name one truck get one type."""
    kinds, vehicles = kinds_of(instance), instance.vehicle_types
    periods = [len(instance.periods_of(vehicle)) for vehicle in vehicles]
    chosen: list[int | None] = [None] * len(costs)
    named: dict[object, list[int]] = {}
    for route, truck in enumerate(trucks):
        if truck is not None and max(periods) > 1:
            named.setdefault(truck, []).append(route)
    weeks = [_weeks(instance, [costs[route] for route in routes]) for routes in named.values()]
    types = assign_trucks([{index: cost for index, (cost, _) in each.items()} for each in weeks], vehicles)
    for routes, week, index in zip(named.values(), weeks, types, strict=True):
        for route, kind in zip(routes, week[index][1], strict=True) if index is not None else ():
            chosen[route] = kind

    # The others are spread over the periods, so that they need few trucks.
    others = sorted(set(range(len(costs))).difference(*named.values()))
    shares = [kind.vehicle.fixed_cost / periods[kind.type_index] * (periods[kind.type_index] > 1) for kind in kinds]
    own = [{kind: cost + shares[kind] for kind, cost in costs[route].items()} for route in others]
    used, counts = Counter(chosen), [len(costs) if each.count is None else each.count for each in vehicles]

    def within(most: list[int]) -> list[int | None]:
        free = [max(0, most[kind.type_index] - used[number]) for number, kind in enumerate(kinds)]
        return assign_trucks(own, [replace(kind.vehicle, count=count) for kind, count in zip(kinds, free, strict=True)])

    best = within(counts)
    if others and max(periods) > 1:
        taken = Counter(best) + used
        most = [max(taken[k] for k, kind in enumerate(kinds) if kind.type_index == t) for t in range(len(vehicles))]
        for index in range(len(vehicles)):
            while most[index] > max(1, types.count(index)):
                fewer = [count - (other == index) for other, count in enumerate(most)]
                if (tighter := within(fewer)).count(None) > best.count(None):
                    break
                best, most = tighter, fewer
    for route, found in zip(others, best, strict=True):
        chosen[route] = found
    return chosen


def _weeks(instance: Instance, costs: Sequence[Costs]) -> dict[int, tuple[float, list[int | None]]]:
    """For each type of which one truck can drive all these routes: the cost, and each route's kind."""
    kinds, weeks = kinds_of(instance), {}
    for index, vehicle in enumerate(instance.vehicle_types):
        chosen = assign_trucks(costs, [replace(vehicle, count=int(kind.type_index == index)) for kind in kinds])
        if None not in chosen:
            truck = vehicle.fixed_cost * (len(vehicle.periods) > 1)  # with one period, it is in the route's cost
            weeks[index] = truck + sum(own[kind or 0] for own, kind in zip(costs, chosen, strict=True)), chosen
    return weeks


def on_trucks(routes: Sequence[PlannedRoute]) -> list[PlannedRoute]:
    """Each route that names no truck goes on one that is free in its period, or else on a new one."""
    busy: dict[tuple[str, int | str], set[int]] = {}
    for route in routes:
        if route.truck is not None:
            busy.setdefault((route.vehicle_type, route.truck), set()).add(route.period)
    names = {str(truck) for _, truck in busy}
    fresh, placed = (number for number in itertools.count(1) if str(number) not in names), []
    for route in routes:
        if route.truck is None:
            free = (
                key for key, periods in busy.items() if key[0] == route.vehicle_type and route.period not in periods
            )
            key = next(free, None) or (route.vehicle_type, next(fresh))
            busy.setdefault(key, set()).add(route.period)
            route = replace(route, truck=key[1])
        placed.append(route)
    return placed


def assign_trucks(costs: Sequence[Costs], vehicles: Sequence[VehicleType]) -> list[int | None]:
    """The cheapest types within their counts, given each route's cost on the types that it may use.

    Where trucks run short, earlier routes come first and the others get None.
    """
    free = [math.inf if vehicle.count is None else vehicle.count for vehicle in vehicles]
    chosen: list[int | None] = [None] * len(costs)
    for newcomer, own in enumerate(costs):
        # Shortest paths over types: a route may take the truck of another, which then moves to a third type.
        price = dict(own)
        mover = dict.fromkeys(own, newcomer)
        changed = bool(own) and free[min(own, key=own.__getitem__)] <= 0
        while changed:
            changed = False
            for route, held in enumerate(chosen):
                if held is None or held not in price:
                    continue
                for kind, cost in costs[route].items():
                    offer = price[held] + (cost - costs[route][held])
                    if offer < price.get(kind, math.inf) - 1e-9 * (1 + abs(cost)):
                        price[kind], mover[kind], changed = offer, route, True
        step = min((kind for kind in price if free[kind] > 0), key=price.__getitem__, default=None)
        if step is not None:
            free[step] -= 1
        while step is not None:
            route = mover[step]
            chosen[route], step = step, chosen[route]
    return chosen
