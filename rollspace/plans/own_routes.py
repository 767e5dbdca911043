"""The routes that would serve one order alone: a kind and a depot each, the most promising first."""

import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pipeline.model.instance import Instance
from pipeline.model.places import depot_place, kinds_of
from pipeline.model.solution import NO_LOAD, Route
from pipeline.model.timing import windows_of
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive

MOST_TRIES = 100  # for one question; types, periods and depots can make millions of ways
_NO_ROAD = 1e15  # minutes; infinity less infinity would not sort


class Way(NamedTuple):
    kind: int
    depot: int  # an index into the depots


class Garage:
    """What all orders' own routes share. Kinds that the problem has beyond the instance's are passed over."""

    def __init__(self, instance: Instance, problem: Problem) -> None:
        self.instance, self.problem, self.loader = instance, problem, Loader(problem.cargo)
        self.kinds = kinds_of(instance)
        self.type_of = np.array([kind.type_index for kind in self.kinds])
        self.begins, self.ends = np.array([kind.span for kind in self.kinds], float).T
        # By type:
        self.first_kinds = np.flatnonzero([kind.period == 0 for kind in self.kinds])
        self.starts, self.finishes = (problem.fleet.vehicles[end][self.first_kinds] for end in ("start", "end"))
        self.depots = problem.fleet.depots[self.first_kinds]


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
        garage = self.garage
        loads_at = garage.depots != NO_LOAD
        stocked = loads_at & self.problem.cargo.stocked[garage.depots, 1]
        self.is_stocked = stocked.any(axis=1)  # by type
        usable = np.where(self.is_stocked[:, None], stocked, loads_at)
        minutes = np.minimum(self.problem.roads.duration * self.problem.roads.pace, _NO_ROAD)
        starts = garage.starts[:, None]
        via = garage.depots if self.problem.has_trips else starts
        out = np.where(usable, minutes[starts, via] + self.problem.timing.service[via] + minutes[via, 1], np.inf)
        self._nearest, self._depot_counts = out.argsort(axis=1, kind="stable"), usable.sum(axis=1)
        there, back = out.min(axis=1)[garage.type_of], minutes[1, garage.finishes][garage.type_of]
        earliest = np.maximum(garage.begins + there, self.order.release)  # start of service
        latest = garage.ends - back - self.order.service
        opens, closes = np.array(windows_of(garage.instance, self.order) or self.order.windows).T[:, :, None]
        # By kind: the minutes by which even a driver who never pauses would miss the nearest window.
        self._missed = np.maximum(np.maximum(opens, earliest) - np.minimum(closes, latest), 0.0).min(axis=0).round(3)
        self._by_promise = np.lexsort((there + back, self._missed))

    def carrying(self) -> tuple[np.ndarray, np.ndarray]:
        """By type: whether it can carry the order, and whether that is known; it is not where other rules bar it."""
        garage = self.garage
        in_reach = np.flatnonzero(np.isfinite(self.problem.cargo.demand[: len(garage.kinds), 1, 0]))
        carries, is_known = np.zeros((2, len(garage.first_kinds)), bool)
        for index, kind in dict(zip(garage.type_of[in_reach].tolist(), in_reach.tolist(), strict=True)).items():
            carries[index], is_known[index] = garage.loader.fits(kind, [self.stop]), True
        return carries, is_known

    def ways(self, kinds: np.ndarray, is_done: Callable[[int], bool] = lambda _: False) -> Iterator[Way]:
        """Each kind of this mask from its nearest depot, then each from the next, until it is done."""
        left, garage = self._by_promise[kinds[self._by_promise]].tolist(), self.garage
        for rank in range(self._depot_counts.max()):
            for kind in itertools.filterfalse(is_done, left):
                index = garage.type_of[kind]
                yield Way(kind, depot_place(int(garage.depots[index, self._nearest[index, rank]])))
            left = [kind for kind in left if rank + 1 < self._depot_counts[garage.type_of[kind]] and not is_done(kind)]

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
        return self.problem.route(way.kind, [1], [depot_place(way.depot)] * self.problem.has_trips)
