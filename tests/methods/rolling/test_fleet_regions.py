"""The master's tasks for workers under the rules of version 2."""

import itertools
import math

import pytest

from pipeline.methods.recombine import Depth, RecombineTask, RegionTask, wide_region
from pipeline.model.settings import Settings
from pipeline.pricing.paths import Paths
from pipeline.rules.drafts import routes_alone
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.run.crew import Worker
from pipeline.run.pool import from_batch, to_batch
from support.brute_force import assert_sound
from support.fleet_oracle import FleetOracle
from support.fleets import random_fleet


def solved(seed):
    instance = random_fleet(seed, 4)
    problem = Problem.of(instance)
    return problem, FleetOracle(instance, problem)


@pytest.mark.parametrize("seed", range(8))
def test_the_masters_tasks_reach_the_optimum_from_the_worst_plan_that_serves_as_many(seed):
    problem, oracle = solved(seed)
    worker, worst = Worker(problem, Settings()), [plan for plan in oracle.plans if plan.unserved == oracle.unserved][-1]
    batch = to_batch(oracle.routes, "")
    assert Paths.from_batch(batch).routes(problem) == from_batch(Paths.of(oracle.routes).to_batch(problem, ""))
    assert Paths.from_batch(batch).routes(problem) == [
        r._replace(distance=pytest.approx(r.distance)) for r in oracle.routes
    ]
    recombined = RecombineTask(worst, batch, math.inf, price=False).run(worker)
    assert problem.solution(recombined.routes).cost == pytest.approx(oracle.cost)

    # A region is worth what it saves the whole plan, whose other routes may have paid for its trucks.
    kept, served = worst.routes[:1], {stop for route in worst.routes for stop in route.stops}
    left_out = tuple(set(range(1, 5)) - served)
    region = RegionTask(worst.routes[1:], problem.spare_vehicles(worst.routes), math.inf, left_out, Depth.EXACT)
    rest = [route for route in oracle.routes if not any(set(route.stops) & set(each.stops) for each in kept)]
    choices = [(*kept, *chosen) for size in range(5) for chosen in itertools.combinations(rest, size)]
    plans = [problem.solution(each) for each in choices if is_a_plan(problem, each)]
    found = problem.solution([*kept, *region.run(worker).routes])
    assert found.rank == pytest.approx(min(plan.rank for plan in plans))


@pytest.mark.parametrize("seed", range(4))
def test_a_wide_region_grows_one_lone_route_into_a_sound_plan(seed):
    problem = Problem.of(random_fleet(seed, 14, trips=True))
    start = problem.solution([next(r for s in range(1, 15) for r in routes_alone(problem, s) if is_usable(problem, r))])
    task = wide_region(problem, start.routes, 0, 60.0)
    routes = task.run(Worker(problem, Settings())).routes
    assert_sound(problem, routes)
    assert problem.solution(routes).beats(start)


def is_usable(problem, route):
    return problem.fleet.count[route.kind] and can_drive(problem, route) and Loader(problem.cargo).carries(route)


def is_a_plan(problem, routes):
    stops = [stop for route in routes for stop in route.stops]
    return len(stops) == len(set(stops)) and (problem.spare_vehicles(routes) >= 0).all()
