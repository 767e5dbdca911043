"""A valid plan of version 2, held to each rule exactly at its limit and just over it."""

import json

import pytest

import rollspace
from rollspace.checker.shifts import shifts_of
from rollspace.checker.trucks import driver_warnings
from rollspace.cli import main
from rollspace.formats.plan_json import plan_from_dict, read_plan
from support import INSTANCES
from support.stored import REMOVED, stored_pair

TANKER, STEP = "instance.vehicle_types.0", "plan.routes.0.timeline"
DRIVER = f"{TANKER}.driver"
pytestmark = pytest.mark.filterwarnings("ignore::rollspace.formats.InputWarning")


def faults(edits):
    instance, plan = stored_pair(2, edits)
    return rollspace.check(rollspace.from_dict(instance), plan)


def test_the_stored_and_the_bundled_plans_are_valid():
    assert faults({}) == []
    fleet = INSTANCES / "fleet"
    assert rollspace.check(rollspace.read(fleet / "F1.json"), read_plan(fleet / "F1.plan.json")) == []


@pytest.mark.parametrize(
    ("path", "limit", "over", "rule", "place"),
    [
        (f"{DRIVER}.rest", 835, 836, "lasts 835.00 minutes, under 836", "on the way to depot yard"),
        (f"{DRIVER}.max_drive", 460, 459, "over max_drive 459", "on the way to order b"),
        (f"{DRIVER}.max_work", 560, 559, "over max_work 559", "at order b"),
        (f"{DRIVER}.max_distance", 460, 459, "over max_distance 459", "on the way to order b"),
        (f"{DRIVER}.max_span", 605, 604, "over max_span 604", "at order b"),
        (f"{DRIVER}.max_drive_span", 585, 584, "over max_drive_span 584", "on the way to order b"),
        (f"{DRIVER}.max_total_drive", 720, 719, "over max_total_drive 719", "on the way to depot yard"),
        (f"{DRIVER}.max_total_work", 820, 819, "over max_total_work 819", "on the way to depot yard"),
        (f"{DRIVER}.break_after_work", 310, 309, "over break_after_work 309", "on the way to depot terminal"),
        (f"{DRIVER}.break_after_drive", 260, 259, "over break_after_drive 259", "on the way to depot terminal"),
        (f"{DRIVER}.break", 45, 46, "with no break of 46 minutes", "on the way to order b"),
        (f"{DRIVER}.hours.0", 300, 301, "driver's hours, 05:01 to 20:00", "on the way to depot terminal"),
        (f"{DRIVER}.hours.1", 905, 904, "driver's hours, 05:00 to 15:04", "at order b"),
        (f"{TANKER}.periods.0.0", 300, 301, "before its period opens", "Mon 2027-01-04 05:01"),
        (f"{TANKER}.periods.0.1", 2000, 1999, "after its period closes", "Tue 2027-01-05 09:19"),
        (f"{TANKER}.max_trips", 2, 1, "over max_trips 1", "2 trips"),
        (f"{TANKER}.limits.kg", 8, 7, "8 kg, over its limit of 7", "trip 1"),
        (f"{TANKER}.capacity", 10, 9, "over its capacity of 9", "trip 1"),
        (f"{TANKER}.count", 1, 0, "the fleet has 0", "type tanker"),
        ("instance.depots.1.windows.0.0", 360, 361, "in none of its windows", "loading at depot terminal"),
        ("instance.depots.1.windows.0.1", 655, 654, "in none of its windows", "loading at depot terminal"),
        ("instance.orders.1.release", 655, 656, "before the release of order b", "trip 2"),
        ("instance.margin.minutes", 20, 21, "for the margin", "order a"),
        ("instance.orders.0.windows.0.1", 510, 509, "for the margin", "order a"),
    ],
)
def test_a_limit_may_be_reached_but_not_passed(path, limit, over, rule, place):
    assert faults({path: limit}) == []
    first = faults({path: over})[0]
    assert rule in first
    assert place in first


@pytest.mark.parametrize(
    ("edits", "fault"),
    [
        ({f"{TANKER}.skills": []}, "order a needs pump, which vehicle type tanker lacks"),
        ({f"{TANKER}.loads_at": ["yard"]}, "it loads at depot terminal, which is not in loads_at"),
        ({"instance.depots.1.supplies": ["petrol"]}, "depot terminal does not supply diesel, for order a"),
        ({"instance.depots.1.service": 31}, "loading at depot terminal takes 31 minutes"),
        ({f"{TANKER}.start": "terminal"}, "from depot terminal to depot terminal is 0.0000"),
        ({f"{TANKER}.end": "terminal"}, "from order b to depot terminal is 200.0000"),
        ({f"{TANKER}.end": None, f"{TANKER}.returns": False}, "it drives on after order b"),
        ({f"{STEP}.1": REMOVED}, "order a is served before any load step"),
        ({f"{STEP}.3": REMOVED}, "trip 1: it serves no order"),
        ({f"{STEP}.1.depot": "port"}, "the instance has no depot port"),
        ({f"{STEP}.9.kind": "wait"}, "over max_drive 540; the limit is passed on the way to depot yard"),
        ({DRIVER: {"max_drive": 719}}, "has 720.00 minutes of driving, over max_drive 719"),
        ({"plan.routes.1.period": 0}, "truck 1 of type tanker drives 2 routes in period 0"),
        ({"plan.routes.1.period": 2}, "its period is 2"),
        ({"plan.routes.1.truck": 2}, "2 vehicles of type tanker are used"),
        ({"plan.routes.1.truck": None}, "vehicles is given as 1, but the routes make it 2"),
        ({"instance.orders.3.prize": 51}, "the routes make it 3966"),
        ({f"{TANKER}.fixed_cost": 1001}, "the routes make it 3966"),
        ({f"{TANKER}.route_cost": 101}, "the routes make it 3967"),
        ({f"{TANKER}.cost_per_hour": 120}, "the routes make it 4960"),
    ],
)
def test_a_broken_rule_is_named(edits, fault):
    assert any(fault in found for found in faults(edits))


def test_a_pause_is_a_break_whatever_fills_it():
    assert faults({f"{STEP}.5": REMOVED}) == faults({f"{STEP}.5.kind": "wait"}) == []
    timeline = stored_pair(2, {})[1]["routes"][0]["timeline"]
    timeline[5] = {"kind": "drive", "start": 630, "end": 630, "distance": 0}
    assert faults({STEP: timeline}) == []


def test_service_is_a_break_only_where_the_rules_say_so():
    driver = {"break": 75, "break_after_drive": 260}  # 45 minutes of pause, and then 30 of loading
    assert faults({DRIVER: driver | {"service_is_break": True}}) == []
    assert faults({DRIVER: driver | {"service_is_break": True, "break": 76}})
    assert faults({DRIVER: driver})


def test_a_rest_splits_a_leg_only_where_allowed():
    timeline = stored_pair(2, {})[1]["routes"][0]["timeline"]
    timeline[9:] = [
        {"kind": "drive", "start": 905, "end": 906, "distance": 1},
        {"kind": "rest", "start": 906, "end": 1740},
        {"kind": "drive", "start": 1740, "end": 1999, "distance": 259},
    ]
    edits = {STEP: timeline, f"{DRIVER}.hours": None}
    assert faults(edits | {f"{DRIVER}.rest_at": "anywhere"}) == []
    (found,) = faults(edits)
    assert "by the roadside, on the way to depot yard" in found


def test_working_hours_may_pass_midnight():
    assert faults({f"{DRIVER}.hours": [1440, 2345]}) == []
    assert faults({f"{DRIVER}.hours": [1300, 2345]}) == []
    assert faults({f"{DRIVER}.hours": [1300, 2344]})


def test_shifts_give_driving_work_and_span():
    document, plan = stored_pair(2, {})
    instance, route = rollspace.from_dict(document), plan_from_dict(plan).routes[0]
    shifts = shifts_of(instance.driver_of(instance.vehicle_types[0]), route.timeline)
    totals = [(each.start, each.driving, each.work, each.span, each.drive_span) for each in shifts]
    assert totals == [(300, 460, 560, 605, 585), (1740, 260, 260, 260, 260)]
    assert [(trip.load.start, trip.orders) for trip in route.trips] == [(360, ("a",)), (655, ("b",))]


@pytest.mark.parametrize(
    ("key", "limit", "over", "words"),
    [
        ("rest", 1180, 1181, "would rest"),
        ("max_total_work", 995, 994, "work"),
        ("max_total_drive", 860, 859, "drive 14"),
    ],
)
def test_a_truck_that_needs_a_second_driver_is_named(key, limit, over, words):
    def warned(value):
        instance, plan = stored_pair(2, {f"{DRIVER}.{key}": value})
        return driver_warnings(rollspace.from_dict(instance), plan_from_dict(plan))

    assert warned(limit) == []
    (warning,) = warned(over)
    assert warning.startswith("truck 1 of type tanker")
    assert words in warning


def test_the_command_warns_and_still_accepts(tmp_path, capsys):
    paths = [tmp_path / "instance.json", tmp_path / "plan.json"]
    for path, document in zip(paths, stored_pair(2, {f"{DRIVER}.max_total_work": 900}), strict=True):
        path.write_text(json.dumps(document))
    assert main(["check", *map(str, paths)]) == 0
    assert "warning: truck 1 of type tanker" in capsys.readouterr().err
