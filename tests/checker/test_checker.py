"""One valid plan that touches every rule, broken in each way."""

import json
import math
from dataclasses import replace

import pytest

from pipeline.model.instance import Instance, Place, Travel
from rollspace.checker import check
from rollspace.checker.roads import Legs
from rollspace.formats import read
from rollspace.formats.instance_json import instance_from_dict
from rollspace.formats.plan_json import plan_from_dict, read_plan
from support import INSTANCES
from support.stored import REMOVED, STORED, stored_pair

STEP, ROW, TANKER = "plan.routes.0.timeline", "plan.routes.0.loading", "instance.vehicle_types.0"
LEGS = [[0, 300, 500, 9], [300, 0, 400, 9], [500, 400, 0, 9], [9, 9, 9, 0]]
ONE_WAY = [LEGS[0], [300, 0, None, 9], *LEGS[2:]]
B_IN_REAR = {f"{ROW}.2.compartment": "rear", f"{TANKER}.compartments.1.capacity": 15}
MIXABLE = {"instance.incompatible_categories": []}
ROUTE = json.loads((STORED / "plan-1.json").read_text())["routes"][0]


def edited(edits):
    instance, plan = stored_pair(1, edits)
    return instance_from_dict(instance), plan


def split_first_item(first, second):
    rows = [{"order": "a", "item": 0, "compartment": name, "quantity": load} for name, load in (first, second)]
    return MIXABLE | {ROW: rows + ROUTE["loading"][1:]}


@pytest.mark.parametrize(
    "edits",
    [
        {},
        {"instance.orders.0.windows": [[360, 360]]},
        {"instance.horizon": [60, 2510], "instance.driver.max_work": 430, "instance.driver.max_total_work": 1240},
        {f"{TANKER}.capacity": 15, f"{TANKER}.compartments.1.max_orders": 1},
        {f"{STEP}.5": REMOVED},
        {"instance.travel": {"metric": "matrix", "distance": LEGS, "duration": LEGS}},
        {"plan.status": "optimal", "plan.lower_bound": 2500},
        {"plan.status": "optimal", "plan.lower_bound": None},
        {"instance.incompatible_orders": [["a", "b"]], "instance.incompatible_categories": [["diesel", "diesel"]]},
        split_first_item(("front", 5), ("rear", 7)),
        B_IN_REAR | MIXABLE,
    ],
)
def test_valid_plans_pass_also_at_their_limits(edits):
    instance, plan = edited(edits)
    assert check(instance, plan) == check(instance, plan_from_dict(plan)) == []


def test_the_bundled_plan_is_valid():
    assert check(read(INSTANCES / "M1.json"), read_plan(INSTANCES / "M1.plan.json")) == []


@pytest.mark.parametrize(
    ("edits", "fault"),
    [
        ({"instance.horizon.0": 61}, "route 1: it starts at minute 60.00, before the horizon"),
        ({"instance.horizon.1": 2509}, "after the horizon"),
        ({"instance.orders.0.windows": [[300, 359], [361, 400]]}, "order a starts at minute 360.00, in none"),
        ({"instance.orders.0.service": 31}, "service of order a takes 31"),
        ({"instance.driver.max_work": 429}, "430.00 minutes of work, over max_work"),
        ({"instance.driver.max_total_work": 1239}, "over max_total_work"),
        ({f"{STEP}.3.kind": "wait", "instance.driver.max_work": None}, "drives 800.00, over max_distance"),
        ({f"{STEP}.3.end": 1089}, "lasts 599.00 minutes"),
        ({f"{STEP}.5.start": 1380}, "the wait at minute 1380.00 overlaps the drive"),
        ({f"{STEP}.5.end": 1385}, "ends before it starts"),
        ({f"{STEP}.0.distance": 299}, "from the depot to order a is 300.0000"),
        ({f"{STEP}.0.start": 70}, "takes 300.0000 minutes, but the timeline allows 290"),
        ({f"{STEP}.2.distance": 90, f"{STEP}.4.distance": 310, "instance.driver.max_distance": 500}, "speed is not"),
        ({f"{STEP}.2.distance": -1, f"{STEP}.4.distance": 401, "instance.driver.max_distance": 600}, "negative"),
        ({f"{STEP}.9": REMOVED}, "from order b to the depot"),
        ({"instance.travel": {"metric": "matrix", "distance": LEGS, "duration": ONE_WAY}}, "no road from order a"),
        ({"plan.routes.0.orders": ["b", "a"]}, "but its timeline serves a, b"),
        ({"plan.routes.0.vehicle_type": "barge"}, "no vehicle type barge"),
        ({f"{TANKER}.capacity": 14}, "the vehicle carries 15"),
        ({f"{TANKER}.compartments.1.capacity": 11}, "compartment rear holds 12, over"),
        ({f"{TANKER}.compartments.0.accepts": ["diesel"]}, "front does not accept category petrol"),
        ({f"{ROW}.1.compartment": "front"}, "does not accept an item without a category"),
        (B_IN_REAR, "mixes the incompatible categories diesel and petrol"),
        (B_IN_REAR | MIXABLE | {"instance.incompatible_orders": [["b", "a"]]}, "incompatible orders a and b"),
        (B_IN_REAR | MIXABLE | {f"{TANKER}.compartments.1.max_orders": 1}, "holds 2 orders"),
        ({"instance.incompatible_orders": [["a", "a"]]}, "incompatible orders a and a"),
        ({f"{ROW}.1": REMOVED}, "item 1 of order a is in no compartment"),
        ({f"{ROW}.2.quantity": 2}, "but 2 is loaded"),
        (split_first_item(("front", 5), ("rear", 7)) | {"instance.orders.0.items.0.splittable": False}, "is split"),
        (split_first_item(("front", -1), ("rear", 12)), "impossible quantity -1"),
        (split_first_item(("roof", 0), ("rear", 12)), "compartment roof, which vehicle type tanker lacks"),
        ({ROW: [*ROUTE["loading"], {**ROUTE["loading"][0], "order": "c"}]}, "which this route does not deliver"),
        ({"plan.unserved": []}, "order c is neither served nor listed"),
        ({"plan.unserved": [{"order": "c"}, {"order": "a"}]}, "order a is both served and listed"),
        ({"plan.unserved": [{"order": "c"}, {"order": "c"}]}, "unserved 2 times"),
        ({"plan.unserved": [{"order": "c"}, {"order": "z"}]}, "no order z"),
        ({f"{TANKER}.count": 0}, "the fleet has 0"),
        ({"instance.min_routes": 2}, "min_routes asks for 2"),
        ({"plan.cost": 2499}, "cost is given as 2499"),
        ({"plan.distance": 1201}, "distance is given as 1201"),
        ({"plan.vehicles": 2}, "vehicles is given as 2"),
        ({"plan.lower_bound": 2501}, "lower_bound 2501 is above"),
        ({"plan.least_vehicles": 2}, "least_vehicles 2 is above"),
        ({"plan.distance_bound": 1201}, "distance_bound 1201 is above"),
        ({"plan.status": "optimal"}, "status is optimal, but lower_bound 2400"),
    ],
)  # fmt: skip
def test_a_broken_rule_gives_its_own_fault_and_no_other(edits, fault):
    (found,) = check(*edited(edits))
    assert fault in found


@pytest.mark.parametrize(
    ("edits", "fault"),
    [
        ({"plan.routes": [ROUTE, ROUTE]}, "order a is served 2 times"),
        ({f"{STEP}.1.order": "z"}, "route 1: the instance has no order z"),
        (
            {"plan.routes": [ROUTE, ROUTE | {"orders": [], "timeline": [], "loading": []}]},
            "route 2: it serves no order",
        ),
    ],
)
def test_faults_that_bring_others(edits, fault):
    assert fault in check(*edited(edits))


def test_nan_passes_no_test():
    instance, document = edited({})
    plan = plan_from_dict(document)
    (route,) = plan.routes
    timeline = (replace(route.timeline[0], end=math.nan), *route.timeline[1:])
    loading = (replace(route.loading[0], quantity=math.nan), *route.loading[1:])
    assert check(instance, replace(plan, routes=(replace(route, timeline=timeline),)))
    assert check(instance, replace(plan, routes=(replace(route, loading=loading),)))
    assert check(instance, replace(plan, cost=math.nan))
    assert check(instance, replace(plan, lower_bound=math.nan))


@pytest.mark.parametrize(
    ("travel", "place", "leg"),
    [
        (Travel("euclidean", 30, circuity=2), Place(x=3, y=4), (10, 20)),
        (Travel("euclidean", rounding="trunc1"), Place(x=2, y=2), (2.8, 2.8)),
        (Travel("euclidean", rounding="nearest"), Place(x=2.5, y=0), (3, 3)),
        (Travel("haversine"), Place(lat=90, lon=0), (10007.557, 10007.557)),
    ],
)
def test_legs_follow_the_metric(travel, place, leg):
    order = replace(edited({})[0].orders[0], place=place)
    instance = Instance("", (0, 1), Place(lat=0, lon=0, x=0, y=0), travel, (), (order,), distance_unit="km")
    assert Legs(instance).leg(0, 1) == pytest.approx(leg)
