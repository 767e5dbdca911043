"""Which vehicle type each given route gets."""

import math
from collections.abc import Mapping, Sequence

from pipeline.model.instance import VehicleType


def assign_trucks(costs: Sequence[Mapping[int, float]], vehicles: Sequence[VehicleType]) -> list[int | None]:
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
