"""The stages that work on one chain, in rounds: settle the first plan, remove vehicles, cool."""

import math

import numpy as np

from pipeline.methods.auto.budget import Budget
from pipeline.methods.exact import serve_by_pricing
from pipeline.model.solution import Route
from pipeline.run.crew import Worker
from pipeline.search.regions import absent_stops, most_served, whole_region
from pipeline.search.tasks import AnnealTask, ServeTask, Slice, SqueezeTask

# Temperatures are in typical legs.
HOT, COLD = 2.5, 0.04
REGION_ORDERS = 400
_SETTLING_HEAT = 0.1
_SETTLING_STEPS, _SQUEEZING_STEPS, _COOLING_STEPS = 30, 100, 25  # an order of the region, in one round
_SETTLED_BY, _SQUEEZED_BY, _COOLED_BY = 0.1, 0.25, 0.75  # shares of the budget
_SQUEEZED_ORDERS = 1200  # spare room must be gathered from far more routes than a good move spans
_SERVING_STEPS, _SERVED_BY, _FRUITLESS_TRIES = 150, 0.9, 4
_TIE_STEPS, _TIE_SECONDS = 100, 0.5
_ROUNDS_OF_COOLING = 300


def settle(campaign: Budget) -> None:
    """Takes the slack out of the first plan, so that there is a fair one early."""
    run, covered = campaign.run, 0
    while not campaign.over and covered < run.problem.orders and (not covered or campaign.spent < _SETTLED_BY):
        regions, leg = campaign.regions(run.best.routes, REGION_ORDERS, share_out=True), campaign.leg
        efforts = [campaign.slice(0.5, _SETTLING_STEPS * len(region.stops), _SETTLED_BY) for region in regions]
        tasks = [AnnealTask(*pair, leg, _SETTLING_HEAT, COLD, True) for pair in zip(regions, efforts, strict=True)]
        run.offer(campaign.round(run.best.routes, tasks))
        covered += sum(len(region.stops) for region in regions) or 1


def serve_all(campaign: Budget) -> None:
    """Tries ever longer to place the unserved orders: by the pricer where roads are missing, and by ejections."""
    run, problem, failures = campaign.run, campaign.problem, 0
    lacks_roads = not problem.roads.triangular and not np.isfinite(problem.roads.distance).all()
    while not campaign.over and campaign.spent < _SERVED_BY and failures < _FRUITLESS_TRIES:
        unserved = run.best.unserved
        if not len(absent_stops(problem, run.best.routes)) or problem.orders - unserved >= most_served(problem):
            return
        if lacks_roads and failures == 0 and run.settings.uses("master"):
            serve_by_pricing(run, run.deadline.sooner(0.6 * run.deadline.left))
        if run.best.unserved:
            region = campaign.regions(run.best.routes, _SQUEEZED_ORDERS, share_out=False)[0]
            steps, seconds = (
                _SERVING_STEPS * len(region.stops) << failures,
                campaign.total_seconds / 20 * (1 + failures),
            )
            efforts = [campaign.slice(seconds, steps, _SERVED_BY) for _ in range(run.crew.size)]
            run.offer(campaign.round(run.best.routes, [ServeTask(region, each, campaign.leg) for each in efforts]))
        failures = 0 if run.best.unserved < unserved else failures + 1


def break_tie(campaign: Budget) -> None:
    """A proven cost ends the run, but where vehicles are free it may be had with fewer of them."""
    run, routes = campaign.run, campaign.run.best.routes
    fewest = max(run.bounds.vehicles or 1, campaign.problem.fleet.min_routes)
    if len(routes) > fewest and not all(campaign.problem.fleet.fixed_cost[route.vehicle_type] for route in routes):
        effort = Slice(math.inf if campaign.iterations else _TIE_SECONDS, _TIE_STEPS * campaign.problem.orders, 0)
        task = SqueezeTask(whole_region(campaign.problem, routes), effort, campaign.leg, fewest)
        run.offer(task.run(Worker(campaign.problem, run.settings)).routes)


def fewest_vehicles(campaign: Budget, routes: tuple[Route, ...]) -> int:
    """How few vehicles are worth trying for: no fewer than now, where a vehicle costs less than a detour."""
    fleet = campaign.problem.fleet
    if not routes or max(fleet.fixed_cost[route.vehicle_type] for route in routes) < campaign.leg:
        return len(routes)
    return max(campaign.run.bounds.vehicles or 1, fleet.min_routes)


def squeeze(campaign: Budget) -> tuple[Route, ...]:
    """Removes vehicles until that stops working. The routes returned may be far longer than the best plan's."""
    run, routes, leg = campaign.run, campaign.run.current or campaign.run.best.routes, campaign.leg
    fewest, failures = fewest_vehicles(campaign, routes), 0
    patience = 1 + run.problem.orders // 200
    while not campaign.over and campaign.spent < _SQUEEZED_BY and len(routes) > fewest and failures < patience:
        tasks = [
            SqueezeTask(
                region,
                campaign.slice(campaign.total_seconds / 40, _SQUEEZING_STEPS * len(region.stops), _SQUEEZED_BY),
                leg,
                len(region.routes) - (len(routes) - fewest),
            )
            for region in campaign.regions(routes, _SQUEEZED_ORDERS, share_out=False)
        ]
        squeezed = campaign.round(routes, tasks)
        before, after = run.problem.solution(routes), run.problem.solution(squeezed)
        # Cooling wins back most of the distance that a squeeze adds.
        fixed = [sum(run.problem.fleet.fixed_cost[route.vehicle_type] for route in each) for each in (routes, squeezed)]
        if fixed[0] - fixed[1] > 0.2 * max(0.0, (after.cost - fixed[1]) - (before.cost - fixed[0])):
            routes, failures = squeezed, 0
            run.current = routes
            run.offer(routes)
        else:
            failures += 1
    return routes


def cool(campaign: Budget) -> None:
    """Anneals the whole plan as one chain, whose regions are drawn anew each round."""
    run, leg = campaign.run, campaign.leg
    began, cooled_before = campaign.spent, run.cooled
    span = (1 - began) * _COOLED_BY * (1 - cooled_before) / (1 - _COOLED_BY * cooled_before)
    seconds = min(max(campaign.total_seconds / _ROUNDS_OF_COOLING, 0.15), 1.0)
    while not campaign.over and run.cooled < 1:
        heat = HOT * (COLD / HOT) ** run.cooled
        tasks = []
        for region in campaign.regions(run.current, REGION_ORDERS, share_out=True):
            steps = _COOLING_STEPS * len(region.stops) if campaign.iterations else None
            tasks.append(AnnealTask(region, campaign.slice(seconds, steps), leg, heat, heat, False))
        run.current = campaign.round(run.current, tasks)
        run.cooled = min(1.0, cooled_before + (1 - cooled_before) * (campaign.spent - began) / span)
        run.offer(run.current)
