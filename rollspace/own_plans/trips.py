"""Trips and depots for a route whose planner left them open."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pipeline.model.flows import COLLECTS, DELIVERS
from pipeline.model.instance import Instance
from pipeline.model.places import depot_place, unloading_place
from pipeline.model.solution import NO_LOAD, Part, Route
from pipeline.rules.problem import Problem
from rollspace.own_plans.draft import Draft

Trips = list[list[int]]
Ends = tuple[int, int]  # the places where a trip loads and unloads

_MOST_CHOICES = 200  # of depots for a route's trips
_MOST_TRIED = 20
_NO_ROAD = 1e15


def ways_to_cut(stops: Sequence[int], most: int, can_carry: Callable[[list[int]], bool]) -> Iterator[Trips]:
    """Into at most `most` trips that can each be loaded: each trip filled in turn, then from the back, then singly."""
    forward, backward = _filled(stops, can_carry), _filled(stops[::-1], lambda trip: can_carry(trip[::-1]))
    seen = []
    for trips in (forward, [trip[::-1] for trip in backward[::-1]], [[stop] for stop in stops]):
        if len(trips) <= most and trips not in seen:
            seen.append(trips)
            yield trips
    for number, trip in enumerate(forward) if len(forward) < most else ():  # as when some goods are ready later
        for cut in range(1, len(trip)):
            yield [*forward[:number], trip[:cut], trip[cut:], *forward[number + 1 :]]


def fullest_trips(stops: Sequence[int], most: int, can_carry: Callable[[list[int]], bool]) -> Trips:
    """Each trip filled in turn, and the last that is allowed with all that is left."""
    trips = _filled(stops, can_carry)
    return trips if len(trips) <= most else [*trips[: most - 1], list(itertools.chain(*trips[most - 1 :]))]


def _filled(stops: Sequence[int], can_carry: Callable[[list[int]], bool]) -> Trips:
    trips: Trips = []
    for stop in stops:
        if trips and can_carry([*trips[-1], stop]):
            trips[-1].append(stop)
        else:
            trips.append([stop])
    return trips


def flows_on(problem: Problem, trip: Sequence[int]) -> int:
    return int(np.bitwise_or.reduce(problem.cargo.flows[list(trip)]))


def parted(problem: Problem, trips: Trips) -> Trips:
    """Two trips are one unless an unloading or a loading lies between them."""
    joined: Trips = []
    for trip in trips:
        if joined and not (flows_on(problem, joined[-1]) & COLLECTS or flows_on(problem, trip) & DELIVERS):
            trip = [*joined.pop(), *trip]
        joined.append(trip)
    return joined


def loaded_routes(problem: Problem, kind: int, trips: Trips, depots: Sequence[Sequence[Ends]]) -> Iterator[Route]:
    """The route with depots for each trip, out of those given for it; the shortest choices first."""
    distance, ((start,), (end,)) = problem.roads.distance, problem.legs(kind, ())
    each = max(1, math.floor(_MOST_CHOICES ** (1 / len(trips)))) if len(trips) > 1 else _MOST_CHOICES

    def way_by(depot: int, origin: int, goal: int) -> float:
        if depot == NO_LOAD or not problem.has_trips:
            return 0.0
        return min(float(distance[origin, depot] + distance[depot, goal]), _NO_ROAD)

    options = []
    for before, trip, after, own in zip([[start], *trips], trips, [*trips[1:], [end]], depots, strict=False):
        ways = (way_by(load, before[-1], trip[0]) + way_by(unload, trip[-1], after[0]) for load, unload in own)
        options.append(sorted(zip(ways, own, strict=True))[:each])
    for choice in sorted(itertools.product(*options), key=lambda choice: sum(way for way, _ in choice))[:_MOST_TRIED]:
        yield _route(problem, kind, trips, [ends for _, ends in choice])


def route_of(
    instance: Instance, problem: Problem, draft: Draft, kind: int, stops: Sequence[int], parts: Sequence[Part] = ()
) -> Route:
    """A draft in which nothing is left open, as a route of a problem where its visits are these stops and parts."""
    stand = problem.stand_of(kind)
    trips: Trips = [[stand] if stand and not number else [] for number in range(len(draft.depots))]
    for number, stop in zip(draft.trips, stops, strict=True):
        trips[number].append(stop)
    loads = [depot_place(instance.depot_index(name)) if name else NO_LOAD for name in draft.depots]
    unloads = [unloading_place(instance, instance.depot_index(name)) if name else NO_LOAD for name in draft.unloads]
    return _route(problem, kind, trips, list(zip(loads, unloads, strict=True)), [(), *parts] if stand else parts)


def _route(problem: Problem, kind: int, trips: Trips, depots: Sequence[Ends], parts: Sequence[Part] = ()) -> Route:
    loads, unloads = list[int](), list[int]()
    for trip, (load, unload) in zip(trips, depots, strict=True) if problem.has_trips else ():
        loads += [load, *[NO_LOAD] * (len(trip) - 1)]
        unloads += [*[NO_LOAD] * (len(trip) - 1), unload]
    return problem.route(kind, itertools.chain(*trips), loads, unloads, parts)
