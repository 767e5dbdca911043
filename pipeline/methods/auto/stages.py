"""The stages that work on one chain, in rounds: settle the first plan, remove vehicles, cool."""

import math

import numpy as np

from pipeline.methods.auto.budget import Budget
from pipeline.methods.exact import serve_by_pricing
from pipeline.model.solution import Route
from pipeline.run.crew import Worker
from pipeline.search.regions import absent_stops, least_unserved, whole_region
from pipeline.search.tasks import AnnealTask, ServeTask, ShedTask, Slice, SqueezeTask

# Temperatures are in typical legs.
HOT, COLD = 2.5, 0.04
REGION_ORDERS = 400
_SETTLING_HEAT = 0.1
_SETTLING_STEPS, _SQUEEZING_STEPS, _COOLING_STEPS = 30, 100, 25  # an order of the region, in one round
_SETTLED_BY, _SHED_BY, _SQUEEZED_BY, _COOLED_BY = 0.1, 0.2, 0.25, 0.75  # shares of the budget
_SQUEEZED_ORDERS = 1200  # spare room must be gathered from far more routes than a good move spans
_SERVING_STEPS, _SERVED_BY, _FRUITLESS_TRIES = 150, 0.9, 4
_TIE_STEPS, _TIE_SECONDS = 100, 0.5
_ROUNDS_OF_COOLING = 300


def settle(budget: Budget) -> None:
    """Takes the slack out of the first plan, so that there is a fair one early."""
    run, covered = budget.run, 0
    while not budget.over and covered < run.problem.orders and (not covered or budget.spent < _SETTLED_BY):
        regions, leg = budget.regions(run.best.routes, REGION_ORDERS, share_out=True), budget.leg
        efforts = [budget.slice(0.5, _SETTLING_STEPS * len(region.stops), _SETTLED_BY) for region in regions]
        tasks = [AnnealTask(*pair, leg, _SETTLING_HEAT, COLD, True) for pair in zip(regions, efforts, strict=True)]
        run.offer(budget.round(run.best.routes, tasks))
        covered += sum(len(region.stops) for region in regions) or 1


def serve_all(budget: Budget) -> None:
    """Tries ever longer to place the unserved orders: by the pricer where roads are missing, and by ejections."""
    run, problem, failures = budget.run, budget.problem, 0
    lacks_roads = not problem.roads.triangular and not np.isfinite(problem.roads.distance).all()
    while not budget.over and budget.spent < _SERVED_BY and failures < _FRUITLESS_TRIES:
        unserved = run.best.unserved
        if not len(absent_stops(problem, run.best.routes)) or unserved <= least_unserved(problem):
            return
        if lacks_roads and failures == 0 and run.settings.uses("master") and problem.allows("exact"):
            serve_by_pricing(run, run.deadline.sooner(0.6 * run.deadline.left))
        if run.best.unserved:
            region = budget.regions(run.best.routes, _SQUEEZED_ORDERS, share_out=False)[0]
            steps, seconds = (
                _SERVING_STEPS * len(region.stops) << failures,
                budget.total_seconds / 20 * (1 + failures),
            )
            efforts = [budget.slice(seconds, steps, _SERVED_BY) for _ in range(run.crew.size)]
            run.offer(budget.round(run.best.routes, [ServeTask(region, each, budget.leg) for each in efforts]))
        failures = 0 if run.best.unserved < unserved else failures + 1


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


def squeeze(budget: Budget) -> tuple[Route, ...]:
    """Removes vehicles until that stops working. The routes returned may be far longer than the best plan's."""
    run, routes, leg = budget.run, budget.run.current or budget.run.best.routes, budget.leg
    fewest, failures = fewest_vehicles(budget, routes), 0
    patience = 1 + run.problem.orders // 200
    while not budget.over and budget.spent < _SQUEEZED_BY and len(routes) > fewest and failures < patience:
        tasks = [
            SqueezeTask(
                region,
                budget.slice(budget.total_seconds / 40, _SQUEEZING_STEPS * len(region.stops), _SQUEEZED_BY),
                leg,
                len(region.routes) - (len(routes) - fewest),
            )
            for region in budget.regions(routes, _SQUEEZED_ORDERS, share_out=False)
        ]
        squeezed = budget.round(routes, tasks)
        if _is_worth_it(budget, routes, squeezed):
            routes, failures = squeezed, 0
            run.current = routes
            run.offer(routes)
        else:
            failures += 1
    return routes


def shed(budget: Budget, routes: tuple[Route, ...]) -> tuple[Route, ...]:
    """As `squeeze`, for trucks that drive in several periods."""
    run, failures, leg = budget.run, 0, budget.leg
    while not budget.over and budget.spent < _SHED_BY and failures < 2 and budget.problem.fleet.truck_costs.any():
        tasks = [
            ShedTask(
                region, budget.slice(budget.total_seconds / 40, _SQUEEZING_STEPS * len(region.stops), _SHED_BY), leg
            )
            for region in budget.regions(routes, _SQUEEZED_ORDERS, share_out=False)
        ]
        fewer, failures = budget.round(routes, tasks), failures + 1
        if _is_worth_it(budget, routes, fewer):
            run.current = routes = fewer
            run.offer(routes)
            failures = 0
    return routes


def _is_worth_it(budget: Budget, routes: tuple[Route, ...], fewer: tuple[Route, ...]) -> bool:
    """Cooling wins back most of the distance that doing with fewer vehicles adds."""
    saved = budget.problem.cost_of_vehicles(routes) - budget.problem.cost_of_vehicles(fewer)
    added = budget.problem.solution(fewer).cost - budget.problem.solution(routes).cost + saved
    return saved > 0.2 * max(0.0, added)


def cool(budget: Budget) -> None:
    """Anneals the whole plan as one chain, whose regions are drawn anew each round."""
    run, leg = budget.run, budget.leg
    began, cooled_before = budget.spent, run.cooled
    span = (1 - began) * _COOLED_BY * (1 - cooled_before) / (1 - _COOLED_BY * cooled_before)
    seconds = min(max(budget.total_seconds / _ROUNDS_OF_COOLING, 0.15), 1.0)
    while not budget.over and run.cooled < 1:
        heat = HOT * (COLD / HOT) ** run.cooled
        tasks = []
        for region in budget.regions(run.current, REGION_ORDERS, share_out=True):
            steps = _COOLING_STEPS * len(region.stops) if budget.iterations else None
            tasks.append(AnnealTask(region, budget.slice(seconds, steps), leg, heat, heat, False))
        run.current = budget.round(run.current, tasks)
        run.cooled = min(1.0, cooled_before + (1 - cooled_before) * (budget.spent - began) / span)
        run.offer(run.current)
