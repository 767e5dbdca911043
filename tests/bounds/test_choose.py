"""No bound is above any plan that it speaks of."""

import math

import pytest

import rollspace
from pipeline.bounds.choose import BoundTask
from pipeline.bounds.simple import least_cost, prove_quick_bounds
from pipeline.model.settings import Settings
from pipeline.rules.needs import least_vehicles
from pipeline.rules.problem import Problem
from pipeline.run.crew import Worker
from pipeline.search.greedy.passes import greedy_routes
from support import INSTANCES
from support.brute_force import all_plans, new_run, solved_case


@pytest.mark.parametrize("options", [{}, {"matrix": True}])
def test_simple_bounds_hold_for_every_number_of_unserved_orders(options):
    for seed in range(40):
        problem, routes, _ = solved_case(seed, **options)
        plans = all_plans(problem, routes)
        for unserved in range(problem.orders + 1):
            vehicles = least_vehicles(problem, unserved)
            cost = least_cost(problem, unserved, vehicles)
            for plan in plans:
                assert plan.unserved > unserved or (vehicles <= len(plan.routes) and cost <= plan.cost + 1e-6), seed


@pytest.mark.parametrize("options", [{}, {"matrix": True}])
def test_the_priced_bound_holds_and_is_better_than_the_simple_one(options):
    better = 0
    for seed in range(25):
        problem, routes, _ = solved_case(seed, **options)
        run = new_run(problem, routes=greedy_routes(problem))
        prove_quick_bounds(run)
        bounds = BoundTask(run.best, math.inf).run(Worker(problem, Settings()))
        assert bounds.unserved == run.best.unserved
        assert all(
            bounds.cost <= each.cost + 1e-4 for each in all_plans(problem, routes) if each.unserved <= bounds.unserved
        )
        better += bounds.cost > run.bounds.cost + 1
    assert better > 15


def test_a_week_is_bounded_closely():
    problem = Problem.of(rollspace.read(INSTANCES / "M4.json"))
    bounds = BoundTask(problem.solution(greedy_routes(problem)), math.inf).run(Worker(problem, Settings()))
    assert bounds.vehicles == 2
    assert 22_350 < bounds.cost <= 22_460.09


def test_with_no_time_the_simple_bounds_remain():
    problem = Problem.of(rollspace.read(INSTANCES / "L4.json"))
    bounds = BoundTask(problem.solution(greedy_routes(problem)), 0.0).run(Worker(problem, Settings()))
    assert bounds.vehicles == 7
    assert 75_000 < bounds.cost < 81_997
