"""The exact optimum of up to 13 orders by dynamic programming over sets. It shares no code with the solver.

It knows windows, total work, one-way and missing roads, fleets and compartments; not shifts, items that split, or
`min_routes`. A set of orders is a mask in which stop k is bit k - 1.
"""

import functools
import math

import numpy as np

_SLACK = 1e-7


class Oracle:
    def __init__(self, instance):
        assert not instance.driver.has_shifts and not instance.min_routes and not instance.incompatible_orders
        assert not any(item.splittable for order in instance.orders for item in order.items)
        self._types, self.orders = instance.vehicle_types, len(instance.orders)
        loadable = [_loadable_sets(instance, vehicle) for vehicle in self._types]
        self._tours = _shortest_tours(instance, set().union(*loadable))
        # For each vehicle type, the cost of the cheapest route through each set.
        self.route_costs = np.full((len(loadable), 1 << self.orders), np.inf)
        for costs, vehicle, sets in zip(self.route_costs, self._types, loadable, strict=True):
            for mask in sets & self._tours.keys():
                costs[mask] = vehicle.fixed_cost + vehicle.cost_per_distance * self._tours[mask][0]
        self.members = np.arange(1 << self.orders)[:, None] >> np.arange(self.orders) & 1
        self._unserved = self.orders - self.members.sum(axis=1)
        self._layers = self._add_vehicles(self.route_costs)
        self._vehicles = self._add_vehicles(np.where(np.isfinite(self.route_costs), 1.0, np.inf))[-1][1]
        self.unserved = int(self._unserved[np.isfinite(self._vehicles)].min())
        self.cost = self.least_cost(self.unserved)

    def least_cost(self, unserved):
        """Of the plans that leave at most so many orders out; infinite if there is none."""
        return float(self._layers[-1][1][self._unserved <= unserved].min())

    def least_vehicles(self, unserved):
        return float(self._vehicles[self._unserved <= unserved].min())

    def least_distance(self, unserved, less_a_route, routes=0):
        """Of the same plans, or those with so many routes: the least distance, less an amount for each route."""
        lengths = np.array([self._tours.get(mask, (np.inf,))[0] for mask in range(1 << self.orders)])
        costs = np.where(np.isfinite(self.route_costs), lengths - less_a_route, np.inf)
        least = self._with_exactly(routes, costs) if routes else self._add_vehicles(costs)[-1][1]
        return float(least[self._unserved <= unserved].min())

    def _with_exactly(self, routes, route_costs):
        least = np.full((routes + 1, 1 << self.orders), np.inf)
        least[0, 0] = 0.0
        for vehicle, costs in zip(self._types, route_costs, strict=True):
            served, route = _disjoint_pairs(self.orders)
            usable = np.isfinite(costs)[route] & (route > 0)
            served, route = served[usable], route[usable]
            for _ in range(min(vehicle.count or routes, routes)):
                for used in range(routes, 0, -1):
                    np.minimum.at(least[used], served | route, least[used - 1, served] + costs[route])
        return least[routes]

    def best_routes(self):
        """Each a vehicle type and its stops."""
        return self._routes(self._layers, self.route_costs)

    def runner_up(self):
        """The best plan that does without the optimum's first route: the hardest start for a proof."""
        costs = self.route_costs.copy()
        for _, stops in self.best_routes()[:1]:
            costs[:, sum(1 << stop - 1 for stop in stops)] = np.inf
        return self._routes(self._add_vehicles(costs), costs)

    def _add_vehicles(self, route_costs):
        """After each vehicle that helps: its type, and the least cost of serving exactly each set."""
        least = np.where(self._unserved == self.orders, 0.0, np.inf)
        layers = [(None, least)]
        for kind, (vehicle, costs) in enumerate(zip(self._types, route_costs, strict=True)):
            served, route = _disjoint_pairs(self.orders)
            usable = np.isfinite(costs)[route]
            served, route, changed = served[usable], route[usable], np.isfinite(least)
            for _ in range(self.orders if vehicle.count is None else vehicle.count):
                fresh, before, least = np.flatnonzero(changed[served]), least, least.copy()
                np.minimum.at(least, served[fresh] | route[fresh], before[served[fresh]] + costs[route[fresh]])
                if not (changed := least < before).any():
                    break
                layers.append((kind, least))
        return layers

    def _routes(self, layers, route_costs):
        least, masks, routes = layers[-1][1], np.arange(1 << self.orders), []
        left = np.lexsort((least, self._unserved, np.isinf(least)))[0]
        for (kind, after), (_, before) in zip(layers[:0:-1], layers[-2::-1], strict=True):
            if after[left] < before[left]:
                parts = masks[masks & left == masks]
                mask = parts[np.argmin(before[left ^ parts] + route_costs[kind, parts])]
                routes.append((kind, self._tours[mask][1]))
                left ^= mask
        return routes


@functools.cache
def _disjoint_pairs(orders):
    first = second = np.zeros(1, np.int16)
    for bit in (1 << k for k in range(orders)):
        first, second = np.concatenate([first, first | bit, first]), np.concatenate([second, second, second | bit])
    return first, second


def _loadable_sets(instance, vehicle):
    """A set is tried only if it loads without its last order."""
    clashes = {frozenset(pair) for pair in instance.incompatible_categories}
    assert all(len(pair) == 2 for pair in clashes) and all(each.max_orders is None for each in vehicle.compartments)

    def stow(items, filled):
        if not items:
            return True
        item = items[0]
        for at, (compartment, (load, held)) in enumerate(zip(vehicle.compartments, filled, strict=True)):
            if (
                load + item.quantity <= compartment.capacity + _SLACK
                and (compartment.accepts is None or item.category in compartment.accepts)
                and not any(frozenset((item.category, other)) in clashes for other in held)
                and stow(items[1:], (*filled[:at], (load + item.quantity, held | {item.category}), *filled[at + 1 :]))
            ):
                return True
        return False

    is_one_hold = not clashes and any(
        c.accepts is None and c.capacity >= vehicle.capacity for c in vehicle.compartments
    )
    sets, empty = {0: []}, ((0.0, frozenset()),) * len(vehicle.compartments)
    for bit, order in enumerate(instance.orders):
        for mask, items in list(sets.items()):
            more = sorted([*items, *order.items], key=lambda item: -item.quantity)
            if sum(item.quantity for item in more) <= vehicle.capacity + _SLACK and (is_one_hold or stow(more, empty)):
                sets[mask | 1 << bit] = more
    return set(sets) - {0}


def _roads(instance):
    travel = instance.travel
    if travel.metric == "matrix":
        return travel.distance.tolist(), travel.duration.tolist()
    assert travel.metric == "euclidean" and travel.rounding in ("none", "nearest")
    points = [(place.x, place.y) for place in (instance.depot, *(order.place for order in instance.orders))]
    distance = np.array([[math.dist(a, b) * travel.circuity for b in points] for a in points])
    distance = np.floor(distance + 0.5) if travel.rounding == "nearest" else distance
    return distance.tolist(), (distance * 60 / travel.speed).tolist()


def _shortest_tours(instance, wanted):
    """By set, the length and the stops of its shortest tour. A path is kept unless another is as good in all."""
    (distance, minutes), (start, end) = _roads(instance), instance.horizon
    most_work = instance.driver.max_total_work + _SLACK
    counts_work = math.isfinite(most_work)
    visits = [
        (stop, 1 << stop - 1, order.service, sorted(order.windows) or [(start, end)])
        for stop, order in enumerate(instance.orders, 1)
    ]
    tours, paths = {}, {(0, 0): [(0.0, start, 0.0, ())]}
    while paths:
        longer = {}
        for (mask, last), rivals in paths.items():
            kept, far, slow = [], distance[last], minutes[last]
            for path in sorted(rivals):
                if not any(other[1] <= path[1] and other[2] <= path[2] for other in kept):
                    kept.append(path)
            for length, clock, work, stops in kept:
                is_home = mask and clock + slow[0] <= end + _SLACK and work + slow[0] <= most_work
                if is_home and length + far[0] < tours.get(mask, (math.inf,))[0]:
                    tours[mask] = length + far[0], stops
                for stop, bit, service, windows in visits:
                    if mask & bit or mask | bit not in wanted:
                        continue
                    arrives, worked = clock + slow[stop], work + slow[stop] + service if counts_work else 0.0
                    for opens, closes in windows:
                        if arrives <= closes + _SLACK:
                            leaves = max(arrives, opens) + service
                            if leaves <= end + _SLACK and worked <= most_work:
                                path = length + far[stop], leaves, worked, (*stops, stop)
                                longer.setdefault((mask | bit, stop), []).append(path)
                            break
        paths = longer
    return tours
