"""A huge number gets a plan, or a refusal that names the limit."""

import json
import random
from dataclasses import replace
from pathlib import Path

import pytest

import rollspace
from rollspace import InputError

SAMPLES = Path(__file__).parents[1] / "samples"


@pytest.mark.parametrize(
    ("name", "limit"), [("epoch-milliseconds", r"1e\+10.*timestamps"), ("horizon-int64", r"1e\+15")]
)
def test_timestamps_and_the_largest_integer_are_refused_by_their_limit(name, limit):
    with pytest.raises(InputError, match=f"beyond the limit of {limit}"):
        rollspace.read(SAMPLES.with_name("too_large") / f"{name}.json")


@pytest.mark.parametrize(
    ("name", "old", "new", "limit"),
    [
        ("solomon.txt", "  25  ", " 9223372036854775807 ", "1e+15"),
        ("plane.vrp", "CAPACITY : 50", "CAPACITY : 1e19", "1e+15"),
        ("plane.vrp", "4 3 17", "4 3 17e12", "1e+12"),
        ("roads.vrp", "31 32 0", "31 1e300 0", "1e+15"),
    ],
)
def test_benchmark_files_name_the_limit_too(write, name, old, new, limit):
    text = (SAMPLES / name).read_text()
    assert old in text
    with pytest.raises(InputError) as refusal:
        rollspace.read(write(name, text.replace(old, new)))
    assert f"beyond the limit of {limit}" in str(refusal.value)


def test_a_fleet_file_names_the_limit_too(sheet, fleet_text):
    fleet = fleet_text.replace("fixed_cost = ", "fixed_cost = 1e14 # ")
    with pytest.raises(InputError, match=r"fixed cost .* beyond the limit of 1e\+12"):
        sheet("order,lat,lon,quantity,category\na,34,-84,5,A\n", fleet=fleet)


def test_an_instance_changed_by_a_program_is_held_to_the_limits():
    instance = replace(rollspace.read(SAMPLES / "solomon.txt"), horizon=(-1e14, 1e14))
    with pytest.raises(InputError, match="start of the horizon"):
        rollspace.solve(instance, workers=0)


def week(seed, start=0, end=None, far=1.0, slow=1.0, service=1.0, load=1.0, fixed=1.0, rate=1.0, driver=None, **travel):
    rng = random.Random(seed)
    orders = [
        {
            "id": k,
            **{axis: rng.uniform(-1, 1) * far for axis in "xy"},
            "service": round(rng.random() * service),
            "items": [{"quantity": rng.random() * load, "splittable": True}],
        }
        for k in range(8)
    ]
    compartments = [{"id": k, "capacity": 1.1 * load} for k in range(2)]
    return {
        "format": "rollspace/1",
        "units": {"distance": "km"},
        "horizon": [start, start + 1000 if end is None else end],
        "depot": {"x": 0, "y": 0},
        "travel": {"metric": "euclidean", "speed": 60 / slow, **travel},
        "driver": driver,
        "vehicle_types": [{"id": "a", "compartments": compartments, "fixed_cost": fixed, "cost_per_distance": rate}],
        "orders": orders,
    }


GROWN = {
    "start": lambda size: {"start": size - 1000},
    "start before day 0": lambda size: {"start": -size},
    "start, with rests": lambda size: {"start": size - 1000, "driver": {"rest": 7.1, "max_work": 1.3}},
    "places": lambda size: {"far": size, "slow": 1 / size},
    "driving time": lambda size: {"end": 1e15, "slow": size / 10},
    "service": lambda size: {"end": 1e15, "service": size / 10},
    "rest": lambda size: {"end": 1e15, "driver": {"rest": size / 100, "max_work": 1.3}},
    "rests": lambda size: {"far": 1e-3 * size**2, "end": 1e15, "driver": {"rest": 0, "max_distance": 1e9}},
    "load": lambda size: {"load": size / 3},
    "fixed cost": lambda size: {"fixed": size},
    "rate": lambda size: {"rate": size},
}


def served(write, document):
    plan = rollspace.solve(rollspace.read(write("week.json", json.dumps(document))), method="greedy", workers=0)
    return sum(len(route.orders) for route in plan.routes)


@pytest.mark.parametrize("kind", GROWN)
def test_a_growing_number_gets_plans_until_it_meets_its_limit(write, kind):
    outcomes = []
    for power in range(5, 16):
        try:
            outcomes.append(served(write, week(power, **GROWN[kind](10.0**power))))
        except InputError as error:
            assert "beyond the limit of" in str(error)
            outcomes.append(0)
    assert (outcomes[0], outcomes[-1]) == (8, 0) and set(outcomes) == {0, 8}


def test_shifts_too_short_to_ever_arrive_are_refused(write):
    with pytest.raises(InputError, match=r"number of rests .* limit of 100000"):
        served(write, week(0, driver={"rest": 0, "max_distance": 1e-9}))


def test_whole_timestamps_and_a_far_horizon_still_get_a_plan(write):
    assert served(write, week(0, start=1.79e12, far=50, service=20, rounding="nearest")) == 8
    assert served(write, week(0, end=1e15)) == 8
