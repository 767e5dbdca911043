"""Plans claim only what is proven, and say why an order is unserved."""

import math
from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.instance import Compartment, Driver, Item, Travel, VehicleType
from pipeline.model.solution import Bounds
from pipeline.rules.problem import Problem
from pipeline.run.state import Snapshot, Stats
from rollspace.checker import check
from rollspace.plans.assemble import Assembler
from rollspace.plans.reasons import Reasons
from support.one_road import along_a_road, order, truck

TWO = along_a_road(order("a", 10), order("b", 20))


def assembled(instance, routes=(), **bounds):
    problem = Problem.of(instance)
    best = problem.solution(problem.route(kind, stops) for kind, stops in routes)
    plan = Assembler(instance, problem).plan(Snapshot(best, Bounds(**bounds), Stats(nodes=7), (), 1.5))
    assert check(instance, plan) == []
    return Reasons(instance, problem).explained(plan)


def test_routes_are_numbered_and_nothing_is_claimed_without_a_bound():
    plan = assembled(TWO, [(0, [2]), (0, [1])])
    assert [(route.id, route.orders) for route in plan.routes] == [("1", ("b",)), ("2", ("a",))]
    assert (plan.status, plan.lower_bound, plan.least_vehicles, plan.distance_bound) == ("feasible", None, None, None)
    assert (plan.stats["nodes"], plan.stats["seconds"]) == (7, 1.5)


def test_a_bound_above_the_cost_by_rounding_alone_is_the_cost():
    plan = assembled(TWO, [(0, [1, 2])], cost=1040 + 1e-9, vehicles=1)
    assert (plan.status, plan.lower_bound, plan.least_vehicles, plan.distance_bound) == ("feasible", 1040, 1, 40)


def test_a_bound_on_plans_that_serve_more_is_not_used():
    plan = assembled(TWO, [(0, [1])], unserved=0, cost=1010, optimal=True)
    assert (plan.status, plan.lower_bound) == ("feasible", None)


def test_the_distance_bound_allows_for_the_dearest_trucks():
    trucks = (truck("own", fixed_cost=10), truck("hired", fixed_cost=50, cost_per_distance=2, count=1))
    plan = assembled(replace(TWO, vehicle_types=trucks), [(0, [1]), (0, [2])], cost=70)
    assert plan.distance_bound == (70 - 50 - 10) / 2
    free_miles = replace(TWO, vehicle_types=(truck(cost_per_distance=0),))
    assert assembled(free_miles, [(0, [1, 2])], optimal=True).distance_bound is None


def with_roads(*rows):
    cells = np.array(rows, float)
    return replace(TWO, travel=Travel("matrix", distance=cells, duration=cells))


COLD_ONLY = VehicleType("reefer", 10, (Compartment("1", 10, ("cold",)),))
TWO_SIXES = replace(order("a", 10), items=(Item(6), Item(6)))


@pytest.mark.parametrize(
    ("instance", "reason"),
    [
        (
            along_a_road(order("a", 10, 8), trucks=(truck(sizes=(6, 6)),)),
            "any one compartment that takes it: an item is 8",
        ),
        (along_a_road(TWO_SIXES), "too large for the truck: 12 in all, and type truck holds 10"),
        (
            along_a_road(TWO_SIXES, trucks=(truck(sizes=(10, 5)),)),
            "do not fit the compartments' sizes: they are 6 and 6, and type truck has 10 and 5",
        ),
        (along_a_road(order("a", 10, 1, "dry"), trucks=(COLD_ONLY,)), 'no compartment takes category "dry"'),
        (along_a_road(order("a", 100, windows=((0, 90),))), "closes day 0 01:30, and service could start day 0 01:40"),
        (
            along_a_road(order("a", 10, windows=((2000, 2100),))),
            "open from day 1 09:20 to day 1 11:00, and the horizon runs from day 0",
        ),
        (along_a_road(order("a", 800)), "cannot be back in time"),
        (along_a_road(order("a", 10, service=500), driver=Driver(60, 480)), "too much work: service takes 500 min"),
        (along_a_road(order("a", 100), driver=Driver(max_total_work=150)), "too much work: 200 min"),
        (with_roads([0, math.inf, 1], [1, 0, 1], [1, math.inf, 0]), "no road leads to it"),
        (with_roads([0, math.inf, 1], [1, 0, 1], [1, 1, 0]), "no road from the depot to order a; the plan has no way"),
        (along_a_road(order("a", 10), trucks=(truck(count=0),)), "no truck left"),
        (TWO, "the search stopped first"),
    ],
)
def test_an_unserved_order_gets_its_own_reason(instance, reason):
    assert reason in assembled(instance).unserved[0].reason


def test_a_full_fleet_is_blamed_outright_only_with_a_proof():
    instance = along_a_road(order("a", 10, 6), order("b", 20, 6), trucks=(truck(count=1),))
    assert "the search found no place" in assembled(instance, [(0, [1])]).unserved[0].reason
    assert "no plan serves more" in assembled(instance, [(0, [1])], unserved=1, optimal=True).unserved[0].reason
