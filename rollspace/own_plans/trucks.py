"""Which vehicle type and period each given route gets, so that the trucks suffice and cost least."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from pipeline.rules.fleet import Fleet

Costs = Mapping[int, float]  # of one route, on each kind that it may use


def assign_kinds(fleet: Fleet, costs: Sequence[Costs], trucks: Sequence[object]) -> list[int | None]:
    """A kind for each route, or None where no truck is left. Routes that name one truck get one type."""
    type_of, periods, counts = fleet.types, np.bincount(fleet.types), fleet.count[fleet.first_kinds]
    chosen: list[int | None] = [None] * len(costs)
    named: dict[object, list[int]] = {}
    for route, truck in enumerate(trucks):
        if truck is not None and periods.max() > 1:
            named.setdefault(truck, []).append(route)
    weeks = [_weeks(fleet, [costs[route] for route in routes]) for routes in named.values()]
    types = assign_trucks([{index: cost for index, (cost, _) in each.items()} for each in weeks], counts)
    for routes, week, index in zip(named.values(), weeks, types, strict=True):
        for route, kind in zip(routes, week[index][1], strict=True) if index is not None else ():
            chosen[route] = kind

    # The others are spread over the periods, so that they need few trucks.
    others = sorted(set(range(len(costs))).difference(*named.values()))
    shares, used = (fleet.truck_costs / periods)[type_of].tolist(), routes_by_kind(fleet, chosen)
    own = [{kind: cost + shares[kind] for kind, cost in costs[route].items()} for route in others]
    best = assign_trucks(own, counts[type_of] - used)
    most = fleet.trucks(used + routes_by_kind(fleet, best))
    for index in range(len(counts)) if others and periods.max() > 1 else ():
        while most[index] > max(1, types.count(index)):
            fewer = most - (np.arange(len(most)) == index)
            if (tighter := assign_trucks(own, fewer[type_of] - used)).count(None) > best.count(None):
                break
            best, most = tighter, fewer
    for route, found in zip(others, best, strict=True):
        chosen[route] = found
    return chosen


def routes_by_kind(fleet: Fleet, chosen: Sequence[int | None]) -> np.ndarray:
    return np.bincount([kind for kind in chosen if kind is not None], minlength=len(fleet.count))


def _weeks(fleet: Fleet, costs: Sequence[Costs]) -> dict[int, tuple[float, list[int | None]]]:
    """For each type of which one truck can drive all these routes: the cost, and each route's kind."""
    weeks = {}
    for index, truck in enumerate(fleet.truck_costs.tolist()):
        if None not in (chosen := assign_trucks(costs, fleet.types == index)):
            weeks[index] = truck + sum(own[kind or 0] for own, kind in zip(costs, chosen, strict=True)), chosen
    return weeks


def assign_trucks(costs: Sequence[Costs], counts: np.ndarray) -> list[int | None]:
    """The cheapest types within their counts, given each route's cost on the types that it may use.

    Where trucks run short, earlier routes come first and the others get None.
    """
    free = counts.tolist()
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
