"""Bare routes get trucks, timetables and loadings, or a named fault."""

import itertools
import random
from dataclasses import replace

import numpy as np

from pipeline.model.instance import Driver
from rollspace.checker import check
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.trucks import assign_trucks
from rollspace.own_plans.verdict import judge
from support.one_road import along_a_road, order, truck


def faults_of(instance, *routes):
    return judge(instance, [Draft(str(k), tuple(names)) for k, names in enumerate(routes, 1)])[1]


def test_the_only_large_truck_goes_to_the_route_that_needs_it():
    trucks = (truck("large", (20,), count=1, fixed_cost=5), truck("small", (5,)))
    instance = along_a_road(order("a", 10), order("b", 20, 15), order("c", 5), trucks=trucks)
    plan, _ = judge(instance, [Draft("north", ("a",)), Draft("south", ("b",))])
    assert [(route.id, route.vehicle_type) for route in plan.routes] == [("north", "small"), ("south", "large")]
    assert [row.order for row in plan.unserved] == ["c"]
    assert check(instance, plan) == []


def test_trucks_are_assigned_as_cheaply_as_by_brute_force():
    for seed in range(300):
        rng = random.Random(seed)
        counts = np.array([rng.randint(1, 3) for _ in range(3)])
        costs = [{kind: rng.randint(1, 20) for kind in rng.sample(range(3), rng.randint(1, 3))} for _ in range(5)]
        ways = [way for way in itertools.product(*costs) if all(way.count(k) <= counts[k] for k in range(3))]
        chosen = tuple(assign_trucks(costs, counts))
        if ways:
            totals = {way: sum(own[kind] for own, kind in zip(costs, way, strict=True)) for way in ways}
            assert totals[chosen] == min(totals.values()), seed
        else:
            assert None in chosen


def test_the_first_stop_that_fails_is_named_with_its_times():
    late = order("b", 50, windows=((0, 120),))
    assert faults_of(along_a_road(order("a", 100), late, replace(late, id="c")), "abc") == [
        "route 1: stop 2 (order b): no window can be reached: the last closes day 0 02:00, "
        "and service could start day 0 02:30 at the earliest"
    ]


def test_a_late_return_counts_the_rests():
    (fault,) = faults_of(along_a_road(order("a", 500), driver=Driver(600, 720)), "a")
    assert "after the last stop (order a)" in fault
    assert "could return day 1 02:40" in fault


def test_a_smallest_set_that_cannot_be_loaded_is_named():
    orders = [order("a", 1, 1, "oil"), order("b", 2, 4), order("c", 3, 4), order("d", 4, 4), order("e", 5, 1, "milk")]
    (fault,) = faults_of(along_a_road(*orders, incompatible_categories=(("oil", "milk"),)), "abcde")
    assert "orders a and e cannot be loaded together" in fault
    assert "oil apart from milk" in fault


def test_unknown_and_repeated_orders_and_missing_trucks_are_all_listed():
    instance = along_a_road(*(order(name, 5) for name in "abc"), trucks=(truck(count=1),))
    assert faults_of(instance, "a", "b", "za") == [
        'route 3: stop 1: the instance has no order "z"',
        "route 3: stop 2: order a is already on route 1",
        "route 2: no truck left: other routes need all that can carry it (1 of type truck)",
    ]
