"""The rolling method, and the master's tasks for workers."""

import math

import numpy as np
import pytest

import rollspace
from pipeline.master.cluster_source import ClusterSource
from pipeline.methods.recombine import Depth, RecombineTask, RegionTask
from pipeline.methods.rolling.method import solve_rolling
from pipeline.model.settings import ACCELERATIONS, Settings
from pipeline.model.solution import Bounds
from pipeline.pricing.clusters import fixed_clusters
from pipeline.rules.problem import Problem
from pipeline.run.crew import InlineCrew, Worker
from pipeline.run.pool import from_batch, to_batch
from pipeline.search.greedy.passes import greedy_routes
from support import INSTANCES
from support.brute_force import FlakyCrew, assert_sound, new_run, solved_case
from support.cases import random_instance


def mixed_problem(seed=3, orders=24):
    return Problem.of(random_instance(seed, orders, matrix=False, splittable=False))


def week(name, orders):
    return Problem.of(rollspace.read(INSTANCES / f"{name}.json").with_orders(list(range(orders))))


def test_small_cases_end_at_or_near_the_optimum_and_nothing_is_claimed():
    hits = 0
    for seed in range(25):
        problem, _, optimum = solved_case(seed)
        run = new_run(problem)
        solve_rolling(run, run.deadline)
        assert_sound(problem, run.best.routes)
        assert_sound(problem, run.pool.routes(), disjoint=False)
        assert run.bounds == Bounds()
        hits += not optimum.beats(run.best)
    assert hits >= 23


@pytest.mark.parametrize("choices", [{}, *({"without": [name]} for name in ACCELERATIONS[1:])])
def test_it_beats_greedy_with_any_acceleration_off(choices):
    problem = mixed_problem(orders=10)
    run = new_run(problem, routes=greedy_routes(problem), cluster_size=6, **choices)
    greedy = run.best
    solve_rolling(run, run.deadline)
    assert run.best.beats(greedy) and run.stats.labels and run.stats.lp_value
    assert_sound(problem, run.best.routes)


def test_cbc_can_run_the_whole_method():
    problem, _, optimum = solved_case(2)
    run = new_run(problem, lp="cbc")
    solve_rolling(run, run.deadline)
    assert not optimum.beats(run.best)


def test_it_goes_on_when_workers_are_lost():
    problem = mixed_problem(orders=16)
    run = new_run(problem, routes=greedy_routes(problem), cluster_size=8)
    greedy, run.crew = run.best, FlakyCrew(problem, run.settings, 2, every=5)
    solve_rolling(run, run.deadline)
    run.crew.close()
    assert run.best.beats(greedy) and run.crew.submitted > 20
    assert_sound(problem, run.best.routes)


def test_a_cluster_keeps_its_one_owner_as_others_roll():
    problem = mixed_problem()
    run = new_run(problem)
    run.crew = InlineCrew(Worker(problem, run.settings))
    run.crew.size = 3
    clusters = fixed_clusters(problem, 6, 0.5, 0)
    source = ClusterSource(run, clusters)
    before = dict(source.owners)
    source.roll_to([(1, 2, 3), *clusters[2:]])
    assert set(before.values()) == {0, 1, 2} and set(source.owners) == {(1, 2, 3), *clusters[2:]}
    assert all(source.owners[cluster] == before[cluster] for cluster in clusters[2:])


def test_recombining_every_route_gives_the_optimum():
    for seed in range(10):
        problem, routes, optimum = solved_case(seed)
        task = RecombineTask(problem.solution([]), to_batch(routes, "test"), math.inf, price=False)
        result = task.run(Worker(problem, Settings()))
        assert not optimum.beats(problem.solution(result.routes)) and result.fresh.num_rows == 0


def test_pricing_adds_real_routes_and_does_so_the_same_way_each_time():
    problem = week("M4", 20)
    best = problem.solution(problem.route(0, [stop]) for stop in range(1, 21))
    task = RecombineTask(best, to_batch([], "test"), math.inf, price=True)
    first, second = (task.run(Worker(problem, Settings())) for _ in range(2))
    assert problem.solution(first.routes).beats(best) and first.lp_value < best.cost
    assert first.routes == second.routes and first.fresh.equals(second.fresh) and first.fresh.num_rows
    assert_sound(problem, first.routes)
    assert_sound(problem, from_batch(first.fresh), disjoint=False)


@pytest.mark.parametrize("depth", Depth)
def test_a_region_comes_back_cheaper_with_the_same_orders(depth):
    problem = week("L1", 50)
    routes = tuple(problem.route(0, [stop]) for stop in (40, 7, 23, 31, 12))
    result = RegionTask(routes, np.array([0]), math.inf, depth=depth).run(Worker(problem, Settings()))
    assert sorted(stop for route in result.routes for stop in route.stops) == [7, 12, 23, 31, 40]
    assert len(result.routes) < 3
    assert_sound(problem, result.routes)
    assert_sound(problem, from_batch(result.fresh), disjoint=False)
