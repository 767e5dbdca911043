"""The search's work, cut into tasks for one worker."""

import itertools
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pipeline.model.solution import Route, renumbered
from pipeline.rules.loading.scratch import new_packer_scratch
from pipeline.rules.problem import Problem
from pipeline.run.crew import Worker
from pipeline.run.pool import to_batch
from pipeline.search.annealer import Annealer
from pipeline.search.data import build_search_data
from pipeline.search.parameters import SearchParameters
from pipeline.search.regions import Region

_LIGHT_ENOUGH = 1.3  # times the lightest route, for the route that a squeeze removes
_REFITTED_BY = 0.3  # of a task's effort
_STEPS_A_LOOK = 250  # between looks at the clock
_LOGGED_WITHIN = 4.0  # typical legs above the chain's best
# While a vehicle is being removed, in typical legs: the temperature, an absent stop's penalty, and its rise a step.
_SQUEEZE_HEAT, _SQUEEZE_PENALTY, _SQUEEZE_GROWTH = 0.3, 30.0, 0.06


class Slice(NamedTuple):
    """A task ends when either runs out."""

    seconds: float
    steps: int
    seed: int


class Searched(NamedTuple):
    routes: tuple[Route, ...]  # to replace the region's
    columns: pa.RecordBatch
    steps: int
    seconds: float


class _Subproblem:
    """A region as a problem of its own, whose small matrix stays in the processor's cache."""

    def __init__(self, worker: Worker, region: Region, effort: Slice) -> None:
        self._began, self._effort, self.steps = time.monotonic(), effort, 0
        whole, stops = worker.problem, region.stops
        self._places = [0, *stops]
        if len(stops) == whole.orders and whole.roads.is_dense:
            self.problem, self._data = whole, worker.keep("data", lambda: build_search_data(whole))
        else:
            self.problem = whole.among(stops, region.fleet)
            self._data = build_search_data(self.problem)
        self.has_families = self._data.has_families
        self._packer = worker.keep("search packer", lambda: new_packer_scratch(whole.cargo, cache_bits=19))
        self.routes = renumbered(region.routes, {stop: index for index, stop in enumerate(self._places)})

    def annealer(self, routes: Sequence[Route], count: np.ndarray | None = None, prize_factor: float = 1.0) -> Annealer:
        """`count` lowers the fleet's limit on the routes of each kind."""
        problem = replace(self.problem, prize=self.problem.prize * prize_factor)
        fleet = self._data.fleet if count is None else self._data.fleet._replace(count=count)
        data = self._data._replace(fleet=fleet, prize=problem.prize)
        return Annealer(problem, data, self._packer, routes, self._effort.seed + self.steps)

    def chunks(self) -> Iterator[tuple[float, int]]:
        """The share of the slice that is spent, and the steps to take next. The caller counts `steps` up."""
        seconds, steps, _ = self._effort
        while (spent := max((time.monotonic() - self._began) / seconds, self.steps / steps)) < 1:
            yield spent, min(_STEPS_A_LOOK, 1 + steps // 40, steps - self.steps)

    def result(self, routes: Sequence[Route], columns: Sequence[Route] = ()) -> Searched:
        batch = to_batch(renumbered(columns, self._places), "search")
        return Searched(tuple(renumbered(routes, self._places)), batch, self.steps, time.monotonic() - self._began)


@dataclass(frozen=True)
class AnnealTask:
    """Cools a region from one temperature to another."""

    region: Region
    effort: Slice
    leg: float  # the cost of a typical leg, which is the unit of temperature
    hot: float
    cold: float
    whole_chain: bool  # return the best solution met and log good tours, rather than return where the chain stands
    removed: float = 10.0  # stops a step, on average
    prize_factor: float = 1.0  # above 1, routes are opened that may come to pay
    keeps_mix: bool = True
    logs: bool = True  # False where nothing would recombine the tours

    def run(self, worker: Worker) -> Searched:
        part = _Subproblem(worker, self.region, self.effort)
        # Heat drives a mix of dear vehicles toward the large ones, and cold cannot bring it back.
        keeps_mix = self.keeps_mix and part.has_families and part.problem.fleet.opening_costs.min() > self.leg
        count = part.problem.routes_by_kind(part.routes) if keeps_mix and not self.region.absent else None
        annealer = part.annealer(part.routes, count, self.prize_factor)
        self._cool(part, annealer)
        return part.result(annealer.best(), annealer.logged()) if self.whole_chain else part.result(annealer.current())

    def _cool(self, part: _Subproblem, annealer: Annealer) -> None:
        parameters = SearchParameters(part.problem.orders, mean_removed=self.removed, longest_string=self.removed)
        for spent, steps in part.chunks():
            temperature = self.leg * self.hot * (self.cold / self.hot) ** spent
            if self.whole_chain and spent > 0.95:  # a quench, so that the chain ends in a local optimum
                temperature /= 5
            log_within = _LOGGED_WITHIN * self.leg if self.whole_chain and self.logs and spent > 0.4 else -math.inf
            part.steps += annealer.run(parameters, temperature, steps, log_within)


@dataclass(frozen=True)
class RefitTask(AnnealTask):
    """Cools a region that must do with fewer routes of one kind, and keeps the result only if it is better.

    A vehicle costs far more than any temperature allows, so a chain alone would keep the mix that it began with.
    """

    def run(self, worker: Worker) -> Searched:
        part, rng = _Subproblem(worker, self.region, self.effort), np.random.default_rng(self.effort.seed)
        routes, problem = part.routes, part.problem
        count, kind = problem.routes_by_kind(routes), routes[rng.integers(len(routes))].kind
        dropped = rng.permutation([index for index, route in enumerate(routes) if route.kind == kind])[
            : rng.integers(1, 5)
        ]
        count[kind] -= len(dropped)
        # Just enough vehicles of other kinds take their place, or insertion would open one that is nearly empty.
        room, load = (
            problem.cargo.limit[:, 0],
            sum(problem.cargo.demand[r.kind, list(r.stops), 0].sum() for r in routes),
        )
        for other in rng.permutation(problem.kinds):
            while other != kind and count[other] < problem.fleet.count[other] and count @ room < load:
                count[other] += 1
        count += (
            (np.arange(problem.kinds) == rng.integers(problem.kinds))
            & (count < problem.fleet.count)
            & (problem.has_trips or rng.random() < 0.2)
        )
        annealer = part.annealer([route for index, route in enumerate(routes) if index not in dropped], count)
        _make_room(
            part,
            itertools.takewhile(lambda chunk: chunk[0] < _REFITTED_BY, part.chunks()),
            annealer,
            problem.orders,
            self.leg,
        )
        if annealer.absent:
            return part.result(routes)
        annealer = part.annealer(annealer.current(), count)
        self._cool(part, annealer)
        is_better = problem.solution(annealer.best()).beats(problem.solution(routes))
        return part.result(annealer.best() if is_better else routes, annealer.logged())


@dataclass(frozen=True)
class SqueezeTask:
    """Removes vehicles from a region: its lightest route's stops become absent, at penalties that grow until all
    have found room. Returns the last solution that served them all."""

    region: Region
    effort: Slice
    leg: float
    fewest: int

    def run(self, worker: Worker) -> Searched:
        part = _Subproblem(worker, self.region._replace(absent=()), self.effort)
        routes, chunks, weight = part.routes, part.chunks(), _weights(part.problem)
        rng = np.random.default_rng(self.effort.seed)
        while len(routes) > max(self.fewest, 1):
            kept = sorted(routes, key=lambda route: weight[list(route.stops)].sum() * rng.uniform(1, _LIGHT_ENOUGH))[1:]
            annealer = _make_room(
                part,
                chunks,
                part.annealer(kept, part.problem.routes_by_kind(routes) if part.has_families else None),
                len(kept),
                self.leg,
            )
            if annealer.absent:
                break
            routes = annealer.current()
        return part.result(routes)


@dataclass(frozen=True)
class ShedTask:
    """Does without one truck, in all its periods at once. It may take on a cheaper truck in its place."""

    region: Region
    effort: Slice
    leg: float

    def run(self, worker: Worker) -> Searched:
        part, rng = (
            _Subproblem(worker, self.region._replace(absent=()), self.effort),
            np.random.default_rng(self.effort.seed),
        )
        fleet, weight = part.problem.fleet, _weights(part.problem)
        trucks, outside = (
            fleet.trucks(fleet.taken + part.problem.routes_by_kind(part.routes)),
            fleet.trucks(fleet.taken),
        )
        costly = np.flatnonzero((trucks > outside) & (fleet.truck_costs > 0))
        if not len(costly):
            return part.result(part.routes)
        shed = rng.choice(costly)
        trucks[shed] -= 1
        if len(cheaper := np.flatnonzero(fleet.truck_costs < fleet.truck_costs[shed])) and rng.random() < 0.5:
            trucks[rng.choice(cheaper)] += 1
        count = np.minimum(fleet.count, np.repeat(trucks, fleet.vehicles["periods"][fleet.first_kinds]) - fleet.taken)
        kept, room = [], count.copy()
        for route in sorted(part.routes, key=lambda route: -weight[list(route.stops)].sum()):
            room[route.kind] -= 1
            kept += [route] * int(room[route.kind] >= 0)
        annealer = _make_room(part, part.chunks(), part.annealer(kept, count), part.problem.orders, self.leg)
        return part.result(part.routes if annealer.absent else annealer.current())


@dataclass(frozen=True)
class ServeTask:
    """Finds room for a region's unserved stops by pushing out others that are easier to place."""

    region: Region
    effort: Slice
    leg: float

    def run(self, worker: Worker) -> Searched:
        part = _Subproblem(worker, self.region, self.effort)
        return part.result(
            _make_room(part, part.chunks(), part.annealer(part.routes), part.problem.orders, self.leg).best()
        )


def _weights(problem: Problem) -> np.ndarray:
    """By stop, about 1 on average: how hard it is to find room for."""
    load = np.nan_to_num(problem.cargo.demand[:, :, 0].min(axis=0), posinf=0.0)
    return 0.15 + 0.85 * load / max(load.mean(), 1e-9)


def _make_room(
    part: _Subproblem, chunks: Iterator[tuple[float, int]], annealer: Annealer, most_tours: int, leg: float
) -> Annealer:
    """Searches until no stop is absent, at penalties that grow for as long as a stop stays out."""
    problem, parameters = part.problem, SearchParameters(most_tours, _SQUEEZE_GROWTH * leg, until_complete=True)
    penalty = _SQUEEZE_PENALTY * leg * _weights(problem)
    if most_tours == problem.orders:  # a free vehicle must be worth taking
        penalty += problem.fleet.opening_costs.max() + problem.fleet.truck_costs.max()
    annealer.scratch.penalty[:] = np.where(np.isinf(problem.prize), penalty, problem.prize)
    for _, steps in chunks:
        part.steps += annealer.run(parameters, _SQUEEZE_HEAT * leg, steps)
        if not annealer.absent:
            break
    return annealer
