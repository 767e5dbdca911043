"""The routes that would serve one order alone: a kind and its depots each, the most promising first."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pipeline.model.flows import COLLECTS, DELIVERS
from pipeline.model.instance import Instance
from pipeline.model.places import kinds_of
from pipeline.model.solution import NO_LOAD, Route
from pipeline.model.timing import windows_of
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive

MOST_TRIES = 100  # for one question; types, periods and depots can make millions of ways
_NO_ROAD = 1e15  # minutes; infinity less infinity would not sort


class Way(NamedTuple):
    kind: int
    load: int  # places, or NO_LOAD where the order has no need
    unload: int


class _Calls(NamedTuple):
    """By vehicle type: the depots where it may load for the order, or those where it may unload."""

    suit: np.ndarray  # bool: one of them supplies, or takes, all its goods. If none does, all are listed
    places: np.ndarray  # (types, most depots), the nearest first
    counts: np.ndarray
    minutes: np.ndarray  # by way of the nearest


class Garage:
    """What all orders' own routes share. Kinds that the problem has beyond the instance's are passed over.

    No truck of the instance is under way.
    """

    def __init__(self, instance: Instance, problem: Problem) -> None:
        self.instance, self.problem, self.loader = instance, problem, Loader(problem.cargo)
        self.kinds = kinds_of(instance)
        self.type_of = np.array([kind.type_index for kind in self.kinds])
        self.begins, self.ends = np.array([kind.span for kind in self.kinds], float).T
        # By type:
        self.first_kinds = np.flatnonzero([kind.period == 0 for kind in self.kinds])
        self.starts, self.finishes = (problem.fleet.vehicles[end][self.first_kinds] for end in ("start", "end"))
        self.depots = problem.fleet.depots[self.first_kinds]
        self.unloading_depots = problem.fleet.unloading_depots[self.first_kinds]


class OwnRoutes:
    """In `problem`, the order is stop 1. `tick` is called before each try, and may raise to end the inquiry."""

    def __init__(self, garage: Garage, stop: int, tick: Callable[[], None]) -> None:
        tick()
        self.garage, self.stop, self.tick = garage, stop, tick
        self.order, self.problem = garage.instance.orders[stop - 1], garage.problem.among([stop])
        self.is_cut_short = False  # some ways that might work were not tried
        self._drives: dict[Way, bool] = {}
        self._rank_ways()

    def _rank_ways(self) -> None:
        """Each type's depots by the time to the order, and the kinds by how far they are from working."""
        garage, flows, order = self.garage, self.problem.cargo.flows[1], np.ones_like(self.garage.starts)
        self.loads = self._calls(garage.depots, bool(flows & DELIVERS), garage.starts, order)
        self.unloads = self._calls(garage.unloading_depots, bool(flows & COLLECTS), order, garage.finishes)
        there, back = self.loads.minutes[garage.type_of], self.unloads.minutes[garage.type_of]
        earliest = np.maximum(garage.begins + there, self.problem.timing.release[1])  # start of service
        latest = garage.ends - back - self.order.service
        opens, closes = np.array(windows_of(garage.instance, self.order) or self.order.windows).T[:, :, None]
        # By kind: the minutes by which even a driver who never pauses would miss the nearest window.
        self._missed = np.maximum(np.maximum(opens, earliest) - np.minimum(closes, latest), 0.0).min(axis=0).round(3)
        self._by_promise = np.lexsort((there + back, self._missed))

    def _calls(self, depots: np.ndarray, is_needed: bool, origins: np.ndarray, goals: np.ndarray) -> _Calls:
        problem, depots = self.problem, depots if is_needed else np.full_like(depots[:, :1], NO_LOAD)
        exist = (depots != NO_LOAD) | (not is_needed)
        stocked = exist & (problem.cargo.stocked[depots, 1] | (not is_needed))
        usable = np.where(stocked.any(axis=1)[:, None], stocked, exist)

        def drive(here: np.ndarray, there: np.ndarray) -> np.ndarray:
            return np.minimum(problem.roads.duration[here, there] * problem.roads.pace, _NO_ROAD)

        way = drive(origins[:, None], goals[:, None])
        if is_needed and problem.has_trips:
            way = drive(origins[:, None], depots) + problem.timing.service[depots] + drive(depots, goals[:, None])
        minutes = np.where(usable, way, np.inf)
        nearest = np.take_along_axis(depots, minutes.argsort(axis=1, kind="stable"), axis=1)
        return _Calls(stocked.any(axis=1), nearest, usable.sum(axis=1), minutes.min(axis=1))

    def able(self) -> np.ndarray:
        """The kinds that have the skills, the depots and the room for the order."""
        return (self.carrying()[0] & self.loads.suit & self.unloads.suit)[self.garage.type_of]

    def carrying(self) -> tuple[np.ndarray, np.ndarray]:
        """By type: whether it can carry the order, and whether that is known; it is not where other rules bar it."""
        garage = self.garage
        in_reach = np.flatnonzero(np.isfinite(self.problem.cargo.demand[: len(garage.kinds), 1, 0]))
        carries, is_known = np.zeros((2, len(garage.first_kinds)), bool)
        for index, kind in dict(zip(garage.type_of[in_reach].tolist(), in_reach.tolist(), strict=True)).items():
            carries[index], is_known[index] = garage.loader.fits(kind, [self.stop]), True
        return carries, is_known

    def ways(self, kinds: np.ndarray, is_done: Callable[[int], bool] = lambda _: False) -> Iterator[Way]:
        """Each kind of this mask by its nearest depots, then each by the next, until it is done."""
        left, type_of = self._by_promise[kinds[self._by_promise]].tolist(), self.garage.type_of
        loads, unloads, counts = self.loads, self.unloads, self.loads.counts * self.unloads.counts
        for rank in range(counts.max()):
            for kind in itertools.filterfalse(is_done, left):
                unload, load = divmod(rank, loads.counts[index := type_of[kind]])
                yield Way(kind, int(loads.places[index, load]), int(unloads.places[index, unload]))
            left = [kind for kind in left if rank + 1 < counts[type_of[kind]] and not is_done(kind)]

    def driven(self, kinds: np.ndarray, by_type: bool = False) -> Iterator[Way]:
        """A way that keeps the rules of time for each kind of this mask that has one, or for each type."""
        group_of, found = self.garage.type_of if by_type else range(len(kinds)), set()
        ways = self.ways(kinds & (self._missed == 0), lambda kind: group_of[kind] in found)
        for way in itertools.islice(ways, MOST_TRIES):
            if way not in self._drives:
                self.tick()
                self._drives[way] = can_drive(self.problem, self.route(way))
            if self._drives[way]:
                found.add(group_of[way.kind])
                yield way
        self.is_cut_short |= next(ways, None) is not None

    def route(self, way: Way) -> Route:
        is_planned = self.problem.has_trips
        return self.problem.route(way.kind, [1], [way.load] * is_planned, [way.unload] * is_planned)
