"""Changes that pay only as a whole."""

import random
from dataclasses import replace

import numpy as np
import pytest

import rollspace
from benchmarks import planted_costs
from benchmarks.planted import plain
from pipeline.methods.auto.refits import Refits
from pipeline.model.instance import Depot, Instance, Item, Order, Place, Travel
from pipeline.model.settings import Settings
from pipeline.rules.problem import Problem
from pipeline.run.crew import Worker
from pipeline.search.greedy.passes import greedy_routes
from pipeline.search.regions import whole_region
from pipeline.search.tasks.anneal import AnnealTask
from pipeline.search.tasks.part import Cooling, Slice
from pipeline.search.tasks.refit import RefitTask
from rollspace.plans.assemble import Assembler
from support.fleets import random_fleet


@pytest.mark.parametrize(
    ("shape", "seed"),
    [
        ("far_towns", 0),
        ("paying_week", 8),
        ("second_depot", 18),
        ("other_size", 5),
        ("other_size", 54),
        ("day_less", 6),
    ],
)
def test_a_planted_cost_is_matched(shape, seed):
    instance, planted = getattr(planted_costs, shape)(random.Random(seed))
    plan = rollspace.solve(instance, workers=0, iterations=150_000, without=["master"])
    assert plan.cost <= 1.01 * planted.cost


def test_whatever_is_refitted_passes_the_checker():
    changed = 0
    for seed in range(120):
        instance = random_fleet(seed, orders=6 + seed % 20)
        problem = Problem.of(instance)
        region = whole_region(problem, greedy_routes(problem))
        if refit := Refits(problem, np.random.default_rng(seed)).draw(region):
            task = RefitTask(region, Slice(1e9, 300, seed), 100.0, Cooling(1.0, 0.1), refit)
            routes = task.run(Worker(problem, Settings())).routes
            assert rollspace.check(instance, Assembler(instance, problem).plan_of(routes)) == [], seed
            changed += (problem.routes_by_kind(routes) != problem.routes_by_kind(region.routes)).any()
    assert changed > 10


def test_a_truck_that_is_paid_for_drives_on_a_slack_day_too():
    days = planted_costs.DAYS[:2]
    truck = replace(plain("truck", 5, None), fixed_cost=10_000.0, periods=days)
    orders = (
        Order("due", (Item(1.0),), Place(x=10, y=0), windows=days[:1]),
        Order("extra", (Item(1.0),), Place(x=10, y=0), windows=days[1:], prize=50.0),
    )
    problem = Problem.of(Instance("slack", (0, 2880), Place(x=0, y=0), Travel("euclidean"), (truck,), orders))
    region = whole_region(problem, [problem.route(0, [1])])
    task = AnnealTask(region, Slice(1e9, 200, 0), 10.0, Cooling(1.0, 0.1), holds_trucks=True)
    assert problem.solution(task.run(Worker(problem, Settings())).routes).cost == 10_040


def test_among_thousands_of_kinds_an_order_finds_the_only_one_that_can_serve_it():
    days = tuple((1440.0 * day, 1440.0 * day + 600) for day in range(20))
    depots = tuple(Depot(f"d{k}", Place(x=k, y=0)) for k in range(100))
    types = [replace(plain(f"t{k}", 5, 1), start=f"d{k}", periods=days, skills=(f"s{k}",)) for k in range(100)]
    orders = [
        Order(f"o{k}", (Item(1.0),), Place(x=k, y=3), windows=(days[k % 20],), needs=(f"s{k}",)) for k in range(100)
    ]
    instance = Instance("many", (0, 28_800), depots[0].place, Travel("euclidean"), (*types,), (*orders,), depots=depots)
    assert rollspace.solve(instance, method="greedy").cost == pytest.approx(600)
