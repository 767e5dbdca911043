"""Branch-and-price on one cluster, whose owner prices by local search: the root, a dive, and a MIP."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from pipeline.master.heuristic import guess_duals
from pipeline.master.master import Master, Relaxed
from pipeline.master.node import ROUTES, Node
from pipeline.master.stabilise import Centre
from pipeline.methods.recombine import Recombined
from pipeline.model.solution import Route, renumbered
from pipeline.pricing.by_search import Room, SearchPricer
from pipeline.pricing.paths import Paths
from pipeline.rules.loading.loader import Loader
from pipeline.rules.needs import least_loads
from pipeline.rules.objective import Objective
from pipeline.rules.thinning import without_orders
from pipeline.run.crew import InlineCrew, Worker
from pipeline.run.state import Run
from pipeline.search.regions import Region
from pipeline.search.tasks.part import packer_of

_ROOT_ROUNDS = 8
_FOLLOWS, _FOLLOWS_TO_SERVE = 0.6, 0.15  # the LP soon serves all by fractions, and then lets the duals sink
_MIP_SHARE = 0.3  # of the time so far
_PATIENCE = 20  # rounds in which no fewer orders are left out, before a truck is kept after all
_ROUNDS_A_STEP, _LAST_ROUNDS = 2, 4  # of a dive; once it has come down to the last routes
_LAST_ROUTES = 2
_MOST_STEPS = 10  # of a dive: on many short routes, each fixes several
_SURE = 0.9  # a level
_FROM_THE_LP = 0.5  # the chance that a round begins from the LP's columns, and not from the last family
_LEVEL_NOISE = 0.7
_LEAST_LEFT = 0.01  # of a route
_COLUMNS_AN_ORDER = 4
_MIP_COLUMNS, _MIP_NODES, _KEPT_COLUMNS = 400, 10, 100
_LEFT_OUT_LEGS = 4.0  # the first dual of an order that has no route


@dataclass(frozen=True)
class ClusterTask:
    """The routes that come back replace the region's."""

    region: Region
    route_counts: tuple[int, int]  # the least and the most in a plan of the cluster
    known: pa.RecordBatch  # columns inside the cluster
    leg: float
    seconds: float
    seed: int
    dropped: tuple[Route, ...] = ()  # of the region's routes: it seeks a plan that does without them
    saving: float = 0.0  # if it does
    dives: bool = True  # or else it ends as soon as all are served

    def run(self, worker: Worker) -> Recombined:
        whole, places = worker.problem, np.array([0, *self.region.stops])
        number = np.zeros(whole.orders + 1, np.int64)
        number[places] = np.arange(len(places))
        own = Worker(whole.among(places[1:], self.region.fleet), worker.settings)
        own.keep("search packer", lambda: packer_of(worker))
        run = Run(own.problem, own.settings, InlineCrew(own), self.seconds)
        run.offer(renumbered([each for each in self.region.routes if each not in self.dropped], number.tolist()))
        cluster = _Cluster(run, own, self, Paths.from_batch(self.known).renumbered(number))
        fresh = cluster.solve(self.dives).renumbered(places).to_batch(whole, "region")
        routes, stats = tuple(renumbered(run.best.routes, places.tolist())), run.stats
        return Recombined(routes, fresh, None, stats.lp_seconds, stats.pricing_seconds, 0, stats.steps)


class _Cluster:
    def __init__(self, run: Run, worker: Worker, task: ClusterTask, known: Paths) -> None:
        problem = run.problem
        self._run, self._rng = run, np.random.default_rng(task.seed)
        self._root = Node.root(problem, run.best)
        self._root.counts[ROUTES] = task.route_counts
        self._loader = Loader(problem.cargo)
        self._master = Master(run, Objective(problem, run.best), self._root, known, is_boxed=True)
        self._master.working_size = _COLUMNS_AN_ORDER * problem.orders
        self._master.add(Paths.of(run.best.routes))
        follows = _FOLLOWS if task.dives else _FOLLOWS_TO_SERVE
        self._centre = Centre(self._master, self._guess(task), task.leg / 2, follows)
        self._pricer = SearchPricer(worker, task.leg, self._rng, run.stats)
        self._fixed, self._family, self._families = list[Route](), list(run.best.routes), list[Route]()
        self._is_free = np.arange(problem.orders + 1) > 0

    def solve(self, dives: bool) -> Paths:
        """Plans go to the run. Returns the most promising columns."""
        relaxed = self._generate(_ROOT_ROUNDS) if dives else self._serve_all()
        if relaxed is None:
            return Paths.of(self._families)
        if dives:
            self._dive(relaxed)
        master, run = self._master, self._run
        master.enter(self._root)
        known = master.known().cheapest_by_set(run.problem)
        known = known.take(np.argsort(relaxed.prices.reduced_costs(known), kind="stable")[:_MIP_COLUMNS])
        if dives and self._root.holds(run.best, master.trucks):
            start, rest = Paths.of(run.best.routes), Paths.joined([Paths.of(self._families), known])
            paths = Paths.joined([start, rest.cheapest_by_set(run.problem)])
            deadline = run.deadline if run.settings.iterations else run.deadline.sooner(_MIP_SHARE * run.seconds)
            if (chosen := master.solve_whole(paths, start.size, deadline, _MIP_NODES)[0]) is not None:
                run.offer(chosen.routes(run.problem))
        return known.take(np.arange(min(known.size, _KEPT_COLUMNS)))

    def _guess(self, task: ClusterTask) -> np.ndarray:
        """Where a vehicle is to go, room is worth what the vehicles cost."""
        problem, routes = self._run.problem, self._run.best.routes
        guess = guess_duals(problem, routes)
        guess[1:][guess[1:] == 0] = _LEFT_OUT_LEGS * task.leg
        if task.dropped:
            guess[0], loads = 0.0, least_loads(problem)[1:] + 1e-9
            guess[1:] += task.saving * len(routes) / len(task.dropped) * (1 + loads / loads.mean()) / 2 / len(loads)
        return np.minimum(guess, problem.prize)

    def _generate(self, rounds: int) -> Relaxed | None:
        """Returns the optimum after the last round, if there was time for one."""
        while (relaxed := self._centre.solve(self._is_free, self._run.deadline)) is not None and rounds:
            if self._rng.random() < _FROM_THE_LP:
                self._family = max(self._family_of(self._most_used(relaxed, _LEVEL_NOISE)), self._family, key=len)
            self._price(relaxed)
            rounds -= 1
        return relaxed

    def _serve_all(self) -> Relaxed | None:
        run, patience = self._run, _PATIENCE
        while (relaxed := self._centre.solve(self._is_free, run.deadline)) is not None:
            if not (unserved := run.best.unserved) or not patience:
                break
            self._price(relaxed)
            patience = _PATIENCE if run.best.unserved < unserved else patience - 1
        return relaxed

    def _price(self, relaxed: Relaxed) -> None:
        run, master = self._run, self._master
        self._family, others = self._pricer.price(self._centre.prices, self._family, self._room(), run.deadline.left)
        self._families += self._family
        family, is_left_out = Paths.of(self._family), self._is_free.copy()
        is_left_out[family.heads] = False
        self._centre.raise_left_out(is_left_out, self._is_free)
        master.offer(others, relaxed)
        master.add(family)
        run.offer(self._fixed + self._family)

    def _dive(self, relaxed: Relaxed | None) -> None:
        """Fixes the routes that the LP uses most, until few are left or the LP no longer beats the first plan."""
        goal, at_once = self._master.objective.value(self._run.best), 1 + len(self._family) // _MOST_STEPS
        while relaxed is not None and self._root.counts[ROUTES, 0] > len(self._fixed) + max(_LAST_ROUTES, at_once):
            if len(self._fixed) > at_once and relaxed.value > goal:
                return
            ranked = self._most_used(relaxed, 0.0)
            if not (chosen := self._family_of(ranked, thins=False)[:at_once]):
                break
            is_sure = np.sort(relaxed.levels)[::-1][min(len(self._fixed), len(relaxed.levels) - 1)] > _SURE
            self._fix(chosen)
            if not self._is_free.any():  # with fewer routes than were asked for
                self._run.offer(self._fixed)
                return
            self._family = max(self._family_of(ranked), self._family_of(self._family), key=len)
            relaxed = self._generate(1 if is_sure else _ROUNDS_A_STEP)
        self._generate(_LAST_ROUNDS)

    def _fix(self, routes: Sequence[Route]) -> None:
        paths, node = Paths.of(routes), self._master.node
        self._fixed += routes
        self._is_free[paths.heads] = False
        self._master.enter(node.restricted(node.restrictions.forcing(paths.tails, paths.heads)))

    def _room(self) -> Room:
        fleet = self._run.problem.fleet._replace(count=self._run.problem.spare_vehicles(self._fixed))
        return Room(self._is_free, fleet, int(self._root.counts[ROUTES, 1]) - len(self._fixed))

    def _most_used(self, relaxed: Relaxed, noise: float) -> list[Route]:
        levels = relaxed.levels * self._rng.lognormal(0.0, noise, len(relaxed.levels))
        return relaxed.support.take(np.argsort(-levels, kind="stable")).routes(self._run.problem)

    def _family_of(self, routes: Sequence[Route], thins: bool = True) -> list[Route]:
        """As many as the dive has left: first those whose orders are all free, then what is left of the others."""
        problem, family = self._run.problem, list[Route]()
        wanted, spare = int(self._root.counts[ROUTES, 0]) - len(self._fixed), problem.spare_vehicles(self._fixed)
        is_free, waiting = self._is_free.copy(), list(routes)
        while waiting and len(family) < max(wanted, 1):
            shares = [is_free[list(route.stops)].mean() * (spare[route.kind] > 0) for route in waiting]
            if max(shares) < (_LEAST_LEFT if thins else 1):
                break
            route: Route | None = waiting.pop(int(np.argmax(shares)))
            if route and max(shares) < 1:
                route = without_orders(problem, route, set(problem.cargo.order_of[~is_free].tolist()), self._loader)
            if route:
                is_free[list(route.stops)], spare[route.kind] = False, spare[route.kind] - 1
                family.append(route)
        return family
