from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from pipeline.model import roads
from pipeline.model.settings import Settings
from pipeline.rules.needs import least_vehicles
from pipeline.rules.problem import Problem
from pipeline.run.crew import Worker
from pipeline.search.greedy.passes import greedy_routes
from pipeline.search.leases import Leases
from pipeline.search.tasks.anneal import AnnealTask
from pipeline.search.tasks.part import Cooling, Slice
from rollspace import solve
from rollspace.examples.generator import generate_week
from support.cases import random_instance
from support.fleets import random_fleet


@pytest.mark.parametrize("seed", range(8))
def test_regions_that_are_out_together_share_no_stop_and_no_vehicle(seed):
    instance = random_fleet(seed, orders=120) if seed % 2 else random_instance(seed, orders=120, tightness=0.5)
    vehicles = tuple(replace(vehicle, count=14) for vehicle in instance.vehicle_types)
    problem, rng = Problem.of(replace(instance, vehicle_types=vehicles)), np.random.default_rng(seed)
    leases, worker, out = Leases(problem, greedy_routes(problem), rng, np.zeros(121)), Worker(problem, Settings()), []
    for turn in range(40):
        out += filter(None, [leases.lease(3, rivals=2)])
        assert max(Counter(stop for region in out for stop in region.stops).values(), default=1) == 1
        if len(out) > 2:
            region = out.pop(rng.integers(len(out)))
            leases.give_back(
                region, AnnealTask(region, Slice(1e9, 50, turn), 300.0, Cooling(5.0, 5.0)).run(worker).routes
            )
        assert (problem.spare_vehicles(leases.routes) >= 0).all()
        assert max(Counter(stop for route in leases.routes for stop in route.stops).values(), default=1) == 1


@pytest.mark.parametrize("seed", range(12))
def test_distances_from_coordinates_take_the_indices_of_the_matrix(seed, monkeypatch):
    instance = random_fleet(seed, orders=20) if seed % 2 else random_instance(seed, orders=20, matrix=False)
    dense = Problem.of(instance)
    monkeypatch.setattr(roads, "MOST_DENSE_PLACES", 5)
    lazy = Problem.of(instance)
    assert lazy.roads.is_dense == (instance.travel.metric == "matrix")
    some = np.array([3, -1, 0, 7])
    for index in (4, (2, 5), (-1, some), (some, some[::-1]), np.ix_(some, some), (some, slice(1, 9)), (slice(4), -2)):
        assert np.array_equal(lazy.roads.distance[index], dense.roads.distance[index]), index
    assert least_vehicles(lazy, 0) <= least_vehicles(dense, 0)


def test_a_week_with_no_matrix_is_served_whole_with_a_bound(monkeypatch):
    monkeypatch.setattr(roads, "MOST_DENSE_PLACES", 100)
    week = generate_week(600)
    greedy, plan = solve(week, method="greedy"), solve(week, workers=0, iterations=8000, without=["master"])
    assert not plan.unserved
    assert 0.7 * plan.cost < plan.lower_bound < plan.cost < greedy.cost
