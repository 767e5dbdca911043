"""The rolling method's clusters, which are priced by local search."""

import math
import random

import numpy as np
import pytest

from pipeline.master.stabilise import Centre
from pipeline.methods.rolling.clusters import Clusters
from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.pricing.by_search import Room, SearchPricer
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import Prices
from pipeline.rules.problem import Problem
from pipeline.run.crew import Worker
from pipeline.search.greedy.passes import greedy_routes
from support.brute_force import assert_sound, new_run


def problem_of(stops, capacity, **truck):
    orders = tuple(Order(str(k), (Item(quantity),), Place(x=x, y=y)) for k, (quantity, x, y) in enumerate(stops))
    truck = VehicleType("truck", capacity, (Compartment("1", capacity),), **{"fixed_cost": 1000} | truck)
    return Problem.of(Instance("x", (0, 1e4), Place(x=0, y=0), Travel("euclidean"), (truck,), orders))


def rolled(problem, routes, steps=40_000):
    run = new_run(problem, routes=routes, iterations=steps)
    Clusters(run).roll(run.deadline, run.deadline)
    assert_sound(problem, run.best.routes)
    assert run.best.unserved == 0
    return run.best


def shed(quantities, routes, **truck):
    problem = problem_of([(each, 10, k) for k, each in enumerate(quantities)], 10, **truck)
    return rolled(problem, [problem.route(k % problem.kinds, stops) for k, stops in enumerate(routes)])


def test_a_truck_goes_although_its_order_fits_into_no_other_as_it_is():
    assert shed([4, 4, 3, 3, 3, 3], [[1, 2], [3, 4, 5], [6]]).trucks == 2


def test_a_truck_goes_that_drives_in_two_periods():
    assert shed([5] * 4, [[1], [2], [3], [4]], periods=((0, 500), (1000, 1500))).trucks == 1


@pytest.mark.parametrize("quantities", [[4, 4, 4, 4, 4], [5, 5, 5, 5, 5]])
def test_where_no_truck_can_go_it_ends_with_the_plan_whole(quantities):
    assert shed(quantities, [[1, 2], [3, 4], [5]]).trucks == 3


def test_orders_pass_round_a_ring_of_full_trucks():
    spots = [(100, 0), (0, 100), (-100, 0), (0, -100)]
    problem = problem_of([(1, x, y) for x, y in spots for _ in range(11)], 11, count=4)
    ring = [problem.route(0, [*range(11 * k + 1, 11 * k + 11), 11 * ((k + 1) % 4) + 11]) for k in range(4)]
    assert problem.solution(ring).distance == pytest.approx(4 * (200 + 100 * math.sqrt(2)))
    assert rolled(problem, ring).distance == pytest.approx(800)


def test_the_pricer_takes_the_orders_whose_duals_pay_for_their_detours():
    problem = problem_of([(1, 10, 0), (1, 20, 0), (1, 20, 30), (1, 20, -30)], 9)
    run = new_run(problem)
    pricer = SearchPricer(Worker(problem, run.settings), 1.0, np.random.default_rng(0), run.stats)
    room = Room(np.arange(5) > 0, problem.fleet, 1)
    for duals, wanted in ([0, 50, 50, 90, 5], {1, 2, 3}), ([0, 50, 50, 5, 90], {1, 2, 4}):
        prices = Prices.plain(np.array(duals, float), np.array([1000.0]))
        family, _ = pricer.price(prices, [problem.route(0, [1])], room, math.inf)
        assert [set(route.stops) for route in family] == [wanted]
        assert prices.reduced_costs(Paths.of(family)) == pytest.approx(20 + 30 + math.hypot(20, 30) - 190)


def test_it_is_the_duals_that_lead_to_a_good_plan(monkeypatch):
    rng = random.Random(0)
    problem = problem_of([(rng.randint(5, 30), rng.randint(-50, 50), rng.randint(-50, 50)) for _ in range(60)], 160)
    first = greedy_routes(problem, one_pass=True)
    steered = rolled(problem, first)
    monkeypatch.setattr(Centre, "_move_to", lambda self, duals: None)
    assert steered.trucks <= (frozen := rolled(problem, first)).trucks
    assert steered.distance < 0.99 * frozen.distance
