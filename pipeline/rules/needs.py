"""How much of a vehicle each order takes, and so how many trips, routes and trucks any plan needs.

Each count holds for every plan that leaves out at most `unserved` of the orders that have no prize.
"""

import math

import numpy as np

from pipeline.model.distances import Distances, for_kernels
from pipeline.model.flows import COLLECTS, DELIVERS
from pipeline.model.solution import NO_LOAD
from pipeline.native.jit import kernel
from pipeline.rules.driver import most_work
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule

_SLACK = 1e-9  # of a vehicle, against the rounding of sums
_WITHOUT_LOADING = Rule.COLLECTIONS | Rule.UNDERWAY
_SMALL_TRUCKS, _MOST_TRIPS = 3, 200  # for one order: times those of the largest truck, and in all
_SPARE_MINUTES = 1e-3  # above the tolerance of a schedule


def load_shares(problem: Problem) -> np.ndarray:
    """(measures, stops + 1): shares of a vehicle, such that in each measure a trip's orders add up to at most 1."""
    cargo = problem.cargo
    least = np.ones(cargo.demand.shape[1:])
    for kind in np.flatnonzero(problem.fleet.count):
        shares = cargo.demand[kind] / (cargo.limit[kind] + LOAD_TOLERANCE)
        np.minimum(least, shares, out=least, where=np.isfinite(shares[:, :1]))
    if len(divided := np.flatnonzero(cargo.max_visits > 1)):  # each item may go on the kind that suits it best
        usable = problem.fleet.count > 0
        shares = cargo.item_demand[usable] / (cargo.limit[usable, None] + LOAD_TOLERANCE)
        by_item = np.nan_to_num(shares.min(axis=0, where=np.isfinite(shares[..., :1]), initial=np.inf), posinf=0.0)
        least[divided] = [by_item[slice(*cargo.item_span[stop])].sum(axis=0) for stop in divided]
    return least.T


def least_loads(problem: Problem) -> np.ndarray:
    """By stop: the larger of what it gets and what it gives, or 0 if no kind can take it."""
    cargo, sums = problem.cargo, [0, problem.cargo.collected_twin[0, 0]]
    loads = cargo.demand[:, :, sums].max(axis=2).min(axis=0)
    return np.nan_to_num(loads, posinf=0.0)


def most_visits(problem: Problem) -> np.ndarray:
    """(stops + 1,): as many as the search tries. That is a few more than the order fills small trucks."""
    cargo, most = problem.cargo, problem.cargo.max_visits.copy()
    for stop in np.flatnonzero(most > 1):
        items = cargo.item_demand[:, slice(*cargo.item_span[stop])]
        trips = np.ceil((np.nan_to_num(items, posinf=0.0).sum(axis=1) / (cargo.limit + LOAD_TOLERANCE)).max(axis=1))
        trips = trips[np.isfinite(items[..., 0]).any(axis=1)]
        needed = min(trips.max(initial=1), _SMALL_TRUCKS * trips.min(initial=np.inf), _MOST_TRIPS)
        most[stop] = min(most[stop], needed + items.shape[1] + 2)
    return most


def smallest_served(problem: Problem, amounts: np.ndarray, unserved: int) -> np.ndarray:
    """Of `amounts` by stop, in the last axis: those that a plan cannot avoid by its choice of orders to leave out."""
    required = amounts[..., np.isinf(problem.prize[1:])]
    if unserved and Rule.UNDERWAY in problem.rules:  # an order that is partly aboard has several stops
        unserved += len(problem.cargo.order_of) - len(np.unique(problem.cargo.order_of))
    return np.sort(required)[..., : max(required.shape[-1] - unserved, 0)]


def least_trips(problem: Problem, unserved: int) -> int:
    shares = smallest_served(problem, load_shares(problem)[:, 1:], unserved)
    if not shares.size:
        return 0
    whole = smallest_served(problem, (load_shares(problem) * (problem.cargo.max_visits == 1))[:, 1:], unserved)
    by_size = np.count_nonzero(whole > 0.5 + _SLACK, axis=1).max()  # no two of these share a trip
    return max(1, int(by_size), math.ceil(shares.sum(axis=1).max() - _SLACK))


def least_routes(problem: Problem, unserved: int) -> int:
    return _least_units(problem, unserved, np.arange(problem.kinds))


def least_vehicles(problem: Problem, unserved: int, least_work: float = 0.0) -> int:
    """Trucks, each of which may drive a route in every period of its type. `least_work` is in minutes, if known."""
    return _least_units(problem, unserved, problem.fleet.first_kinds, least_work)


def minutes_offered(problem: Problem) -> np.ndarray:
    """(kinds,): no route has more of driving, service and loading."""
    return np.array([most_work(vehicle) + _SPARE_MINUTES for vehicle in problem.fleet.vehicles])


def _least_units(problem: Problem, unserved: int, firsts: np.ndarray, least_work: float = 0.0) -> int:
    """A unit drives one route of each kind from one of `firsts` up to the next."""
    fleet, cargo, trips = problem.fleet, problem.cargo, least_trips(problem, unserved)
    if not trips or not fleet.count.any():
        return min(trips, 1)
    most_trips, counts = fleet.vehicles["max_trips"], np.maximum.reduceat(fleet.count, firsts)
    minutes = minutes_offered(problem)
    longest = minutes[fleet.count > 0].max()
    legs = np.array(shortest_legs(problem, problem.roads.duration)) * problem.roads.pace
    work = smallest_served(problem, np.minimum(problem.timing.service[problem.stops] + legs, longest), unserved)
    long_jobs = np.count_nonzero(work > longest * (0.5 + _SLACK), axis=1).max()  # no two of these share a route
    room = cargo.limit[:, 0] + LOAD_TOLERANCE
    quantities = np.minimum(cargo.demand[:, 1:, 0].min(axis=0), room[fleet.count > 0].max())
    quantities[np.isinf(cargo.demand[:, 1:, 0]).all(axis=0) & (cargo.max_visits[1:] > 1)] = 0.0
    needs = (
        (trips, most_trips),
        (smallest_served(problem, quantities, unserved).sum(), most_trips * room),
        (max(least_work, work.sum(axis=1).max() + trips * least_loading(problem)), minutes),
        (long_jobs, np.ones(problem.kinds)),
    )
    return max(1, *(_fewest(need, np.add.reduceat(gives, firsts), counts) for need, gives in needs))


def _fewest(need: float, gives: np.ndarray, counts: np.ndarray) -> int:
    """The largest units first. If all are too few there is no such plan, and any number is true."""
    reached = np.cumsum(np.sort(np.repeat(gives, counts))[::-1])
    return min(int(np.searchsorted(reached, need * (1 - _SLACK))) + 1, len(reached))


def trip_origins(problem: Problem) -> np.ndarray:
    """The places where a trip may begin: where it is loaded, or else where the truck starts or has unloaded."""
    fleet, usable = problem.fleet, problem.fleet.count > 0
    starts, depots = fleet.vehicles["start"][usable], _depots(problem)
    if not problem.has_trips:
        return np.unique(starts)
    return np.union1d(starts, depots) if problem.rules & _WITHOUT_LOADING else depots


def trip_ends(problem: Problem) -> np.ndarray:
    """The places where a truck may go after a trip's last stop."""
    vehicles = problem.fleet.vehicles[problem.fleet.count > 0]
    if problem.has_trips and Rule.UNDERWAY not in problem.rules and _always_unloads(problem):
        return np.setdiff1d(problem.fleet.unloading_depots[problem.fleet.count > 0], [NO_LOAD])
    calls = problem.has_trips and ((vehicles["max_trips"] > 1).any() or Rule.COLLECTIONS in problem.rules)
    return np.union1d(vehicles["end"], _depots(problem)) if calls else np.unique(vehicles["end"])


def _always_unloads(problem: Problem) -> bool:
    can_unload = (problem.fleet.unloading_depots[problem.fleet.count > 0] != NO_LOAD).any()
    return bool(can_unload and Rule.VISITS not in problem.rules and (problem.cargo.flows[1:] & COLLECTS).all())


def _depots(problem: Problem) -> np.ndarray:
    usable = problem.fleet.count > 0
    places = np.append(problem.fleet.depots[usable], problem.fleet.unloading_depots[usable])
    return np.unique(places[places < 0])


def least_loading(problem: Problem) -> float:
    """Minutes at depots, for any trip."""
    if not problem.has_trips or Rule.UNDERWAY in problem.rules:
        return 0.0
    places = _depots(problem)
    if not (problem.cargo.flows & DELIVERS).any():
        places = places[places < -problem.timing.depots]
    return float(problem.timing.service[places].min()) if len(places) else 0.0


def shortest_legs(problem: Problem, matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """(stops,) twice: the shortest leg by which a route can leave each stop, and the shortest by which it can come."""
    stops = problem.stops
    exits = matrix[stops, trip_ends(problem)].min(axis=1, initial=np.inf)
    entries = matrix[trip_origins(problem), stops].min(axis=0, initial=np.inf)
    if isinstance(matrix, Distances):  # the nearest place may be a depot, which is only nearer than any stop
        each = np.arange(1, problem.orders + 1)
        shortest = matrix[each, matrix.nearest(each, 2)[:, 1]]
        return np.minimum(exits, shortest), np.minimum(entries, shortest)
    _lower_to_shortest_legs(for_kernels(matrix), exits, entries)
    return exits, entries


@kernel
def _lower_to_shortest_legs(matrix: np.ndarray, exits: np.ndarray, entries: np.ndarray) -> None:
    for row in range(len(exits)):
        shortest = exits[row]
        for column in range(len(exits)):
            if column != row:
                leg = matrix[row + 1, column + 1]
                shortest, entries[column] = min(shortest, leg), min(entries[column], leg)
        exits[row] = shortest
