"""The short stages in which all workers start together: settling the first plan, and serving what it leaves out."""

import math

import numpy as np

from pipeline.methods.auto.budget import Budget
from pipeline.methods.exact import serve_by_pricing
from pipeline.model.solution import Route
from pipeline.run.crew import Worker
from pipeline.run.thresholds import PROVABLE_ORDERS, REGION_ORDERS, SQUEEZED_ORDERS
from pipeline.search.regions import absent_stops, least_unserved, whole_region
from pipeline.search.tasks.anneal import AnnealTask
from pipeline.search.tasks.part import Cooling, Slice
from pipeline.search.tasks.room import ServeTask, SqueezeTask

# Temperatures are in typical legs.
HOT, COLD = 2.5, 0.04
_SETTLING = Cooling(0.1, COLD, logs=True)
_SETTLING_STEPS, _SETTLED_BY = 30, 0.1  # steps an order, and a share of the budget
_SERVING_STEPS, _SERVED_BY = 150, 0.9
_FRUITLESS_TRIES, _TRIES_FOR_THE_LAST, _LAST_ORDERS = 4, 6, 2  # where only the last few are out, they probably fit
_TIE_STEPS, _TIE_SECONDS = 100, 0.5


def settle(budget: Budget) -> None:
    """Takes the slack out of the first plan, so that there is a fair one early."""
    run, covered = budget.run, 0
    while not budget.over and covered < run.problem.orders and (not covered or budget.spent < _SETTLED_BY):
        regions, leg = budget.regions(run.best.routes, REGION_ORDERS), budget.leg
        efforts = [budget.slice(0.5, _SETTLING_STEPS * len(region.stops), _SETTLED_BY) for region in regions]
        tasks = [AnnealTask(*pair, leg, _SETTLING) for pair in zip(regions, efforts, strict=True)]
        run.offer(budget.round(run.best.routes, tasks))
        covered += sum(len(region.stops) for region in regions) or 1


def serve_all(budget: Budget) -> None:
    """Tries ever longer to place the unserved orders: by the pricer where roads are missing, and by ejections."""
    run, problem, failures = budget.run, budget.problem, 0
    lacks_roads = (
        problem.roads.is_dense and not problem.roads.triangular and not np.isfinite(problem.roads.distance).all()
    )
    while not budget.over and budget.spent < _SERVED_BY:
        unserved, absent = run.best.unserved, len(absent_stops(problem, run.best.routes))
        if not absent or failures >= _tries(budget, absent) or unserved <= least_unserved(problem):
            return
        if lacks_roads and failures == 0 and run.settings.uses("master") and problem.allows("exact"):
            serve_by_pricing(run, run.deadline.sooner(0.6 * run.deadline.left))
        if len(absent_stops(problem, run.best.routes)):
            region = budget.around_unserved(SQUEEZED_ORDERS)
            steps, seconds = (
                _SERVING_STEPS * len(region.stops) << failures,
                budget.total_seconds / 20 * (1 + failures),
            )
            efforts = [budget.slice(seconds, steps, _SERVED_BY) for _ in range(run.crew.size)]
            run.offer(budget.round(run.best.routes, [ServeTask(region, each, budget.leg) for each in efforts]))
        failures = 0 if run.best.unserved < unserved else failures + 1


def _tries(budget: Budget, absent: int) -> int:
    """On a small instance a proof will settle the matter."""
    is_close = absent <= _LAST_ORDERS
    return _TRIES_FOR_THE_LAST if is_close and budget.problem.orders > PROVABLE_ORDERS else _FRUITLESS_TRIES


def break_tie(budget: Budget) -> None:
    """A proven cost ends the run, but where vehicles are free it may be had with fewer of them."""
    run, routes = budget.run, budget.run.best.routes
    fewest = max(run.bounds.vehicles or 1, budget.problem.fleet.min_routes)
    if len(routes) > fewest and not all(budget.problem.fleet.opening_costs[route.kind] for route in routes):
        effort = Slice(math.inf if budget.iterations else _TIE_SECONDS, _TIE_STEPS * budget.problem.orders, 0)
        task = SqueezeTask(whole_region(budget.problem, routes), effort, budget.leg, fewest)
        run.offer(task.run(Worker(budget.problem, run.settings)).routes)


def fewest_vehicles(budget: Budget, routes: tuple[Route, ...]) -> int:
    """How few vehicles are worth trying for: no fewer than now, where a vehicle costs less than a detour."""
    fleet = budget.problem.fleet
    if not routes or max(fleet.opening_costs[route.kind] for route in routes) < budget.leg:
        return len(routes)
    return max(budget.run.bounds.vehicles or 1, fleet.min_routes)
