"""Inputs on which a plan for every order is easy to see."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest

import rollspace
from benchmarks.planted import planted
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from support.cases import random_instance

PLANS = Path(__file__).parents[1] / "faults" / "plans"
KNOWN = {row["instance"]: float(row["cost"]) for row in csv.DictReader((PLANS / "known.csv").open())}
STEPS = {"extra-truck": 250_000, "full-diaries": 400_000}


@pytest.mark.parametrize("name", KNOWN)
def test_a_known_plan_is_matched(name):
    plan = rollspace.solve(rollspace.read(PLANS / f"{name}.json"), workers=0, iterations=STEPS.get(name, 15_000))
    assert not plan.unserved
    assert plan.cost <= KNOWN[name] * (1.01 if name in STEPS else 1) + 1e-3


def test_the_greedy_method_fills_a_van_beyond_its_beam():
    instance = rollspace.read(PLANS / "greedy-one-van.json")
    fleet = replace(instance.vehicle_types[0], count=None)
    for case in (instance, replace(instance, vehicle_types=(fleet,))):
        plan = rollspace.solve(case, method="greedy")
        assert (plan.vehicles, plan.unserved) == (1, ())


@pytest.mark.parametrize("seed", range(8))
def test_every_order_of_a_planted_plan_is_served(seed):
    assert not rollspace.solve(planted(seed, orders=60 + 10 * seed), workers=0, iterations=12_000).unserved


@pytest.mark.parametrize("method", ["auto", "exact", "greedy", "rolling"])
def test_too_few_orders_for_min_routes_get_a_route_each(method):
    plan = rollspace.solve(rollspace.read(PLANS / "min-routes-few-served.json"), method=method, workers=0, time_limit=5)
    assert [len(route.orders) for route in plan.routes] == [1, 1, 1]


def test_a_tie_in_cost_goes_to_fewer_trucks():
    plan = rollspace.solve(rollspace.read(PLANS / "zero-cost-100-trucks.json"), workers=0, iterations=10**6)
    assert (plan.status, plan.vehicles) == ("optimal", 18)


def test_sums_that_decide_loading_agree_with_the_packer():
    decided = 0
    for seed in range(200):
        instance = random_instance(seed, orders=5)
        alike = replace(instance.vehicle_types[0].compartments[0], max_orders=1)
        compartments = tuple(replace(alike, id=str(k)) for k in range(4))
        tanker = replace(instance.vehicle_types[0], compartments=compartments, capacity=4 * alike.capacity)
        apart = tuple((a, b) for a in "ABCD" for b in "ABCD" if a <= b)
        orders = tuple(
            replace(
                order, items=tuple(replace(i, quantity=2 * i.quantity, category=i.category or "A") for i in order.items)
            )
            for order in instance.orders
        )
        cargo = Problem.of(
            replace(instance, vehicle_types=(tanker,), orders=orders, incompatible_categories=apart)
        ).cargo
        unbounded = Loader(cargo._replace(limit=cargo.limit * 100))
        for stops in ([1], [1, 2], [3, 4], [2, 3, 5]):
            by_sums = (cargo.demand[0, stops].sum(axis=0) <= cargo.limit[0] + 1e-6).all()
            assert by_sums == unbounded.fits(0, stops), (seed, stops)
        decided += not cargo.needs_packing[0]
    assert decided == 200
