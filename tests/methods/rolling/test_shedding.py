"""Doing without a truck in the rolling method."""

import pytest

from pipeline.methods.rolling.shedding import Shedding
from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.rules.problem import Problem
from support.brute_force import assert_sound, new_run


def shed(quantities, routes):
    orders = tuple(Order(str(k), (Item(each),), Place(x=10, y=k)) for k, each in enumerate(quantities))
    truck = VehicleType("truck", 10, (Compartment("1", 10),), fixed_cost=1000)
    problem = Problem.of(Instance("x", (0, 1000), Place(x=0, y=0), Travel("euclidean"), (truck,), orders))
    run = new_run(problem, routes=[problem.route(0, stops) for stops in routes])
    Shedding(run).shed(run.deadline, run.deadline)
    assert_sound(problem, run.best.routes)
    return run.best


def test_a_truck_goes_although_its_order_fits_into_no_other_as_it_is():
    best = shed([4, 4, 3, 3, 3, 3], [[1, 2], [3, 4, 5], [6]])
    assert (best.trucks, best.unserved) == (2, 0)


@pytest.mark.parametrize("quantities", [[4, 4, 4, 4, 4], [5, 5, 5, 5, 5]])
def test_where_no_truck_can_go_it_ends_with_the_plan_whole(quantities):
    best = shed(quantities, [[1, 2], [3, 4], [5]])
    assert (best.trucks, best.unserved) == (3, 0)
