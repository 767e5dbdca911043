"""A region as a problem of its own, and the two ways to search it: cooling, and making room."""

import math
import time
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pipeline.model.solution import Route, renumbered
from pipeline.rules.driver import takes_rests
from pipeline.rules.fleet import Fleet
from pipeline.rules.loading.scratch import PackerScratch, new_packer_scratch
from pipeline.rules.needs import least_loads
from pipeline.rules.problem import Problem
from pipeline.rules.underway import without_half_served
from pipeline.run.crew import Worker
from pipeline.run.pool import to_batch
from pipeline.search.annealer import Annealer
from pipeline.search.regions import Region
from pipeline.search.state.data import build_search_data
from pipeline.search.state.parameters import SearchParameters

_STEPS_A_LOOK, _DEPOTS_OF_A_STEP = 250, 8  # between looks at the clock; so many depots make a step twice as long
_LOGGED_FROM, _LOGGED_WITHIN = 0.4, 4.0  # of a chain; typical legs above its best
_QUENCHED_FROM, _QUENCH = 0.95, 5  # so that a chain ends in a local optimum
_ROOM_PENALTY = 30.0  # typical legs, at first, for an absent stop of the usual bulk
# Two ways to make room, as a temperature and a rise of penalties a step, both in typical legs, and a kind of step.
_FOR_LOAD: tuple[float, float, dict] = 0.3, 0.06, {}
# Time passes between routes with their tails, and at the price of some distance.
_FOR_TIME = 1.5, 0.15, dict(exchange_chance=0.7, tail_draws=12, stays_near=True, mean_removed=8.0, longest_string=6.0)
_ROOMY_FILL = 0.6  # below this, load is not what lacks


class Slice(NamedTuple):
    """A task ends when either runs out."""

    seconds: float
    steps: int
    seed: int


class Cooling(NamedTuple):
    """Temperatures are in typical legs."""

    hot: float
    cold: float
    removed: float = 10.0  # stops a step, on average
    logs: bool = False  # whether the tours of good plans are kept for the pool


class Searched(NamedTuple):
    routes: tuple[Route, ...]  # to replace the region's
    columns: pa.RecordBatch
    steps: int
    seconds: float


class Part:
    """Its small matrix stays in the processor's cache. `leg` is the cost of a typical leg."""

    def __init__(self, worker: Worker, region: Region, effort: Slice, leg: float) -> None:
        self._began, self._effort, self._leg, self._steps = time.monotonic(), effort, leg, 0
        whole, stops = worker.problem, region.stops
        self._whole, self._places = whole, [0, *stops]
        self.number = {stop: index for index, stop in enumerate(self._places)}
        if len(stops) == whole.orders and whole.roads.is_dense:
            self.problem, self.data = whole, worker.keep("data", lambda: build_search_data(whole))
        else:
            self.problem = whole.among(stops, region.fleet)
            self.data = build_search_data(self.problem)
        self._packer = packer_of(worker)
        self.routes = renumbered(region.routes, self.number)

    def annealer(
        self, routes: Sequence[Route], fleet: Fleet | None = None, prize: np.ndarray | None = None
    ) -> Annealer:
        """On other terms, if a `fleet` made from that of `data` or a `prize` by stop is given."""
        fleet, prize = fleet or self.data.fleet, self.data.prize if prize is None else prize
        has_prizes, has_trucks = self.data.has_prizes or bool(np.isfinite(prize).any()), bool(fleet.truck_costs.any())
        data = self.data._replace(fleet=fleet, prize=prize, has_prizes=has_prizes, has_trucks=has_trucks)
        return Annealer(self.problem, data, self._packer, routes, self._effort.seed + self._steps)

    def cool(self, annealer: Annealer, cooling: Cooling, until: float = 1.0, most_tours: int | None = None) -> None:
        """Up to a share of the slice. The temperature goes by that share."""
        hot, cold, removed, logs = cooling
        parameters = SearchParameters(most_tours or len(self.data.prize), mean_removed=removed, longest_string=removed)
        for spent, steps in self._chunks(until):
            heat = hot * (cold / hot) ** spent / (_QUENCH if cold < hot and spent > _QUENCHED_FROM else 1)
            log_within = _LOGGED_WITHIN * self._leg if logs and spent > _LOGGED_FROM else -math.inf
            self._steps += annealer.run(parameters, heat * self._leg, steps, log_within)

    def make_room(self, annealer: Annealer, most_tours: int | None = None, until: float = 1.0) -> None:
        """Searches until no stop is absent, at penalties that grow for as long as a stop stays out."""
        data, (heat, growth, step) = annealer.data, _FOR_TIME if self._may_lack_time() else _FOR_LOAD
        parameters = SearchParameters(most_tours or len(data.prize), growth * self._leg, True, **step)
        penalty = _ROOM_PENALTY * self._leg * bulk(self.problem)[data.first_visit]
        if most_tours is None:  # free vehicles must be worth taking
            vehicle = data.fleet.opening_costs.max() + data.fleet.truck_costs.max() + self._dearest_round_trip()
            penalty += (vehicle + data.surcharge.max(axis=0)) * np.bincount(data.first_visit)[data.first_visit]
        annealer.scratch.penalty[:] = np.where(np.isinf(data.prize), penalty, data.prize)
        for _, steps in self._chunks(until):
            if not annealer.absent:
                break
            self._steps += annealer.run(parameters, heat * self._leg, steps)

    def result(self, routes: Sequence[Route], columns: Sequence[Route] = ()) -> Searched:
        batch = to_batch(renumbered(columns, self._places), "search")
        routes = without_half_served(self._whole, renumbered(routes, self._places))
        return Searched(tuple(routes), batch, self._steps, time.monotonic() - self._began)

    def _chunks(self, until: float) -> Iterator[tuple[float, int]]:
        """The share of the slice that is spent, and the steps to take next."""
        seconds, steps, _ = self._effort
        most = _STEPS_A_LOOK // (1 + self.data.fleet.depots.shape[1] // _DEPOTS_OF_A_STEP)
        while (spent := max((time.monotonic() - self._began) / seconds, self._steps / steps)) < until:
            yield spent, min(most, 1 + steps // 40, steps - self._steps)

    def _may_lack_time(self) -> bool:
        """Where the routes are full too, every other try takes it so. A driver who takes rests has no one clock."""
        cargo, vehicles = self.problem.cargo, self.data.fleet.vehicles
        if not self.data.timed or any(map(takes_rests, vehicles)):
            return False
        room = np.maximum(cargo.limit, 1e-9) * vehicles["max_trips"][:, None]
        fills = [(cargo.demand[kind, list(stops)].sum(axis=0) / room[kind]).max() for kind, stops, *_ in self.routes]
        return sum(fills) < _ROOMY_FILL * len(fills) or self._effort.seed % 2 == 1

    def _dearest_round_trip(self) -> float:
        problem = self.problem
        farthest = np.nan_to_num(problem.roads.distance[0, : problem.orders + 1], posinf=0.0).argmax()
        return float(problem.leg_costs(Route(0, (int(farthest),), 0.0, 0.0)).sum())


def packer_of(worker: Worker) -> PackerScratch:
    return worker.keep("search packer", lambda: new_packer_scratch(worker.problem.cargo, cache_bits=19))


def bulk(problem: Problem) -> np.ndarray:
    """By stop, about 1 on average: how hard it is to find room for."""
    load = least_loads(problem)
    return 0.15 + 0.85 * load / max(load.mean(), 1e-9)
