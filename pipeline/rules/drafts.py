"""Routes made from trips, with each choice of depots. Whether they can be driven and loaded is not asked here."""

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from pipeline.model.flows import ABOARD, COLLECTS, DELIVERS
from pipeline.model.solution import NO_LOAD, Route
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem

Trips = tuple[tuple[int, ...], ...]  # the stops of each


def routes_alone(problem: Problem, stop: int) -> Iterator[Route]:
    """Each way to give a stop a route of its own that the sums allow, whether or not it can be driven.

    A truck under way begins at its stand, and may serve the stop on that trip or on the next.
    """
    cargo = problem.cargo
    for kind in np.flatnonzero((cargo.demand[:, stop] <= cargo.limit + LOAD_TOLERANCE).all(axis=1)).tolist():
        stand = problem.stand_of(kind)
        if stand == stop or not problem.fleet.is_underway[kind]:
            yield from routes_through(problem, kind, [[stop]])
        elif stand is not None:
            if not cargo.flows[stop] & DELIVERS:
                yield from routes_through(problem, kind, [[stand, stop]])
            if not cargo.flows[stop] & ABOARD and problem.fleet.vehicles["max_trips"][kind] > 1:
                yield from routes_through(problem, kind, [[stand], [stop]])


def routes_through(problem: Problem, kind: int, trips: Sequence[Sequence[int]]) -> Iterator[Route]:
    """These trips with each choice of depots that supply and take their goods, where a depot step parts them."""
    stops = [stop for trip in trips for stop in trip]
    if not problem.has_trips:
        yield from [problem.route(kind, stops)] * (len(trips) == 1)
        return
    choices = [each for trip in trips for each in depots_for(problem, kind, trip)]
    for depots in itertools.product(*choices):
        loads = [
            NO_LOAD if at else load for trip, load in zip(trips, depots[::2], strict=True) for at in range(len(trip))
        ]
        ends = zip(trips, depots[1::2], strict=True)
        unloads = [NO_LOAD if at else unload for trip, unload in ends for at in reversed(range(len(trip)))]
        route = problem.route(kind, stops, loads, unloads)
        if len(route.trips) == len(trips):
            yield route


def depots_for(problem: Problem, kind: int, trip: Sequence[int]) -> list[list[int]]:
    """The places where a trip may load, and those where it may unload; NO_LOAD alone where it has no need."""
    flows, stocked = np.bitwise_or.reduce(problem.cargo.flows[list(trip)]), problem.cargo.stocked
    return [
        [place for place in places[kind].tolist() if place != NO_LOAD and stocked[place, list(trip)].all()]
        if flows & flow
        else [NO_LOAD]
        for places, flow in ((problem.fleet.depots, DELIVERS), (problem.fleet.unloading_depots, COLLECTS))
    ]


def with_one_more(trips: Trips, stop: int, most_trips: int) -> Iterator[Trips]:
    """Inside a trip, or on a last trip of its own."""
    for index, trip in enumerate(trips):
        for at in range(len(trip) + 1):
            yield *trips[:index], (*trip[:at], stop, *trip[at:]), *trips[index + 1 :]
    if len(trips) < most_trips:
        yield *trips, (stop,)
