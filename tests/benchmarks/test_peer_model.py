"""What the peers are told is never looser than the true rules, and what they return is judged by those."""

import random
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.peers.judge import Judge
from benchmarks.peers.model import CannotModelError, build_model
from benchmarks.peers.shifts import DailyShifts
from pipeline.model import roads
from pipeline.model.instance import Compartment, Driver, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from rollspace.examples.generator import generate_week


def on_time(model, stops):
    clock, here = 0, 0
    for stop in [*stops, 0]:
        clock += model.duration[here, stop]
        starts = [max(clock, opens) for opens, closes in model.windows[stop] if clock <= closes]
        if not starts:
            return False
        clock, here = starts[0] + model.service[stop], stop
    return True


def in_a_row(quantities, compartments):
    vehicle = VehicleType("van", 10 * compartments, tuple(Compartment(str(k), 10) for k in range(compartments)))
    orders = tuple(Order(str(k), (Item(quantity),), Place(x=k, y=0)) for k, quantity in enumerate(quantities, 1))
    return Instance("row", (0, 1000), Place(x=0, y=0), Travel("euclidean"), (vehicle,), orders)


@pytest.mark.parametrize("driver", [Driver(600, 720, 580), Driver(660, 700, 500), Driver()])
def test_a_route_that_is_on_time_in_the_model_can_be_driven(driver):
    week = generate_week(60, seed=2)
    near = [k for k, order in enumerate(week.orders) if np.hypot(order.place.x, order.place.y) < 550]
    week = replace(week.with_orders(near), driver=driver)
    problem, rng = Problem.of(week), random.Random(1)
    model = build_model(week, problem)
    lengths = []
    for _ in range(150):
        stops = []
        for stop in rng.sample(range(1, len(near) + 1), len(near)):  # until the week is full
            at = rng.randint(0, len(stops))
            if on_time(model, longer := [*stops[:at], stop, *stops[at:]]):
                stops = longer
        assert can_drive(problem, problem.route(0, stops))
        lengths.append(len(stops))
    assert max(lengths) >= 8


def test_a_shift_covers_the_opening_hours_and_no_service_runs_into_the_night():
    week = generate_week(40)
    shifts = DailyShifts.suiting(week, Problem.of(week))
    assert shifts == DailyShifts(360, 720, pytest.approx(55 * 12 / 580))
    assert shifts.cut_windows([(0, 300), (1000, 1900)], service=30) == [(640, 690), (720, 820)]


def test_a_cap_on_work_without_windows_becomes_the_horizon():
    free = in_a_row([1, 1, 1], 1)
    capped = replace(free, driver=Driver(max_total_work=7))
    assert not build_model(free, Problem.of(free)).timed
    model = build_model(capped, Problem.of(capped))
    assert model.timed
    assert model.windows[0] == [(0, 7)]


def test_lowering_capacity_spares_the_largest_order_and_the_count_of_bulky_items():
    instance = in_a_row([9, 6, 2], 2)
    model = build_model(instance, Problem.of(instance))
    assert model.demand[1:].tolist() == [[9, 1], [6, 1], [2, 0]]
    assert [model.filled_to(share).capacity.tolist() for share in (1, 0.8, 0.1)] == [[20, 2], [16, 2], [9, 2]]


def test_a_week_too_large_for_a_matrix_gives_the_peers_the_same_model(monkeypatch):
    week = generate_week(20)
    dense = build_model(week, Problem.of(week))
    monkeypatch.setattr(roads, "MOST_DENSE_PLACES", 5)
    model = build_model(week, Problem.of(week))
    assert np.array_equal(model.cost, dense.cost)
    assert np.array_equal(model.duration, dense.duration)
    assert model.windows == dense.windows


def test_what_cannot_be_modelled_is_named():
    week = generate_week(3)
    mixed = replace(week, vehicle_types=week.vehicle_types * 2)
    with pytest.raises(CannotModelError, match="several vehicle types"):
        build_model(mixed, Problem.of(mixed))
    nightly = replace(week, orders=(*week.orders[:2], replace(week.orders[2], windows=((2900, 2910),))))
    with pytest.raises(CannotModelError, match="order o3"):
        build_model(nightly, Problem.of(nightly))


def test_the_judge_refuses_bad_plans_and_mends_a_truck_that_does_not_load():
    judge = Judge(Problem.of(in_a_row([6, 6, 6, 1], 2)))
    assert not judge.accepts([[1, 2], [3]])
    assert not judge.accepts([[1, 2], [3, 4, 1]])
    assert not judge.accepts([[1, 2, 3], [4]])
    for routes in ([[1, 2, 3], [4]], [[1, 2, 3, 4]]):
        mended, moved = judge.mended(routes)
        assert judge.accepts(mended)
        assert (len(mended), moved) == (2, 1)
