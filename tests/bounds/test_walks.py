"""The priced walks against a list of all routes, and the bound on distance on its way to the plan."""

import itertools
import json
import math
from dataclasses import replace

import numpy as np
import pytest

import rollspace
from pipeline.bounds.choose import BoundTask
from pipeline.model.instance import Driver
from pipeline.model.settings import Settings
from pipeline.model.solution import DistanceBound
from pipeline.pricing.walks.pricer import EXACT, WalkPricer
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.run.claims import FalseBoundWarning
from pipeline.run.crew import Deadline, Worker
from pipeline.search.greedy.passes import greedy_routes
from rollspace.solving.checkpoint import Checkpoint, state_of
from rollspace.solving.summary import summary
from support import INSTANCES
from support.brute_force import new_run
from support.cases import random_instance
from support.one_road import along_a_road, order
from support.oracle import Oracle
from support.trials import oracle_case


@pytest.mark.parametrize("keeps_time", [False, True])
def test_an_exact_round_finds_the_cheapest_route(keeps_time):
    """With six orders a walk remembers every stop, so it is a route in all but its loading."""
    found = 0
    for seed in range(30):
        instance = random_instance(seed, 6, matrix=seed % 2 == 1, splittable=False)
        problem = Problem.of(replace(instance, driver=Driver(max_total_work=instance.driver.max_total_work)))
        pricer, rng = WalkPricer(problem, 10), np.random.default_rng(seed)
        pricer.keeps_time = keeps_time
        cost = pricer.distance + rng.uniform(0, 30, (7, 7))
        prize = np.append(0, rng.uniform(0, 3, 6) * np.median(cost[np.isfinite(cost)]))
        slow = min(
            cost[[0, *stops], [*stops, 0]].sum() - prize[list(stops)].sum()
            if pricer.units[list(stops)].sum() <= pricer.capacity
            and (not keeps_time or can_drive(problem, problem.route(0, stops)))
            else 0.0
            for size in range(1, 7)
            for stops in itertools.permutations(range(1, 7), size)
        )
        priced = pricer.price(cost, prize, 0.0, EXACT, Deadline(math.inf))
        assert priced.least.min() == pytest.approx(min(slow, 0.0)), seed
        values = priced.walks.sums(cost[priced.walks.tails, priced.walks.heads] - prize[priced.walks.heads])
        assert values.min(initial=0.0) == pytest.approx(priced.least.min()), seed
        found += slow < 0
    assert found > 15


def test_a_paused_bound_goes_on_where_it_was():
    problem = Problem.of(rollspace.read(INSTANCES / "M2.json"))
    plan, worker = problem.solution(greedy_routes(problem)), Worker(problem, Settings())
    steps = [BoundTask(plan, math.inf, pause=0.0).run(worker)]
    while not steps[-1].is_final:
        steps.append(BoundTask(plan, math.inf, pause=0.0).run(worker))
    assert len(steps) > 5
    assert steps[-1] == BoundTask(plan, math.inf).run(Worker(problem, Settings()))


TWO = along_a_road(order("a", 10), order("b", 20))


def _apart():
    problem = Problem.of(TWO)
    return problem, new_run(problem, routes=[problem.route(0, [1]), problem.route(0, [2])])


def test_a_bound_on_distance_follows_the_number_of_vehicles_and_is_saved(tmp_path):
    problem, run = _apart()
    run.prove(1000.0, distance=[DistanceBound(20.0, 18.0), DistanceBound(39.0), DistanceBound(5.0)])
    assert (run.bounds.distance_at(2), run.bounds.distance_at(1), len(run.bounds.distance)) == (56, 39, 2)
    state = json.loads(json.dumps(state_of(run.snapshot())))
    assert Checkpoint("", "", "", [], state).snapshot(problem, tmp_path).bounds == run.bounds
    del state["bounds"]["distance"]
    assert Checkpoint("", "", "", [], state).snapshot(problem, tmp_path).bounds == run.bounds._replace(distance=())


def test_a_bound_for_one_number_of_vehicles_says_nothing_of_another(tmp_path):
    problem, run = _apart()
    run.prove(distance=[DistanceBound(59.0, 0.0, only_for=2), DistanceBound(39.0)])
    state = json.loads(json.dumps(state_of(run.snapshot())))
    assert Checkpoint("", "", "", [], state).snapshot(problem, tmp_path).bounds == run.bounds
    assert run.offer([problem.route(0, [1, 2])])
    assert (run.bounds.distance_at(2), run.bounds.distance_at(1), run.stats.false_bounds) == (59, 39, 0)


def test_the_tree_bounds_the_distance_of_a_plan_with_a_truck_to_spare():
    tight = 0
    for seed in range(3, 50, 5):
        instance = oracle_case(seed)
        vehicle = replace(instance.vehicle_types[0], count=None, fixed_cost=[1e4, 1e9][seed % 2])
        instance = replace(instance, vehicle_types=(vehicle,), orders=instance.orders[:10])
        problem, oracle = Problem.of(instance), Oracle(instance)
        (_, stops), *others = sorted(oracle.best_routes(), key=lambda route: -len(route[1]))
        plan = problem.solution(problem.route(*route) for route in [(0, stops[:1]), (0, stops[1:]), *others])
        if not plan.unserved:
            for line in BoundTask(plan, 20).run(Worker(problem, Settings())).distance:
                truth = oracle.least_distance(0, line.per_vehicle, line.only_for)
                assert line.base <= truth + 1e-4, seed
                tight += bool(line.only_for) and line.base > 0.99 * truth
    assert tight >= 3


def test_a_shorter_plan_refutes_a_bound_on_distance():
    problem, run = _apart()
    run.prove(distance=[DistanceBound(50.0)])
    with pytest.warns(FalseBoundWarning, match="shorter"):
        run.offer([problem.route(0, [1, 2])])
    assert run.bounds.distance == ()


@pytest.mark.parametrize(("gap", "distance_gap", "met"), [(0, 10, True), (0, 5, False), (1, 10, False), (60, 10, True)])
def test_every_gap_that_is_asked_for_must_be_met(gap, distance_gap, met):
    _, run = _apart()
    run.settings = replace(run.settings, gap=gap, distance_gap=distance_gap)
    run.prove(1000.0, distance=[DistanceBound(56.0)])
    assert run.is_proven == met


def test_a_run_stops_at_the_gap_in_distance_and_the_summary_leads_with_it():
    instance = rollspace.read(INSTANCES / "L3.json")
    plan = rollspace.solve(instance, workers=0, time_limit=200, distance_gap=20)
    assert plan.distance_gap_percent <= 20 and plan.stats["seconds"] < 190
    vehicles, distance = summary(instance, plan, [], None).splitlines()[:2]
    assert vehicles.startswith("Vehicles") and f"gap {plan.distance_gap_percent:.2f}%" in distance
    loose = summary(instance, replace(plan, distance_bound=plan.distance / 2), [], None).splitlines()[1]
    assert "too loose" in loose and "%" not in loose
