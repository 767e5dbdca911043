"""Shortening a plan of full trucks in the rolling method."""

import math

import pytest

from pipeline.methods.rolling.easing import Easing
from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline
from support.brute_force import assert_sound, new_run


def test_orders_pass_round_a_ring_of_full_trucks():
    spots = [(100, 0), (0, 100), (-100, 0), (0, -100)]
    orders = tuple(Order(f"{k}-{j}", (Item(1),), Place(x=x, y=y)) for k, (x, y) in enumerate(spots) for j in range(11))
    truck = VehicleType("truck", 11, (Compartment("1", 11),), count=4, fixed_cost=1000)
    problem = Problem.of(Instance("x", (0, 1e4), Place(x=0, y=0), Travel("euclidean"), (truck,), orders))
    ring = [[*range(11 * k + 1, 11 * k + 11), 11 * ((k + 1) % 4) + 11] for k in range(4)]
    run = new_run(problem, routes=[problem.route(0, stops) for stops in ring])
    assert run.best.distance == pytest.approx(4 * (200 + 100 * math.sqrt(2)))
    Easing(run).ease(run.deadline, Deadline(math.inf, lambda: run.best.distance < 801))
    assert_sound(problem, run.best.routes)
    assert (run.best.unserved, run.best.distance) == (0, pytest.approx(800))
