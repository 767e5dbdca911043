"""Master work that fits on one worker: recombining columns, and solving a few routes' orders again."""

from dataclasses import dataclass, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pipeline.master.cluster_source import ClusterSource
from pipeline.master.diving import recombine
from pipeline.master.generation import Generator, LocalSource, route_efforts
from pipeline.master.heuristic import Allowance, branch_and_price
from pipeline.master.master import Master
from pipeline.master.node import Node
from pipeline.methods.exact import solve_exact
from pipeline.model.solution import NO_TRUCK, Part, Route, Solution, renumbered
from pipeline.pricing.clusters import nearest_routes, rolling_clusters
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Pricer
from pipeline.pricing.task import pricer_memory_of
from pipeline.rules.objective import Objective
from pipeline.rules.problem import Problem, visits_of
from pipeline.rules.scope import Rule
from pipeline.run.crew import Deadline, InlineCrew, Worker
from pipeline.run.state import Run
from pipeline.run.thresholds import WIDE_ORDERS

_PRICING_ROUNDS = 8
_MIP_COLUMNS = 2000
_MIP_NODES = 100
_FRESH_AN_ORDER = 5
_EXACT_LABELS = 40_000_000
_PAIRS_A_SECOND = 2500  # of orders: a wide region's time grows with its square
_LABELS_A_PAIR, _LEAST_WIDE_LABELS = 280, 3_000_000  # its dive could go back and forth for ever


class Depth(IntEnum):
    """How hard a region is worked. Each takes several times as long as the one before."""

    QUICK = 0
    CAREFUL = 1
    EXACT = 2
    WIDE = 3  # many routes that make trips: little pricing at each step of a dive that goes back and forth


_ALLOWANCES = {
    Depth.QUICK: Allowance(1, root_rounds=16, node_rounds=4, detours=0, nodes=0, mip_columns=500, mip_nodes=20),
    Depth.CAREFUL: Allowance(2, root_rounds=60, node_rounds=10, detours=1, nodes=3, mip_columns=500, mip_nodes=20),
    Depth.WIDE: Allowance(1, root_rounds=36, node_rounds=2, detours=2, nodes=0, mip_columns=2000, mip_nodes=50),
}


class Recombined(NamedTuple):
    routes: tuple[Route, ...]  # never worse than those given
    fresh: pa.RecordBatch
    lp_value: float | None
    lp_seconds: float
    pricing_seconds: float
    labels: int
    steps: int = 0


@dataclass(frozen=True)
class RecombineTask:
    """The LP over `columns`, new routes priced from its duals, and a MIP over the most promising of both."""

    best: Solution
    columns: pa.RecordBatch
    seconds: float
    price: bool

    def run(self, worker: Worker) -> Recombined:
        problem, settings = worker.problem, worker.settings
        run = Run(problem, settings, InlineCrew(worker), self.seconds)
        run.offer(self.best.routes)
        given = Paths.joined([Paths.from_batch(self.columns), Paths.of(self.best.routes)])
        master = Master(run, Objective(problem, run.best), Node.root(problem, run.best), given)
        clusters = rolling_clusters(problem, self.best.routes, settings.cluster_size) if self.price else []
        generator = Generator(master, ClusterSource(run, clusters), route_efforts(settings)[:1])
        rounds = _PRICING_ROUNDS if self.price else 0
        relaxed = generator.converge(run.deadline.sooner(0.6 * self.seconds), rounds).relaxed
        lp_value = run.stats.lp_value
        if relaxed is not None:
            recombine(master, relaxed, _MIP_COLUMNS, _MIP_NODES, run.deadline)
        fresh = promising_columns(master, given).to_batch(problem, "pricing")
        stats = run.stats
        return Recombined(run.best.routes, fresh, lp_value, stats.lp_seconds, stats.pricing_seconds, stats.labels)


@dataclass(frozen=True)
class RegionTask:
    """Branch-and-price on the orders of these routes. The routes that come back replace them.

    Its `lp_value` is the region's own.
    """

    routes: tuple[Route, ...]
    spare: np.ndarray  # (kinds,): the routes that the plan could still add
    seconds: float
    unserved: tuple[int, ...] = ()  # further stops to fit in
    depth: Depth = Depth.CAREFUL

    def run(self, worker: Worker) -> Recombined:
        whole, settings = worker.problem, worker.settings
        stops, parts, visits = visits_of([route._replace(truck=NO_TRUCK) for route in self.routes])
        places, parts = np.array([0, *stops, *self.unserved]), [*parts, *[()] * len(self.unserved)]
        available = whole.routes_by_kind(self.routes) + self.spare
        taken = whole.fleet.taken + whole.fleet.count - available
        # Where the instance asks for a number of routes, a region gives up none of its own.
        least = len(self.routes) if whole.fleet.min_routes else 0
        fleet = whole.fleet._replace(count=np.minimum(available, len(places) - 1), min_routes=least, taken=taken)
        # Orders stay divided as they are. Which truck drives a route is settled when the whole plan is offered.
        is_divided = Rule.VISITS in whole.rules
        problem = whole.by_visit(places[1:].tolist(), parts, fleet) if is_divided else whole.among(places[1:], fleet)
        problem = replace(problem, rules=problem.rules & ~Rule.ONE_DRIVER)
        run = Run(problem, settings, InlineCrew(Worker(problem, settings)), self.seconds)
        run.offer(visits)
        if self.depth == Depth.EXACT:
            solve_exact(run, Deadline(self.seconds, lambda: run.stats.labels > _EXACT_LABELS), pricer_memory_of(worker))
            found = Paths.of(run.pool.routes())
        else:
            source = LocalSource(Pricer(problem, settings, pricer_memory_of(worker)), run.stats)
            given = Paths.of(run.best.routes)
            most = max(_LEAST_WIDE_LABELS, _LABELS_A_PAIR * problem.orders**2) if self.depth == Depth.WIDE else np.inf
            deadline = Deadline(self.seconds, lambda: run.deadline.passed or run.stats.labels > most)
            master = branch_and_price(run, source, Paths.of([]), _ALLOWANCES[self.depth], deadline)
            found = promising_columns(master, given)
        routes = tuple(renumbered([_with_parts(route, parts) for route in run.best.routes], places.tolist()))
        fresh = (Paths.of([]) if is_divided else found).renumbered(places).to_batch(whole, "region")
        stats = run.stats
        return Recombined(routes, fresh, stats.lp_value, stats.lp_seconds, stats.pricing_seconds, stats.labels)


def _with_parts(route: Route, parts: list[Part]) -> Route:
    own = tuple(parts[stop - 1] for stop in route.stops)
    return route._replace(parts=own * any(own))


def is_one_wide_region(problem: Problem, seconds: float) -> bool:
    return problem.orders <= WIDE_ORDERS or problem.orders**2 <= _PAIRS_A_SECOND * seconds


def wide_region(problem: Problem, routes: tuple[Route, ...], anchor: int, seconds: float) -> RegionTask:
    """The whole plan if the time allows, or else the routes around one of them.

    Where routes make trips, pricing fits them into days far more tightly than insertion does.
    """
    spare, left_out = problem.spare_vehicles(routes), set(range(1, problem.orders + 1))
    left_out -= {stop for route in routes for stop in route.stops}
    if not is_one_wide_region(problem, seconds):
        nearest = [routes[index] for index in nearest_routes(problem, routes, routes[anchor].stops)]
        sizes = np.cumsum([len(route.stops) for route in nearest])
        routes = tuple(nearest[: max(1, int(np.count_nonzero(sizes <= WIDE_ORDERS)))])
        left_out &= set(problem.nearest_stops(nearest[0].stops[0], WIDE_ORDERS).tolist())
    return RegionTask(routes, spare, seconds, tuple(sorted(left_out)), Depth.WIDE)


def promising_columns(master: Master, given: Paths) -> Paths:
    """The new columns that the master's last duals favour, and those of the best plan."""
    problem = master.problem
    known = master.known()
    if master.last_prices is not None:
        ranked = np.argsort(master.last_prices.reduced_costs(known), kind="stable")
        known = known.take(ranked[: _FRESH_AN_ORDER * problem.orders])
    known = Paths.joined([known, Paths.of(master.run.best.routes)]).cheapest_by_set(problem)
    return known.take(~np.isin(known.sequence_keys(problem), given.sequence_keys(problem)))
