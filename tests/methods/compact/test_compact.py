"""The compact model on its own, with no plan to start from."""

import csv
import os
from dataclasses import replace

import numpy as np
import pytest

from pipeline.methods.compact import refuse_unmodelled, solve_compact
from pipeline.model.errors import InputError
from pipeline.model.instance import Compartment, Driver, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.settings import Settings
from pipeline.rules.problem import Problem
from pipeline.run.crew import InlineCrew, Worker
from pipeline.run.state import Run
from rollspace.formats import read
from support import INSTANCES
from support.cases import random_instance
from support.minutes import earliest_return_by_minutes, whole_number_route

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
with open(INSTANCES / "tiny" / "optima.csv") as file:
    OPTIMA = {row["instance"]: (int(row["unserved"]), float(row["cost"])) for row in csv.DictReader(file)}
SAMPLE = ("t001", "t003", "t004", "t006", "t008")


def solved(instance, lp="highs", seconds=600):
    problem, settings = Problem.of(instance), Settings("compact", lp=lp)
    run = Run(problem, settings, InlineCrew(Worker(problem, settings)), seconds)
    solve_compact(run, run.deadline)
    return run


def stops_at(*mileposts, **changes):
    orders = tuple(Order(f"o{k}", (Item(1),), Place(x=x, y=0)) for k, x in enumerate(mileposts))
    truck = VehicleType("truck", 9, (Compartment("1", 9),), fixed_cost=100)
    return replace(Instance("line", (0, 1000), Place(x=0, y=0), Travel("euclidean"), (truck,), orders), **changes)


@pytest.mark.parametrize("lp", ["highs", "cbc"])
@pytest.mark.parametrize("name", OPTIMA if os.environ.get("ROLLSPACE_ALL_TINY") else SAMPLE)
def test_it_proves_the_known_optimum(name, lp):
    instance = read(INSTANCES / "tiny" / f"{name}.json")
    refuse_unmodelled(instance)
    run = solved(instance, lp)
    assert run.bounds.optimal
    assert (run.best.unserved, run.best.cost) == pytest.approx(OPTIMA[name], abs=1e-3)


def test_it_drives_a_fixed_sequence_exactly_when_brute_force_can():
    verdicts = set()
    for seed in range(60):
        instance = whole_number_route(seed)
        verdicts.add(drivable := earliest_return_by_minutes(instance) is not None)
        ring = np.roll(np.eye(len(instance.orders) + 1, dtype=bool), 1, axis=1)
        travel = replace(instance.travel, distance=np.where(ring, instance.travel.distance, np.inf))
        run = solved(replace(instance, travel=travel))
        assert run.bounds.optimal
        assert (run.best.unserved == 0) == drivable, seed
    assert verdicts == {True, False}


def test_stops_at_one_address_do_not_form_a_loop_of_their_own():
    assert solved(stops_at(50, 50, 50)).best.rank == (0, 0, 200)


def test_a_leg_may_hold_several_rests():
    driver = Driver(100, max_distance=60)
    assert solved(stops_at(150, driver=driver, horizon=(0, 700))).best.unserved == 0
    assert solved(stops_at(150, driver=driver, horizon=(0, 699))).best.unserved == 1


def test_a_least_number_of_routes_is_kept():
    assert solved(stops_at(10, 20, min_routes=2)).best.rank == (0, 0, 260)


@pytest.mark.parametrize("lp", ["highs", "cbc"])
def test_with_no_truck_the_empty_plan_is_optimal(lp):
    run = solved(stops_at(10, vehicle_types=(VehicleType("none", 9, (Compartment("1", 9),), count=0),)), lp)
    assert (run.best.unserved, run.bounds.optimal) == (1, True)


@pytest.mark.parametrize("lp", ["highs", "cbc"])
def test_a_run_cut_short_has_a_plan_and_claims_no_optimum(lp):
    run = solved(read(INSTANCES / "M3.json"), lp, seconds=1)
    assert (run.best.unserved, run.bounds.optimal) == (0, False)


def test_it_refuses_a_size_by_name():
    refuse_unmodelled(random_instance(1, orders=10))
    with pytest.raises(InputError, match="31 orders are more than its limit of 30"):
        refuse_unmodelled(random_instance(1, orders=31))
    large = random_instance(1, orders=30)
    with pytest.raises(InputError, match="variables, more than its limit"):
        refuse_unmodelled(replace(large, vehicle_types=large.vehicle_types * 4))
