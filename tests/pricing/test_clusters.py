"""Clusters cover every order, overlap, and follow the map and the plan."""

import math
from collections import Counter
from dataclasses import replace

import pytest

from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.pricing.clusters import fixed_clusters, neighbourhood_clusters, rolling_clusters, sweep_clusters
from pipeline.rules.problem import Problem
from support.cases import random_instance


def problem_at(points):
    orders = tuple(Order(str(k), (Item(1),), Place(x=x, y=y)) for k, (x, y) in enumerate(points))
    vehicle = VehicleType("van", 9, (Compartment("1", 9),))
    return Problem.of(Instance("", (0, 1e4), Place(x=0, y=0), Travel("euclidean"), (vehicle,), orders))


def clock_face():
    return problem_at((math.sin(hour * math.pi / 6 - 0.1), math.cos(hour * math.pi / 6 - 0.1)) for hour in range(1, 13))


def test_the_sweep_goes_clockwise_and_wraps_round():
    clusters = sweep_clusters(clock_face(), 4, 0.5)
    assert clusters[:2] == [(1, 2, 3, 4), (3, 4, 5, 6)] and clusters[-1] == (1, 2, 11, 12)
    assert set(Counter(stop for cluster in clusters for stop in cluster).values()) == {2}


@pytest.mark.parametrize("coordinates", [True, False])
@pytest.mark.parametrize("size, overlap", [(2, 0.0), (10, 0.5), (25, 0.9), (80, 0.5)])
def test_every_order_is_in_a_cluster_of_the_asked_size(coordinates, size, overlap):
    problem = Problem.of(random_instance(5, 40, matrix=True))
    clusters = fixed_clusters(problem if coordinates else replace(problem, positions=None), size, overlap, seed=1)
    assert {stop for cluster in clusters for stop in cluster} == set(range(1, 41))
    assert {len(set(cluster)) for cluster in clusters} == {min(size, 40)}


def test_neighbourhoods_find_towns_even_when_orders_share_an_address():
    problem = problem_at([(100, 0)] * 4 + [(200, 0)] * 4 + [(300, 0)] * 4)
    assert set(neighbourhood_clusters(problem, 4, 0.5, 0)) == {(1, 2, 3, 4), (5, 6, 7, 8), (9, 10, 11, 12)}


def test_rolling_clusters_join_a_route_with_its_neighbour():
    problem = problem_at([(10, 0), (11, 0), (-10, 0), (-11, 0), (10, 1), (11, 1), (-10, 1), (-11, 1)])
    routes = [problem.route(0, (first, first + 1)) for first in (1, 3, 5, 7)]
    assert set(rolling_clusters(problem, routes, 2)) == {(1, 2, 5, 6), (3, 4, 7, 8)}
