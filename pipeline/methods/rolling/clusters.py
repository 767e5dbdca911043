"""Clusters that roll with the plan: the orders of some neighbouring routes, each time others."""

import math
from enum import Enum, auto

import numpy as np

from pipeline.methods.recombine import Recombined
from pipeline.methods.rolling.cluster_task import ClusterTask
from pipeline.methods.rolling.errands import errands
from pipeline.model.solution import Route
from pipeline.rules.needs import least_loads, least_routes, least_vehicles
from pipeline.run.crew import Deadline
from pipeline.run.pool import from_batch, to_batch
from pipeline.run.state import Run
from pipeline.run.thresholds import CLUSTER_ORDERS, SHED_ORDERS
from pipeline.search.leases import Leases
from pipeline.search.regions import Region, absent_stops, typical_leg, whole_region

_LEAST_ROUTES = 3
_NEWEST_COLUMNS = 6000
_PAIRS_A_TRY = 40  # of orders: so many earn one more try that may fail before the clusters rest
_SHEDDING_SHARE, _LEAST_SHARE, _FADING = 0.5, 0.08, 0.7  # of the steps; what is left of it after a failure
_TRUCK_CHANCE = 0.3  # of trying for a truck less and not a route, where trucks drive in several periods
_LIGHT_ENOUGH = 1.3  # times the lightest route
_LONGEST_TASK = 15.0  # seconds


class _Aim(Enum):
    DISTANCE = auto()
    ROUTE = auto()  # one less
    TRUCK = auto()


class Clusters:
    def __init__(self, run: Run) -> None:
        self._run, self._rng = run, np.random.default_rng(run.settings.seed)
        self._visits, self._loads = np.zeros(run.problem.orders + 1), least_loads(run.problem) + 1e-9
        self._fewest_trucks = least_vehicles(run.problem, 0)
        self._fewest_routes = max(least_routes(run.problem, 0), run.problem.fleet.min_routes, 1)
        self._failures, self._best = 0, run.best
        self._share, self._credit = _SHEDDING_SHARE, 0.0  # in steps

    @property
    def are_spent(self) -> bool:
        run = self._run
        if not run.problem.allows("pricing by search") or run.stats.steps >= (run.settings.iterations or math.inf):
            return True
        return run.best is self._best and self._failures > 1 + run.problem.orders**2 / _PAIRS_A_TRY

    def roll(self, deadline: Deadline, pause: Deadline) -> None:
        """Starts no task after `pause`."""
        for task, result in errands(self._run, lambda out: self._next_task(out, deadline), deadline, pause):
            if result is not None:
                self._take(task, result)

    def _next_task(self, out: list[ClusterTask], deadline: Deadline) -> ClusterTask | None:
        run, problem, routes = self._run, self._run.problem, self._run.best.routes
        if self.are_spent:
            return None
        has_turn = self._credit > 0 and not (run.best.unserved or any(task.dropped for task in out))
        aim = self._aim() if has_turn else _Aim.DISTANCE
        # Room for a whole truck's orders must be gathered from many routes.
        region = self._region(SHED_ORDERS if aim == _Aim.TRUCK else self._rng.uniform(*CLUSTER_ORDERS))
        if not region.stops:
            return None
        region, dropped, counts = self._terms(region, aim)
        saving = problem.cost_of_vehicles(routes) - problem.cost_of_vehicles(set(routes) - set(dropped))
        inside, usable = set(region.stops), region.fleet.count > 0
        known = [r for r in run.pool.routes()[-_NEWEST_COLUMNS:] if inside.issuperset(r.stops) and usable[r.kind]]
        seconds = deadline.left if deadline.left == math.inf else min(deadline.left, _LONGEST_TASK)
        leg, seed = typical_leg(problem, routes), int(self._rng.integers(2**62))
        return ClusterTask(region, counts, to_batch(known, ""), leg, seconds, seed, dropped, saving, aim != _Aim.TRUCK)

    def _aim(self) -> _Aim:
        best, has_trucks = self._run.best, self._run.problem.fleet.truck_costs.any()
        has_spare_route = len(best.routes) > self._fewest_routes
        has_spare_truck = has_trucks and best.trucks > self._fewest_trucks
        if has_spare_truck and (not has_spare_route or self._rng.random() < _TRUCK_CHANCE):
            return _Aim.TRUCK
        if not has_spare_route:
            return _Aim.DISTANCE
        return _Aim.TRUCK if self._routes_are_dear() and not has_trucks else _Aim.ROUTE

    def _terms(self, region: Region, aim: _Aim) -> tuple[Region, tuple[Route, ...], tuple[int, int]]:
        """The region with the vehicles that it may use, the routes that it loses, and its least and most routes."""
        size = len(region.routes)
        if self._run.best.unserved:
            return region, (), (size, size + max(len(region.absent), 1))
        if self._run.problem.fleet.truck_costs.any():
            region, dropped = self._with_trucks_held(region, aim == _Aim.TRUCK)
            if dropped:  # a slacker period may get a route instead
                return region, dropped, (max(size - len(dropped), region.fleet.min_routes), size)
        if aim != _Aim.DISTANCE and size > max(region.fleet.min_routes, 1):
            return region, tuple(self._by_load(region.routes)[:1]), (size - 1, size - 1)
        return region, (), (size, size + (bool(region.absent) or not self._routes_are_dear()))

    def _routes_are_dear(self) -> bool:
        """Opening them costs more than driving them, so that a fraction of a route less would blind the LP."""
        problem, routes = self._run.problem, self._run.best.routes
        opening = problem.fleet.opening_costs[[route.kind for route in routes]].sum()
        return bool(opening > 2 * problem.cost_of_driving(routes))

    def _region(self, orders: float) -> Region:
        """Every other one lies round an unserved order, if there is one. Else it lies where few have been."""
        problem, routes = self._run.problem, self._run.best.routes
        size, absent = max(_LEAST_ROUTES, round(orders * len(routes) / problem.orders)), absent_stops(problem, routes)
        leases = Leases(problem, routes, self._rng, self._visits)
        seed = int(self._rng.choice(absent)) if len(absent) and self._rng.random() < 0.5 else leases.draw_left_out()
        is_part = size < len(routes) or problem.orders > SHED_ORDERS
        return (is_part and leases.lease(size, self._run.crew.size, seed)) or whole_region(problem, routes)

    def _with_trucks_held(self, region: Region, sheds: bool) -> tuple[Region, tuple[Route, ...]]:
        """With the plan's trucks, or with one less; and the lightest routes for which there is then no truck."""
        fleet, used = region.fleet, self._run.problem.routes_by_kind(region.routes)
        trucks = fleet.trucks(fleet.taken + used)
        could_go = np.flatnonzero((trucks > fleet.trucks(fleet.taken)) & (fleet.truck_costs > 0))
        if sheds and len(could_go):
            trucks[self._rng.choice(could_go)] -= 1
        held, dropped = fleet.held_to(trucks), []
        for route in self._by_load(region.routes):
            if used[route.kind] > held.count[route.kind]:
                used[route.kind] -= 1
                dropped.append(route)
        return region._replace(fleet=held), tuple(dropped)

    def _by_load(self, routes: tuple[Route, ...]) -> list[Route]:
        loads = [self._loads[list(route.stops)].sum() * self._rng.uniform(1, _LIGHT_ENOUGH) for route in routes]
        return [routes[index] for index in np.argsort(loads)]

    def _take(self, task: ClusterTask, result: Recombined) -> None:
        run = self._run
        run.pool.add(from_batch(result.fresh), "region")
        has_improved = run.offer_change(task.region.routes, result.routes)
        self._failures, self._best = self._failures + 1 if run.best is self._best else 0, run.best
        if task.dropped:
            self._credit -= 0 if has_improved else result.steps
            self._share = _SHEDDING_SHARE if has_improved else max(_FADING * self._share, _LEAST_SHARE)
        else:
            self._credit = min(self._credit, 0.0) + self._share / (1 - self._share) * result.steps
