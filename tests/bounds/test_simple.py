"""The bounds that need no LP, under the rules of version 2."""

import csv
import itertools
import math

import numpy as np
import pytest

import rollspace
from pipeline.bounds.simple import least_cost, round_trips
from pipeline.model.instance import Compartment, Depot, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.solution import Bounds
from pipeline.rules.needs import least_routes, least_trips, least_vehicles
from pipeline.rules.problem import Problem
from pipeline.run.claims import least_distance
from pipeline.search.greedy.passes import greedy_routes
from support import INSTANCES
from support.fleets import random_fleet


@pytest.mark.parametrize("folder", ["tiny-fleet", "tiny-hours"])
def test_no_known_optimum_is_below_the_bound(folder):
    shares = []
    with open(INSTANCES / folder / "optima.csv") as file:
        for row in csv.DictReader(file):
            problem = Problem.of(rollspace.read(INSTANCES / folder / f"{row['instance']}.json"))
            unserved, cost = int(row["unserved"]), float(row["cost"])
            assert problem.allows("simple bounds")
            bound = least_cost(problem, unserved, least_vehicles(problem, unserved))
            assert bound <= cost + 1e-3, row
            shares.append(bound / cost if cost else 1.0)
    assert np.mean(shares) > 0.4


def _full_loads(prize=None, service=0.0, **traits):
    """Twelve full loads, 10 from the depot."""
    orders = tuple(Order(f"o{k}", (Item(10),), Place(x=10, y=0), 5.0, prize=prize) for k in range(12))
    truck = VehicleType("t", 10, (Compartment("c", 10),), fixed_cost=1000, **traits)
    depots = (Depot("d", Place(x=0, y=0), service),)
    return Problem.of(Instance("x", (0, 3000), depots[0].place, Travel("euclidean"), (truck,), orders, depots=depots))


@pytest.mark.parametrize(
    ("traits", "counts", "cost"),
    [
        ({}, (12, 12, 12), 12_240),
        ({"returns": False}, (12, 12, 12), 12_120),
        ({"max_trips": 3, "route_cost": 7}, (12, 4, 4), 4268),
        ({"max_trips": 3, "route_cost": 7, "periods": ((0, 500), (1000, 1500))}, (12, 4, 2), 2268),
        ({"max_trips": 12, "service": 30, "cost_per_hour": 60}, (12, 1, 1), 1240 + 12 * 55),
        ({"prize": 15}, (0, 0, 0), 180),
    ],
)
def test_the_bound_is_the_optimum_where_every_load_is_full(traits, counts, cost):
    problem = _full_loads(**traits)
    assert (least_trips(problem, 0), least_routes(problem, 0), least_vehicles(problem, 0)) == counts
    assert least_cost(problem, 0, counts[2]) == pytest.approx(cost, rel=1e-6)


def test_a_cost_bounds_the_distance_only_where_the_other_costs_are_capped():
    assert (
        least_distance(_full_loads(max_trips=3, route_cost=7, periods=((0, 500), (1000, 1500))), Bounds(0, 2268), 2)
        == 240
    )
    assert least_distance(_full_loads(cost_per_hour=60), Bounds(0, 20_000), 12) is None
    assert least_distance(_full_loads(prize=15), Bounds(0, 180), 0) is None


def test_round_trips_take_every_shortcut():
    rng = np.random.default_rng(0)
    orders = tuple(Order(f"o{k}", (Item(1),)) for k in range(8))
    for _ in range(20):
        matrix = np.where(rng.random((9, 9)) < 0.4, math.inf, rng.uniform(1, 100, (9, 9)))
        travel = Travel("matrix", distance=matrix, duration=matrix)
        problem = Problem.of(
            Instance("x", (0, 9), Place(), travel, (VehicleType("t", 9, (Compartment("c", 9),)),), orders)
        )
        paths = problem.roads.distance.copy()
        for via, start, end in itertools.product(range(9), repeat=3):
            paths[start, end] = min(paths[start, end], paths[start, via] + paths[via, end])
        expected = np.nan_to_num(paths[0] + paths[:, 0], posinf=0.0)
        assert round_trips(problem, problem.roads.distance) == pytest.approx(expected)


def test_no_plan_has_fewer_trips_routes_or_trucks_or_costs_less():
    tight = 0
    for seed in range(150):
        problem = Problem.of(random_fleet(seed, orders=1 + seed % 20))
        plan = problem.solution(greedy_routes(problem))
        trucks = least_vehicles(problem, plan.unserved)
        assert least_trips(problem, plan.unserved) <= sum(len(route.trips) for route in plan.routes), seed
        assert least_routes(problem, plan.unserved) <= len(plan.routes), seed
        assert trucks <= plan.trucks, seed
        assert least_cost(problem, plan.unserved, plan.trucks) <= plan.cost + 1e-6, seed
        tight += trucks == plan.trucks
    assert tight > 30
