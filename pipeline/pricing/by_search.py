"""Pricing by local search: a short chain in which each order's dual is its prize, and any order may be left out.

It works on a family of routes that share no order, so its columns tend to fit together. Each can be driven and loaded.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.solution import Route
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import Prices
from pipeline.rules.fleet import Fleet
from pipeline.run.crew import Worker
from pipeline.run.state import Stats
from pipeline.search.regions import Region
from pipeline.search.tasks.part import Cooling, Part, Slice

_STEPS = 12  # an order
_HEAT, _COLD, _REMOVED = 0.7, 0.1, 12.0
_OCTAVES = 0.0, 1.5  # by which one cluster is hotter than another
_LEAST_PRIZE = 1e-6


class Room(NamedTuple):
    """What a dive has left to a family."""

    is_free: np.ndarray  # by place
    fleet: Fleet
    most_routes: int


class SearchPricer:
    def __init__(self, worker: Worker, leg: float, rng: np.random.Generator, stats: Stats) -> None:
        self._worker, self._leg, self._rng, self._stats = worker, leg, rng, stats
        self._heat = _HEAT * 2 ** rng.uniform(*_OCTAVES)

    def price(self, prices: Prices, start: Sequence[Route], room: Room, seconds: float) -> tuple[list[Route], Paths]:
        """The family of least reduced cost that it met, and the other routes of good families."""
        problem, free = self._worker.problem, np.flatnonzero(room.is_free)
        absent = np.setdiff1d(free, [stop for route in start for stop in route.stops])
        effort = Slice(max(seconds, 1e-3), _STEPS * len(free), int(self._rng.integers(2**62)))
        part = Part(self._worker, Region(tuple(start), tuple(absent.tolist()), room.fleet), effort, self._leg)
        fleet = room.fleet._replace(vehicles=part.data.fleet.vehicles).earning(prices.vehicle)
        fleet = fleet._replace(min_routes=len(start))  # no one stop pays for a route, so a lost one would stay lost
        prize = np.append(np.inf, np.maximum(prices.order[free], _LEAST_PRIZE))
        annealer = part.annealer(part.routes, fleet, prize)
        cooling = Cooling(self._heat * 2 ** self._rng.uniform(-1, 1), _COLD, _REMOVED, logs=True)
        part.cool(annealer, cooling, most_tours=room.most_routes)
        found = part.result(annealer.best(), annealer.logged())
        self._stats.steps += found.steps
        self._stats.pricing_seconds += found.seconds
        return list(found.routes), Paths.from_batch(found.columns).cheapest_by_set(problem)
