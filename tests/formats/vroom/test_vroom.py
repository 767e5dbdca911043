import itertools
import json
import random
import warnings
from contextlib import nullcontext
from pathlib import Path

import pytest

import rollspace
from benchmarks.peers.fleet_plan import Tour, plan_of
from rollspace.formats import InputWarning
from rollspace.formats.vroom import vroom_solution_text

FAULTS = Path(__file__).parents[2] / "faults" / "vroom"
TARIFFS = {
    "by the hour": [{"fixed": 500}, {"per_hour": 7200}, {}],
    "service paid in part": [{"per_task_hour": 1800}, {"per_hour": 7200}, {"per_task_hour": 3600}],
    "one blend": [{"per_km": 10}, {"per_hour": 7200, "per_km": 20}, {"per_km": 10}],
    "service paid in full": [{"per_task_hour": 3600, "per_km": rate} for rate in (10, 70, 0)],
}


@pytest.fixture
def document():
    return json.loads((Path(__file__).parents[1] / "samples" / "vroom.json").read_text())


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
    assert [step["type"] for step in opened + unstarted] == ["start", "job", "end"] * 2
    assert [step["location_index"] for step in opened + unstarted] == [0, 3, 3, 3, 3, 4]
    assert (opened[2]["arrival"] - opened[1]["arrival"], unstarted[0]["arrival"]) == (60, unstarted[1]["arrival"])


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
        ("jobs", {"pickup": [1]}, 'job 1: "pickup" is a list of 1; write 2 numbers'),
        ("jobs", {"location_index": 3}, '"setup" at a location shared'),
        ("jobs", {"location_index": 5}, "the matrices have 5 rows"),
        ("jobs", {"delivery": [1]}, "write 2 numbers"),
        ("jobs", {"id": 2}, 'job id "2" is used 2 times'),
        ("vehicles", {"breaks": [{"id": 1}]}, 'vehicle 7: "breaks" at set times'),
        ("vehicles", {"speed_factor": 2}, '"speed_factor" that differs'),
        ("vehicles", {"profile": "bike"}, '"bike" is missing'),
        ("vehicles", {"costs": {"per_task_hour": 3601}}, '"per_task_hour" above "per_hour"'),
        ("vehicles", {"costs": {"per_km": 5}}, '"per_km" out of proportion'),
        ("vehicles", {"max_distance": 5, "costs": {}}, '"max_distance", or .* is not supported'),
    ],
)
def test_what_would_change_the_problem_is_refused_by_name(document, write, part, change, message):
    document["vehicles"][3]["costs"] = {}
    (document[part][0] if part else document).update(change)
    with pytest.raises(rollspace.InputError, match=message):
        rollspace.read(write("in.json", json.dumps(document)))


def read_quietly(document, write):
    with warnings.catch_warnings(record=True, action="always") as heard:
        return rollspace.read(write("in.json", json.dumps(document))), [str(each.message) for each in heard]


def solved(document, write):
    instance, _ = read_quietly(document, write)
    return json.loads(vroom_solution_text(instance, rollspace.solve(instance, workers=0, iterations=3000)))


def rank(solution):
    return -solution["summary"]["priority"], solution["summary"]["unassigned"], solution["summary"]["cost"]


def line(vehicle, *jobs):
    """Places along a road, 601 s and 10 km apart. The vehicle starts at the first, and job k is at place k."""
    gaps = [[abs(a - b) for b in range(len(jobs) + 1)] for a in range(len(jobs) + 1)]
    sizes = {"durations": 601, "distances": 10_000}
    return {
        "vehicles": [{"id": 1, "start_index": 0, **vehicle}],
        "jobs": [{"id": k, "location_index": k, **job} for k, job in enumerate(jobs, 1)],
        "matrices": {"car": {key: [[size * gap for gap in row] for row in gaps] for key, size in sizes.items()}},
    }


@pytest.mark.parametrize(
    ("name", "by_vroom"),
    [
        ("priority", (-40, 4, 7825)),
        ("max-distance", (0, 0, 11_521)),
        ("per-km", (0, 0, 9286)),
        ("no-end", (0, 0, 1200)),
    ],
)
def test_files_are_solved_as_by_vroom(write, name, by_vroom):
    assert rank(solved(json.loads((FAULTS / f"{name}.json").read_text()), write)) == by_vroom


@pytest.mark.parametrize("seed", range(12))
def test_plans_rank_by_priority_then_by_jobs_then_by_cost(write, seed):
    rng = random.Random(seed)
    priorities = rng.choice([[0], [0, 10], [0, 1, 2, 100]])
    jobs = [{"priority": rng.choice(priorities), "service": rng.randrange(5000)} for _ in range(5)]
    costs = {"fixed": rng.choice([0, 10**6]), "per_km": 7, "per_task_hour": rng.choice([0, 7200])}
    instance, _ = read_quietly(line({"max_distance": 10**6, "costs": costs}, *jobs), write)
    served = (names for count in range(1, 6) for names in itertools.combinations("12345", count))
    plans = [plan_of(instance, [Tour(instance.vehicle_types[0], 0, [(0, list(names))])]) for names in served]
    plans = sorted([*plans, plan_of(instance, [])], key=lambda plan: plan.cost)
    ranks = [rank(json.loads(vroom_solution_text(instance, plan))) for plan in plans]
    assert ranks == sorted(ranks)


def test_priorities_beyond_what_costs_can_hold_are_refused(write):
    with pytest.raises(rollspace.InputError, match='"priority" cannot be ranked'):
        read_quietly(line({"costs": {"fixed": 10**10}}, {"priority": 100}, {"priority": 1}), write)


@pytest.mark.parametrize(
    ("vehicle", "cost", "duration"),
    [
        ({"speed_factor": 1.5}, 801, 805),
        ({"speed_factor": 1.5, "time_window": [0, 9000]}, 805, 805),
        ({"costs": {"per_hour": 2000, "per_task_hour": 1000}}, 667 + 13, 1202),
        ({"costs": {"per_hour": 2000, "per_task_hour": 1000}, "time_window": [0, 9000]}, 668 + 13, 1202),
    ],
)
def test_speed_and_cost_are_rounded_as_by_vroom(write, vehicle, cost, duration):
    summary = solved(line(vehicle, {"service": 50}, {}), write)["summary"]
    assert (summary["cost"], summary["duration"]) == (cost, duration)


@pytest.mark.parametrize("limit", ["max_travel_time", "max_distance"])
def test_a_limit_of_0_serves_only_what_is_at_the_start(write, limit):
    document = line({limit: 0}, {"location_index": 0}, {})
    assert [job["id"] for job in solved(document, write)["unassigned"]] == [2]
    instance, _ = read_quietly(document, write)
    assert rollspace.from_dict(rollspace.to_dict(instance)) == instance


def test_vehicles_may_share_an_id(write):
    document = line({"skills": [1]}, {"skills": [1]}, {"skills": [2]})
    document["vehicles"].append({"id": 1, "start_index": 0, "skills": [2]})
    assert [route["vehicle"] for route in solved(document, write)["routes"]] == [1, 1]


def test_max_distance_without_distances_limits_nothing_and_says_so(write):
    document = line({"max_distance": 1}, {})
    del document["matrices"]["car"]["distances"]
    instance, heard = read_quietly(document, write)
    assert instance.vehicle_types[0].driver is None
    assert '"max_distance" limits nothing' in heard[0]


@pytest.mark.parametrize(("midnight", "vehicle"), [(1_799_971_200, {}), (0, {"max_distance": 10**6})])
def test_no_night_is_waited_out(write, midnight, vehicle):
    opens = midnight + 3 * 3600
    solution = solved(line(vehicle | {"time_window": [opens, opens + 9 * 3600]}, {}), write)
    assert [step["arrival"] - opens for step in solution["routes"][0]["steps"]] == [0, 601, 601]


def test_an_unknown_key_is_quoted_once_with_the_likely_one(write):
    document = json.loads((FAULTS / "misspelt-keys.json").read_text()) | {"format": "json", "shipment": []}
    document["vehicles"][1] |= {"fixed": 5, "costs": {"perhour": 1}, "steps": [{"typ": "start"}]}
    document["matrices"]["car"]["distance"] = []
    heard = [each for each in read_quietly(document, write)[1] if "unknown key" in each]
    assert [(each.split('"')[1], each.split("; ")[1]) for each in heard] == [
        ("format", "correct it, or remove it"),
        ("shipment", 'did you mean "shipments"?'),
        ("time_windows", 'did you mean "time_window"?'),
        ("fixed", "it is a key of a vehicle's costs"),
        ("perhour", 'did you mean "per_hour"?'),
        ("typ", 'did you mean "type"?'),
        ("skill", 'did you mean "skills"?'),
        ("distance", 'did you mean "distances"?'),
    ]
    assert 'job 1: unknown key "skill" is ignored here and in 11 more' in heard[6]
