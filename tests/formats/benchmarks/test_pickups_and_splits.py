"""The sets with pickups and with split deliveries, and VROOM's pickups."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

from benchmarks.peers.fleet_plan import Tour, plan_of
from pipeline.model.errors import InputError
from pipeline.model.instance import Item
from pipeline.model.plan import LoadRow
from rollspace.checker import check
from rollspace.formats import read
from rollspace.formats.benchmarks import benchmark_reader
from rollspace.formats.benchmarks.sol import sol_text
from rollspace.formats.vroom import vroom_solution_text

SAMPLES = Path(__file__).parents[1] / "samples"


def driven(instance, *routes):
    return plan_of(instance, [Tour(instance.vehicle_types[0], 0, [(0, list(route))]) for route in routes])


def test_a_client_takes_a_delivery_and_gives_a_pickup():
    instance = read(SAMPLES / "both.vrpspd")
    assert instance.orders[1].items == (Item(3), Item(8, collect=True))
    assert (instance.orders[1].service, instance.orders[1].windows, instance.horizon) == (5, (), (0, 999999))
    assert check(instance, driven(instance, "123")) == []
    assert sol_text(instance, driven(instance, "123")) == "Route #1: 1 2 3\nCost 140\n"
    assert "carries 15 after order 2" in check(instance, driven(instance, "321"))[0]


def test_backhauls_come_last_and_never_alone():
    instance = read(SAMPLES / "back.vrp")
    assert check(instance, driven(instance, "132")) == []
    assert driven(instance, "132").cost == 30 + 49 + 29 + 50
    assert any("against collects_last" in fault for fault in check(instance, driven(instance, "123")))
    assert check(instance, driven(instance, "13", "2")) != []
    assert instance.travel.distance[0].tolist() == [0, 30, float("inf"), 40]


def test_split_deliveries_are_written_with_their_quantities():
    instance = read(SAMPLES / "split.sd")
    assert [order.max_visits for order in instance.orders] == [6, 7, 5]
    plan = driven(instance, "21", "31")
    halves = [replace(each, loading=(each.loading[0], LoadRow("1", 0, "1", 3))) for each in plan.routes]
    plan = replace(plan, routes=tuple(halves))
    assert check(instance, plan) == []
    assert (
        sol_text(instance, plan) == "Route #1: 2 1\nRoute #2: 3 1\nQuantities #1: 7 3\nQuantities #2: 5 3\nCost 240\n"
    )


def test_a_sheet_of_two_columns_is_no_file_of_split_deliveries():
    assert benchmark_reader("order;quantity\n2;20\n3;10\n4;5\n") is None


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("split.sd", "3 10", "4 10", "line 1: 4 customers are announced, but 3 follow"),
        ("split.sd", "\n0 40", "", "3 demands are followed by 3 places"),
        ("split.sd", "6 7 5", "6 7.5 5", "demand 2 is 7.5; write whole units"),
        ("both.vrpspd", "5 8 3", "5 -8 3", "line 17: the pickup is -8"),
        ("both.vrpspd", "TYPE : VRPSPD", "TYPE : CVRP", "only with TYPE VRPSPD"),
        ("both.vrpspd", "3 0 0 10000000", "3 0 5 90", "DISTANCE together with windows"),
        ("back.vrp", "BACKHAUL_SECTION\n1 0\n2 0\n3 6\n4 0\n", "", "BACKHAUL_SECTION is missing"),
    ],
)
def test_a_mistake_is_named(tmp_path, name, old, new, message):
    (tmp_path / name).write_text((SAMPLES / name).read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        read(tmp_path / name)


@pytest.mark.parametrize("more", [{"end_index": 0}, {}, {"max_tasks": 2}])
def test_vroom_pickups_are_aboard_to_the_end(tmp_path, more):
    problem = {
        "vehicles": [{"id": 1, "start_index": 0, "capacity": [9, 9], **more}],
        "jobs": [
            {"id": 1, "location_index": 1, "delivery": [4, 6], "pickup": [1, 0]},
            {"id": 2, "location_index": 2, "pickup": [2, 5]},
        ],
        "matrices": {"car": dict.fromkeys(("durations", "distances"), ((0, 60, 60), (60, 0, 60), (60, 60, 0)))},
    }
    (path := tmp_path / "problem.json").write_text(json.dumps(problem))
    instance = read(path)
    assert check(instance, driven(instance, "12")) == []
    assert "carries 11 amount 2 after order 2" in check(instance, driven(instance, "21"))[0]
    solution = json.loads(vroom_solution_text(instance, driven(instance, "12")))
    assert [step["load"] for step in solution["routes"][0]["steps"]] == [[4, 6], [1, 0], [3, 5], [3, 5]]
    assert (solution["summary"]["pickup"], solution["summary"]["cost"]) == ([3, 5], 180 if "end_index" in more else 120)
