import json
from contextlib import nullcontext
from pathlib import Path

import pytest

import rollspace
from benchmarks.peers.fleet_plan import Tour, plan_of
from rollspace.formats import InputWarning
from rollspace.formats.vroom import vroom_solution_text

TARIFFS = {
    "by the hour": [{"fixed": 500}, {"per_hour": 7200}, {}],
    "service paid in part": [{"per_task_hour": 1800}, {"per_hour": 7200}, {"per_task_hour": 3600}],
    "one blend": [{"per_km": 10}, {"per_hour": 7200, "per_km": 20}, {"per_km": 10}],
    "service paid in full": [{"per_task_hour": 3600, "per_km": rate} for rate in (10, 70, 0)],
}


@pytest.fixture
def document():
    return json.loads((Path(__file__).parent / "samples" / "vroom.json").read_text())


def answered(document, write, jobs=(["1", "2"], ["3"], ["4"])):
    instance = rollspace.read(write("in.json", json.dumps(document)))
    tours = [
        Tour(vehicle, 0, [(instance.ends_of(vehicle)[0], names)])
        for vehicle, names in zip(instance.vehicle_types, jobs, strict=True)
        if names
    ]
    plan = plan_of(instance, tours)
    return instance, plan, json.loads(vroom_solution_text(instance, plan))


def test_the_solution_is_in_the_files_own_terms(document, write):
    instance, plan, solution = answered(document, write)
    assert rollspace.check(instance, plan) == []
    assert (str(instance.start), [vehicle.count for vehicle in instance.vehicle_types]) == ("2027-01-15", [1, 2, 1])
    assert pytest.approx(plan.cost) == solution["summary"]["cost"] == 500 + (1800 + 480) + 2 * (700 + 60) + 750
    assert [route["vehicle"] for route in solution["routes"]] == [7, 8, 10]
    assert solution["unassigned"] == [{"id": 5, "type": "job", "location_index": 3}]
    first, opened, unstarted = (route["steps"] for route in solution["routes"])
    assert [step["arrival"] - 1_800_000_000 for step in first] == [400, 1000, 1760, 5920]
    assert [step["load"] for step in first] == [[10, 3], [6, 2], [0, 0], [0, 0]]
    assert (first[2]["waiting_time"], first[3]["distance"]) == (3240, 25_000)
    assert [step["type"] for step in opened + unstarted] == ["start", "job", "job", "end"]


@pytest.mark.parametrize("tariff", [*TARIFFS, "a matrix of costs"])
def test_vroom_agrees_on_the_cost_and_finds_no_violation(document, write, tariff):
    vroom = pytest.importorskip("vroom")
    for vehicle, index in zip(document["vehicles"], (0, 1, 1, 2), strict=True):
        vehicle["costs"] = TARIFFS[tariff][index] if tariff in TARIFFS else {}
    if tariff not in TARIFFS:
        document["matrices"]["car"]["costs"] = document["matrices"]["car"]["distances"]
    with nullcontext() if tariff == "service paid in full" else pytest.warns(InputWarning, match="not km"):
        _, plan, solution = answered(document, write)
    driven = {route["vehicle"]: route["steps"] for route in solution["routes"]}
    for vehicle in document["vehicles"]:
        vehicle["steps"] = [
            {"type": "job", "id": step["id"], "service_at": step["arrival"] + step["waiting_time"]}
            for step in driven.get(vehicle["id"], ())
            if step["type"] == "job"
        ]
    summary = vroom.Input.from_json(str(write("steps.json", json.dumps(document)))).check().to_dict()["summary"]
    assert summary["violations"] == []
    assert plan.cost == pytest.approx(summary["cost"])
    for key in ("cost", "duration", "setup", "service", "unassigned", "delivery"):
        assert solution["summary"][key] == summary[key]


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"max_tasks": 1}, "2 tasks"),
        ({"max_travel_time": 1799}, "max_total_drive"),
        ({"max_distance": 24_999}, "max_distance"),
        ({"capacity": [10, 2]}, "amount 2"),
        ({"skills": [2]}, "needs 1"),
        ({"time_window": [1_800_000_000, 1_800_005_919]}, "period closes"),
    ],
)
def test_a_vehicles_limits_carry_over(document, write, change, fault):
    document["vehicles"][0] |= change
    (found,) = rollspace.check(*answered(document, write)[:2])
    assert fault in found


@pytest.mark.parametrize(
    ("part", "change", "message"),
    [
        (None, {"shipments": [{}]}, '"shipments" is not supported'),
        (None, {"matrices": None}, "asks no routing server"),
        ("jobs", {"pickup": [1, 0]}, 'job 1: "pickup" is not supported'),
        ("jobs", {"priority": 5}, '"priority" that differs'),
        ("jobs", {"location_index": 3}, '"setup" at a location shared'),
        ("jobs", {"location_index": 5}, "the matrices have 5 rows"),
        ("jobs", {"delivery": [1]}, "write 2 numbers"),
        ("jobs", {"id": 2}, 'job id "2" is used 2 times'),
        ("vehicles", {"breaks": [{"id": 1}]}, 'vehicle 7: "breaks" at set times'),
        ("vehicles", {"speed_factor": 2}, '"speed_factor" is not supported'),
        ("vehicles", {"profile": "bike"}, '"bike" is missing'),
        ("vehicles", {"costs": {"per_task_hour": 3601}}, '"per_task_hour" above "per_hour"'),
        ("vehicles", {"costs": {"per_km": 5}}, 'weigh "per_hour" against "per_km" differently'),
        ("vehicles", {"max_distance": 5, "costs": {}}, '"max_distance" is supported only where'),
    ],
)
def test_what_would_change_the_problem_is_refused_by_name(document, write, part, change, message):
    document["vehicles"][3]["costs"] = {}
    (document[part][0] if part else document).update(change)
    with pytest.raises(rollspace.InputError, match=message):
        rollspace.read(write("in.json", json.dumps(document)))
