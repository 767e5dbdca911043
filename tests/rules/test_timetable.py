"""Timetables keep the rules, and are ones that a driver would accept."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.instance import Compartment, Driver, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.plan import LoadRow, PlannedRoute
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.rules.shifts.course import Course
from pipeline.rules.shifts.rests import COMPLETE, plan_shifts
from pipeline.rules.shifts.timetable import timetable
from rollspace.checker import check
from rollspace.own_plans.verdict import plan_of
from support.cases import random_instance
from support.minutes import earliest_return_by_minutes, whole_number_route

DAY = 1440
TRUCK = VehicleType("truck", 99, (Compartment("1", 99),))
DRIVER = Driver(600, 720, 580)
OFFICE_HOURS = tuple((day * DAY + 480, day * DAY + 1020) for day in range(7))


def checked_steps(instance):
    """The timetable for all orders as listed, or None; either way the kernel and the checker must agree."""
    orders = tuple(replace(order, items=(Item(1),)) for order in instance.orders)
    instance = replace(instance, orders=orders, vehicle_types=(TRUCK,), incompatible_orders=())
    problem, ids, stops = Problem.of(instance), tuple(order.id for order in orders), range(1, len(orders) + 1)
    steps = timetable(problem, stops, ids)
    assert (steps is not None) == can_drive(problem, stops), instance.name
    if steps is not None:
        route = PlannedRoute("truck", ids, steps, tuple(LoadRow(name, 0, "1", 1) for name in ids))
        assert check(instance, plan_of(instance, [route])) == [], instance.name
        assert [step.start for step in steps[1:]] == pytest.approx([step.end for step in steps[:-1]], abs=1e-4)
        assert {steps[0].kind, steps[-1].kind} <= {"drive", "service"}, instance.name
    return steps


def road(*stops, driver=DRIVER, horizon=(0, 7 * DAY)):
    """Stops along one road at a mile a minute, each as its milepost, its service and its windows."""
    orders = tuple(Order(f"o{k}", (Item(1),), Place(x=x, y=0), *rest) for k, (x, *rest) in enumerate(stops, 1))
    return Instance("road", horizon, Place(x=0, y=0), Travel("euclidean", 60), (TRUCK,), orders, driver)


def roadside_rests(steps):
    triples = zip(steps, steps[1:], steps[2:], strict=False)
    return [
        rest for before, rest, after in triples if (before.kind, rest.kind, after.kind) == ("drive", "rest", "drive")
    ]


def test_every_route_that_can_be_driven_gets_a_valid_timetable():
    found = 0
    for seed in range(700):
        indices = random.Random(seed).sample(range(6), 1 + seed % 4)
        found += checked_steps(whole_number_route(seed)) is not None
        found += checked_steps(random_instance(seed).with_orders(indices)) is not None
    assert found > 400


def test_the_complete_search_returns_as_early_as_brute_force():
    for seed in range(150):
        instance = whole_number_route(seed)
        instance = replace(instance, driver=replace(instance.driver, max_total_work=math.inf))
        course = Course.of(Problem.of(instance), range(1, len(instance.orders) + 1))
        shifts, expected = plan_shifts(course, course.start, COMPLETE), earliest_return_by_minutes(instance)
        assert (shifts and round(shifts[-1].end, 6)) == expected, seed


@pytest.mark.parametrize("excess", [0, 4e-7, 9e-7])
def test_limits_that_are_met_to_the_last_digit_still_give_a_timetable(excess):
    assert checked_steps(road((580 + excess, 140, ((580, 580),)), horizon=(0, 1900 + 2 * excess)))
    assert checked_steps(road((290 + excess / 2, 140), horizon=(0, 720)))


def test_a_leg_may_hold_several_rests_of_any_length():
    for rest in (0, 45, 600):
        steps = checked_steps(road((1000, 30), driver=Driver(rest, 720, 300)))
        assert len(roadside_rests(steps)) >= 6


def test_a_leg_of_no_time_may_still_be_too_long_for_a_shift():
    travel = Travel("matrix", distance=np.array([[0.0, 900], [0, 0]]), duration=np.zeros((2, 2)))
    assert [step.kind for step in checked_steps(replace(road((0, 10)), travel=travel))].count("rest") == 1


def test_the_truck_leaves_just_in_time_for_its_first_window():
    steps = checked_steps(road((100, 30, ((2 * DAY + 600, 2 * DAY + 700),))))
    assert [step.kind for step in steps] == ["drive", "service", "drive"]
    assert steps[0].start == 2 * DAY + 500


def test_a_late_last_stop_moves_the_whole_route_and_not_just_its_end():
    friday = ((4 * DAY + 480, 4 * DAY + 490),)
    steps = checked_steps(road((200, 60, OFFICE_HOURS), (300, 60, friday)))
    assert steps[0].start == 3 * DAY + 1020 - 200
    assert [step.kind for step in steps].count("rest") == 1


def test_a_wait_that_cannot_be_avoided_is_a_step():
    steps = checked_steps(road((60, 30, ((480, 500),)), (90, 30, ((700, 800),))))
    assert [(step.start, step.end) for step in steps if step.kind == "wait"] == [(560, 700)]


def test_the_driver_rests_at_the_stop_rather_than_on_the_way_home():
    steps = checked_steps(road((400, 60, OFFICE_HOURS)))
    assert [step.kind for step in steps].count("rest") == 1
    assert roadside_rests(steps) == []


def test_a_roadside_rest_that_cannot_be_avoided_falls_overnight():
    rests = roadside_rests(checked_steps(road((1000, 60, OFFICE_HOURS))))
    assert len(rests) >= 2
    assert all(18 * 60 <= rest.start % DAY <= 22 * 60 for rest in rests)


def test_comfort_gives_way_to_a_window():
    steps = checked_steps(road((700, 0, ((1300, 1300),))))
    assert roadside_rests(steps)[0].start <= 580
