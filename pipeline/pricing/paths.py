"""Many routes in flat arrays, so that the master and the pricer handle them without Python loops."""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
import pyarrow as pa

from pipeline.model.solution import NO_LOAD, NO_STOP, Route
from pipeline.rules.cost import route_cost
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.run.pool import BATCH_SCHEMA

# In kernels: one integer width, so that each helper is compiled once.
widened: Callable[[Any], int] = cast(Any, np.int64)


class Paths(NamedTuple):
    """Unlike a Route, a path of a relaxation may visit a stop twice, or be impossible to load."""

    kinds: np.ndarray  # (paths,) int64
    starts: np.ndarray  # (paths + 1,) int64: where each begins in `heads`
    heads: np.ndarray  # (arcs,) int32: each path's stops, and then NO_STOP
    cost: np.ndarray  # (paths,)
    loads: np.ndarray  # (arcs,) int32: the place of the depot at which the truck loads on the way, or NO_LOAD
    unloads: np.ndarray  # (arcs,) int32: and of the one at which it unloads before that

    @classmethod
    def costed(cls, problem: Problem, kinds: np.ndarray, visits: np.ndarray) -> "Paths":
        """`visits` holds each path's depot steps and stops in turn, as places, and then NO_STOP."""
        heads, last, last_but_one = (np.roll(visits, shift)[visits >= 0].astype(np.int32) for shift in range(3))
        loads = last * ((last < 0) & (last >= -problem.timing.depots))
        unloads = np.where(loads == NO_LOAD, last, last_but_one)
        unloads *= unloads < -problem.timing.depots
        kinds, starts = kinds.astype(np.int64), np.concatenate([[0], np.flatnonzero(heads == 0) + 1])
        paths = cls(kinds, starts, heads, np.zeros(len(kinds)), loads, unloads)
        roads, service, work = problem.roads, problem.timing.service, np.zeros(paths.size)
        if Rule.COST_OF_TIME in problem.rules:
            work = paths.sums(
                paths.legs(problem, roads.duration) * roads.pace + service[heads] + service[loads] + service[unloads]
            )
        surcharges = paths.sums(problem.surcharge[paths.by_arc(kinds), heads])
        if Rule.LATENESS in problem.rules:
            surcharges = surcharges + [problem.cost_of_lateness(route) for route in paths.routes(problem)]
        return paths._replace(
            cost=route_cost(problem.fleet.vehicles[kinds], paths.distances(problem), work, surcharges)
        )

    @classmethod
    def of(cls, routes: Sequence[Route]) -> "Paths":
        heads = np.array([place for route in routes for place in (*route.stops, 0)], np.int32)
        starts = np.concatenate([[0], np.flatnonzero(heads == 0) + 1])
        kinds = np.array([route.kind for route in routes], np.int64)
        loads = np.zeros_like(heads)
        loads[heads != NO_STOP] = [place for route in routes for place in route.loads] or NO_LOAD
        unloads = np.zeros_like(heads)
        for route, start in zip(routes, starts.tolist(), strict=False):
            if route.unloads:
                unloads[start + 1 : start + 1 + len(route.stops)] = route.unloads
        return cls(kinds, starts, heads, np.array([route.cost for route in routes], np.float64), loads, unloads)

    @classmethod
    def from_batch(cls, batch: pa.RecordBatch) -> "Paths":
        stops = batch.column("stops")
        ends = np.cumsum(stops.value_lengths().to_numpy(), dtype=np.int64)
        heads = np.insert(stops.flatten().to_numpy(), ends, 0)
        starts = np.concatenate([[0], ends + np.arange(1, len(ends) + 1)])
        kinds = batch.column("kind").to_numpy().astype(np.int64)
        loads = np.zeros_like(heads)
        if len(depots := batch.column("loads").flatten()):
            loads[heads != NO_STOP] = depots.to_numpy()
        unloads, sizes = np.zeros_like(heads), batch.column("unloads").value_lengths().to_numpy()
        is_listed = np.repeat(sizes > 0, np.diff(starts)) & np.roll(heads != NO_STOP, 1)
        unloads[is_listed] = batch.column("unloads").flatten().to_numpy()
        return cls(kinds, starts, heads, batch.column("cost").to_numpy().copy(), loads, unloads)

    @classmethod
    def joined(cls, parts: Sequence["Paths"]) -> "Paths":
        parts = parts or [cls.of([])]
        kinds, _, heads, cost, *depots = (np.concatenate(field) for field in zip(*parts, strict=True))
        return cls(kinds, np.concatenate([[0], *(part.lengths for part in parts)]).cumsum(), heads, cost, *depots)

    @property
    def size(self) -> int:
        return len(self.kinds)

    @property
    def lengths(self) -> np.ndarray:
        """Arcs a path."""
        return self.starts[1:] - self.starts[:-1]

    @property
    def tails(self) -> np.ndarray:
        return np.concatenate([self.heads[-1:], self.heads[:-1]])

    def by_arc(self, by_path: np.ndarray) -> np.ndarray:
        return np.repeat(by_path, self.lengths)

    def sums(self, by_arc: np.ndarray) -> np.ndarray:
        return np.add.reduceat(by_arc, self.starts[:-1]) if self.size else by_arc[:0]

    def distances(self, problem: Problem) -> np.ndarray:
        return self.sums(self.legs(problem, problem.roads.distance))

    def legs(self, problem: Problem, matrix: np.ndarray) -> np.ndarray:
        """Each arc's entry in a matrix of places, by way of its depots if it has any."""
        tails, heads = self.tails, self.heads
        if Rule.OTHER_ENDS not in problem.rules:
            return matrix[tails, heads]
        heads, vehicles = heads.copy(), problem.fleet.vehicles
        tails[self.starts[:-1]], heads[self.starts[1:] - 1] = vehicles["start"][self.kinds], vehicles["end"][self.kinds]
        lengths = np.zeros(len(heads))
        for depots in (self.unloads, self.loads):
            lengths += np.where(depots == NO_LOAD, 0.0, matrix[tails, depots])
            tails = np.where(depots == NO_LOAD, tails, depots)
        return lengths + matrix[tails, heads]

    def stops(self, index: int) -> np.ndarray:
        return self.heads[self.starts[index] : self.starts[index + 1] - 1]

    def trips(self, index: int) -> list[np.ndarray]:
        """The stops of each."""
        inner = slice(self.starts[index] + 1, self.starts[index + 1] - 1)
        return np.split(self.stops(index), np.flatnonzero(self.loads[inner] | self.unloads[inner]) + 1)

    def take(self, chosen: np.ndarray) -> "Paths":
        """The paths at these indices, or under this mask."""
        lengths = self.lengths[chosen]
        starts = np.concatenate([[0], np.cumsum(lengths)])
        arcs = np.repeat(self.starts[:-1][chosen] - starts[:-1], lengths) + np.arange(starts[-1])
        return Paths(
            self.kinds[chosen], starts, self.heads[arcs], self.cost[chosen], self.loads[arcs], self.unloads[arcs]
        )

    def renumbered(self, places: np.ndarray) -> "Paths":
        return self._replace(heads=places[self.heads].astype(np.int32))

    def set_keys(self, problem: Problem) -> np.ndarray:
        """Equal for paths of one kind through the same stops."""
        return self.sums(problem.cargo.set_key[self.heads]) + self.kinds

    def sequence_keys(self, problem: Problem) -> np.ndarray:
        """Equal for equal paths."""
        keys = problem.cargo.set_key
        return self.sums(keys[self.heads] * ((keys[self.tails] >> 7) + self.loads + (self.unloads << 16))) + self.kinds

    def cheapest_by_set(self, problem: Problem) -> "Paths":
        by_cost = np.argsort(self.cost, kind="stable")
        return self.take(np.sort(by_cost[np.unique(self.set_keys(problem)[by_cost], return_index=True)[1]]))

    def routes(self, problem: Problem) -> list[Route]:
        spans = list(pairwise(self.starts.tolist()))
        heads, depots = self.heads.tolist(), self.loads.tolist() if problem.has_trips else []
        stops, loads = ([tuple(each[first : past - 1]) for first, past in spans] for each in (heads, depots))
        places = self.unloads.tolist()
        unloads = [tuple(own) * any(own) for own in (places[first + 1 : past] for first, past in spans)]
        figures = self.distances(problem).tolist(), self.cost.tolist()
        return list(map(Route, self.kinds.tolist(), stops, *figures, loads, unloads))

    def to_batch(self, problem: Problem, source: str) -> pa.RecordBatch:
        offsets = (self.starts - np.arange(self.size + 1)).astype(np.int32)
        stops = pa.ListArray.from_arrays(pa.array(offsets), pa.array(self.heads[self.heads != 0]))
        loads = pa.ListArray.from_arrays(pa.array(offsets * problem.has_trips), pa.array(self.loads[self.heads != 0]))
        places = pa.array(self.unloads[self.tails != NO_STOP])
        unloads = pa.ListArray.from_arrays(pa.array(offsets * self.unloads.any()), places)
        fields = [self.kinds.astype(np.int32), stops, self.distances(problem), self.cost, loads, unloads]
        fields.append([source] * self.size)
        return pa.record_batch(fields, schema=BATCH_SCHEMA)
