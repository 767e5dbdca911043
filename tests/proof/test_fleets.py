"""Pricing, the master and the tree under the rules of version 2."""

import csv
import itertools
import math

import numpy as np
import pytest

import rollspace
from pipeline.methods.exact import solve_exact
from pipeline.methods.recombine import Depth, RecombineTask, RegionTask, wide_region
from pipeline.model.settings import Settings
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.labels import half
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import Prices
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.rules.scope import Rule
from pipeline.run.crew import Deadline, Worker
from pipeline.run.pool import from_batch, to_batch
from support import INSTANCES
from support.brute_force import assert_sound, new_run
from support.fleet_oracle import FleetOracle, rules_met, run_fleet_trial
from support.fleets import random_fleet

SEEDS = range(18)


def solved(seed):
    instance = random_fleet(seed, 4)
    problem = Problem.of(instance)
    return problem, FleetOracle(instance, problem)


@pytest.mark.parametrize("name", ["tiny-fleet", "tiny-hours"])
def test_the_tree_alone_proves_the_tiny_cases(name):
    for row in csv.DictReader((INSTANCES / name / "optima.csv").read_text().splitlines()):
        run = new_run(Problem.of(rollspace.read(INSTANCES / name / f"{row['instance']}.json")))
        solve_exact(run, run.deadline)
        assert_sound(run.problem, run.best.routes)
        expected = True, int(row["unserved"]), pytest.approx(float(row["cost"]), abs=1e-3)
        assert (run.bounds.optimal, run.best.unserved, run.best.cost) == expected, row


def test_no_bound_or_device_makes_a_false_claim():
    assert set(Rule) - set(rules_met(SEEDS, 4)) <= {Rule.MIN_ROUTES}
    trials = [run_fleet_trial(seed, 60.0, orders=4) for seed in SEEDS]
    assert [trial for trial in trials if trial.faults or not trial.proven] == []


@pytest.mark.parametrize("seed", SEEDS)
def test_each_effort_against_every_route(seed):
    problem, oracle = solved(seed)
    rng, settings = np.random.default_rng(seed), Settings(memory_limit=20)
    prices = Prices.plain(np.append(0.0, rng.uniform(0, 900, 4)), rng.uniform(0, 900, problem.kinds))
    reduced = prices.reduced_costs(Paths.of(oracle.routes))
    kinds = np.array([route.kind for route in oracle.routes])
    least = [reduced[kinds == kind].min(initial=0.0) * (count > 0) for kind, count in enumerate(problem.fleet.count)]
    pricer = pricing.Pricer(problem, settings, pricing.PricerMemory(problem.cargo, settings))

    def price(effort):
        return pricer.price(prices, np.ones((problem.kinds, 5, 5), bool), effort, Deadline(math.inf))

    for effort in (pricing.QUICK, pricing.AGGRESSIVE, pricing.ELEMENTARY_EXACT):
        assert_sound(problem, price(effort).paths.routes(problem), disjoint=False)
    assert price(pricing.ELEMENTARY_EXACT).least == pytest.approx(least, abs=1e-6)
    assert (price(pricing.RELAXED_EXACT).least <= np.add(least, 1e-6)).all()
    if problem.has_trips:  # every stop is remembered, so nothing is left to relax
        pricer.relaxation = Relaxation(packing=True)
        assert price(pricing.RELAXED_EXACT).least == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_labels_are_the_same_however_often_their_arrays_grow(seed, monkeypatch):
    problem, settings = Problem.of(random_fleet(seed, 7)), Settings()
    prices = Prices.plain(np.append(0.0, np.random.default_rng(seed).uniform(0, 900, 7)), problem.fleet.opening_costs)

    def rounds():
        pricer = pricing.Pricer(problem, settings, pricing.PricerMemory(problem.cargo, settings), 3)
        for effort in (pricing.AGGRESSIVE, pricing.RELAXED_EXACT):
            priced = pricer.price(prices, np.ones((problem.kinds, 8, 8), bool), effort, Deadline(math.inf))
            yield priced.labels, priced.proven, priced.paths.routes(problem)

    roomy = list(rounds())
    monkeypatch.setattr(half, "_FIRST_SLOTS", 1)
    assert list(rounds()) == roomy


@pytest.mark.parametrize("seed", SEEDS[:8])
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
    start = problem.solution([next(r for s in range(1, 15) for r in problem.routes_alone(s) if is_usable(problem, r))])
    task = wide_region(problem, start.routes, 0, 60.0)
    routes = task.run(Worker(problem, Settings())).routes
    assert_sound(problem, routes)
    assert problem.solution(routes).beats(start)


def is_usable(problem, route):
    return problem.fleet.count[route.kind] and can_drive(problem, route) and Loader(problem.cargo).carries(route)


def is_a_plan(problem, routes):
    stops = [stop for route in routes for stop in route.stops]
    return len(stops) == len(set(stops)) and (problem.spare_vehicles(routes) >= 0).all()


def test_the_compact_model_refuses_version_2():
    with pytest.raises(rollspace.InputError, match="method compact: it models version 1 alone"):
        rollspace.solve(random_fleet(0, 4), method="compact", workers=0)
