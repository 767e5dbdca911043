"""Seeded changes to an instance of version 3 and its plan, most of which bring some rule near its edge."""

import copy
import json
import random

from support import INSTANCES

LIMITS = ("max_work", "max_drive", "max_span", "max_drive_span", "max_total_work", "max_total_drive", "max_distance")


def planned_pairs():
    plans = [*sorted(INSTANCES.glob("tiny-*/*.plan.json"))]
    return [
        (json.loads(path.with_name(path.name.replace(".plan", "")).read_text()), json.loads(path.read_text()))
        for path in plans
        if path.parent.name in ("tiny-collect", "tiny-underway")
    ]


def mutated(pairs, seed):
    chance = random.Random(seed)
    instance, plan = copy.deepcopy(chance.choice(pairs))
    for _ in range(chance.choice((1, 1, 2, 3)) if plan["routes"] else 0):
        route = chance.choice(plan["routes"])
        vehicle = next(each for each in instance["vehicle_types"] if each["id"] == route["vehicle_type"])
        chance.choice((_change_fleet, _change_driver, _change_order, _change_route))(chance, instance, vehicle, route)
    return instance, plan


def _change_fleet(chance, instance, vehicle, route):
    compartment, depot = chance.choice(vehicle["compartments"]), chance.choice(instance["depots"])
    underway = vehicle.get("underway", {})
    carried = {"compartment": compartment["id"], "quantity": chance.choice((0, 0, 1)), "category": chance.choice("xyz")}
    holder, key, value = chance.choice([
        (vehicle, "capacity", chance.randint(4, 16)),
        (vehicle, "limits", {"kg": chance.randint(30, 120)}),
        (vehicle, "collects_last", True),
        (vehicle, "max_trips", 1),
        (vehicle, "unloads_at", [depot["id"]]),
        (compartment, "capacity", chance.randint(4, 9)),
        (compartment, "min_fill", chance.randint(1, 4)),
        (compartment, "max_orders", chance.randint(1, 2)),
        (compartment, "accepts", chance.sample("xyz", 2)),
        (depot, chance.choice(("takes", "supplies")), chance.sample("xyz", 2)),
        (depot, "unload_service", 15),
        (depot, "windows", [[0, chance.randint(600, 1200)]]),
        (instance, "incompatible_categories", [chance.sample("xyz", 2)]),
        (instance, "incompatible_orders", [[order["id"] for order in chance.sample(instance["orders"], 2)]]),
        (underway, "trips_left", 0),
        (underway, "carrying", [carried]),
    ])  # fmt: skip
    holder[key] = value


def _change_driver(chance, instance, vehicle, route):
    vehicle["driver"] = {"rest": chance.choice((60, 240, 900)), chance.choice(LIMITS): chance.randint(2, 30) * 30}
    if chance.random() < 0.3:
        vehicle["driver"] |= {"break": 30, chance.choice(("break_after_drive", "break_after_work")): 240}
    vehicle["one_driver"] = chance.random() < 0.5
    if (vehicle["one_driver"] or "underway" in vehicle) and chance.random() < 0.7:
        now, vehicle["worked"] = vehicle.get("periods", [instance["horizon"]])[0][0], []
        for kind in chance.choices(("drive", "service", "rest", "wait"), k=3):
            minutes = chance.choice((15, 60, 240))
            distance = {"distance": minutes} if kind == "drive" else {}
            vehicle["worked"].insert(0, {"kind": kind, "start": now - minutes, "end": now, **distance})
            now -= minutes


def _change_order(chance, instance, vehicle, route):
    order = chance.choice(instance["orders"])
    item, closes = chance.choice(order["items"]), chance.randint(400, 1200)
    holder, key, value = chance.choice([
        (order, "late", {"max": chance.choice((0, 30, 600)), "cost_per_hour": 30}),
        (order, "windows", [[0, closes], [closes + 90, closes + 120]]),
        (order, "promised", {"vehicle_type": vehicle["id"], "period": chance.randint(0, 1), "move_cost": 7}),
        (order, "release", chance.randint(300, 900)),
        (order, "max_visits", 2),
        (item, "quantity", max(0, item["quantity"] - 1)),
        (item, "up_to", None if item.get("collect") else item["quantity"] + 2),
        (item, "collect", not item.get("collect")),
        (item, "splittable", True),
    ])  # fmt: skip
    holder[key] = value


def _change_route(chance, instance, vehicle, route):
    steps, rows = route["timeline"], route["loading"]
    if not steps or not rows:
        return
    step, row = chance.choice(steps), chance.choice(rows)
    match chance.randrange(8):
        case 0:
            steps.remove(step)
        case 1:
            minutes = chance.choice((-15, 15, 60))
            for later in steps[steps.index(step) :]:
                later["start"], later["end"] = later["start"] + minutes, later["end"] + minutes
        case 2:
            steps.insert(0, {"kind": "rest", "start": steps[0]["start"] - 30, "end": steps[0]["start"]})
        case 3:
            row["compartment"] = chance.choice(vehicle["compartments"])["id"]
        case 4:
            row["quantity"] += chance.choice((-1, 1))
        case 5:
            row["quantity"] /= 2
            rows.append(row | {"compartment": chance.choice(vehicle["compartments"])["id"]})
        case 6:
            row["visit"] = chance.randrange(len(route["orders"]))
        case 7:
            rows.remove(row)
