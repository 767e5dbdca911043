"""Trips and depots for a route whose planner left them open."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from pipeline.model.solution import NO_LOAD, Route
from pipeline.rules.problem import Problem

Trips = list[list[int]]

_MOST_CHOICES = 200  # of depots for a route's trips
_MOST_TRIED = 20


def ways_to_cut(stops: Sequence[int], most: int, can_carry: Callable[[list[int]], bool]) -> Iterator[Trips]:
    """Into at most `most` trips that can each be loaded: each trip filled in turn, then from the back, then singly."""
    forward, backward = _filled(stops, can_carry), _filled(stops[::-1], can_carry)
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


def loaded_routes(problem: Problem, kind: int, trips: Trips, depots: Sequence[Sequence[int]]) -> Iterator[Route]:
    """The route with a depot's place for each trip, out of those given for it; the shortest choices first."""
    stops = list(itertools.chain(*trips))
    if not problem.has_trips:
        yield problem.route(kind, stops)
        return
    distance, origins = problem.roads.distance, [problem.legs(kind, ())[0][0], *(trip[-1] for trip in trips[:-1])]
    each = max(1, math.floor(_MOST_CHOICES ** (1 / len(trips)))) if len(trips) > 1 else _MOST_CHOICES
    options = [
        sorted((float(np.nan_to_num(distance[origin, depot] + distance[depot, trip[0]])), depot) for depot in own)[
            :each
        ]
        for origin, trip, own in zip(origins, trips, depots, strict=True)
    ]
    for choice in sorted(itertools.product(*options), key=lambda choice: sum(way for way, _ in choice))[:_MOST_TRIED]:
        loads = ([depot, *[NO_LOAD] * (len(trip) - 1)] for (_, depot), trip in zip(choice, trips, strict=True))
        yield problem.route(kind, stops, itertools.chain(*loads))
