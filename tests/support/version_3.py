"""A day of version 3 with a valid plan: trucks under way, a collection, a late stop, a top-up and a split order."""

import copy
import math

from rollspace.formats import from_dict
from rollspace.formats.plan_json import plan_from_dict

TANKS = [{"id": "front", "capacity": 10}, {"id": "rear", "capacity": 10}]
LATER = {"count": 1, "periods": [[600, 1400]]}
INSTANCE = {
    "format": "rollspace/3",
    "name": "tuesday",
    "start": "2027-01-05",
    "units": {"distance": "km", "load": "m3"},
    "horizon": [0, 2880],
    "travel": {"metric": "euclidean", "speed": 60},
    "depots": [
        {"id": "yard", "x": 0, "y": 0, "service": 10, "takes": []},
        {"id": "plant", "x": 0, "y": 40, "unload_service": 20, "takes": ["glass"]},
        {"id": "stand", "x": 30, "y": 0, "supplies": [], "takes": []},
    ],
    "vehicle_types": [
        {
            "id": "busy", "compartments": TANKS, "unloads_at": ["plant"], **LATER,
            "worked": [{"kind": "drive", "start": 500, "end": 600, "distance": 100}],
            "underway": {
                "at": "stand",
                "aboard": [{"order": "a", "item": 0, "compartment": "front", "quantity": 4}],
                "carrying": [{"compartment": "rear", "quantity": 2, "category": "glass"}],
            },
        },
        {"id": "done", "capacity": 5, "underway": {"at": "stand"}, **LATER},
        {"id": "parked", "capacity": 5, "underway": {"at": "yard"}, **LATER},
        {"id": "van", "compartments": TANKS, "max_trips": 2, "periods": [[600, 1400], [1400, 2800]],
         "unloads_at": ["plant"]},
    ],
    "orders": [
        {"id": "a", "name": "Abbey", "x": 60, "y": 0, "service": 15, "items": [{"quantity": 4, "category": "oil"}],
         "windows": [[480, 600]], "late": {"max": 45, "cost_per_hour": 24}},
        {"id": "b", "x": 60, "y": 40, "service": 15, "items": [{"quantity": 7, "category": "glass", "collect": True}],
         "promised": {"vehicle_type": "van", "move_cost": 50}},
        {"id": "s", "x": -30, "y": 0, "service": 15, "max_visits": 2,
         "items": [{"quantity": 16, "category": "oil", "splittable": True}]},
        {"id": "t", "x": -30, "y": -40, "service": 15, "items": [{"quantity": 5, "up_to": 9, "category": "oil"}]},
        {"id": "u", "x": -30, "y": 40, "service": 15, "items": [{"quantity": 3, "category": "glass", "collect": True}]},
    ],
}  # fmt: skip
PLACES = {each["id"]: each for each in (*INSTANCE["depots"], *INSTANCE["orders"])}


def _route(vehicle, here, stops, loading, period=0):
    now, steps = (600, 1400)[period], []
    for kind, name in [*(stop.split() for stop in stops), ("", "yard")]:
        if length := math.dist(*((PLACES[each]["x"], PLACES[each]["y"]) for each in (here, name))):
            steps.append({"kind": "drive", "start": now, "end": (now := now + length), "distance": length})
        here = name
        if kind:
            minutes = PLACES[name]["unload_service" if kind == "unload" else "service"]
            where = {"order" if kind == "service" else "depot": name}
            steps.append({"kind": kind, "start": now, "end": (now := now + minutes), **where})
    rows = [
        dict(zip(("item", "order", "compartment", "quantity", "visit"), (0, *row), strict=False)) for row in loading
    ]
    orders = [step["order"] for step in steps if "order" in step]
    return {"vehicle_type": vehicle, "truck": 1, "period": period, "orders": orders, "timeline": steps, "loading": rows}


ROUTES = [
    _route("busy", "stand", ["service a", "service b", "unload plant"], [("a", "front", 4), ("b", "rear", 7)]),
    _route("done", "stand", [], []),
    _route("parked", "yard", [], []),
    _route(
        "van",
        "yard",
        ["load yard", "service s", "load yard", "service s", "service t"],
        [("s", "front", 10, 0), ("s", "front", 6, 1), ("t", "rear", 8)],
    ),
    _route("van", "yard", ["service u", "unload plant"], [("u", "rear", 3)], period=1),
]
PLAN = {"format": "rollspace-plan/3", "cost": 562, "distance": 500, "vehicles": 4, "routes": ROUTES}


def documents(edits=None):
    """`edits` has new values by paths such as "plan.routes.0.period". None removes an entry."""
    both = {"instance": copy.deepcopy(INSTANCE), "plan": copy.deepcopy(PLAN)}
    for path, value in (edits or {}).items():
        *way, last = (int(key) if key.isdigit() else key for key in path.split("."))
        holder = both
        for key in way:
            holder = holder[key]
        if value is None:
            del holder[last]
        else:
            holder[last] = value
    return both["instance"], both["plan"]


def pair(edits=None):
    instance, plan = documents(edits)
    return from_dict(instance), plan_from_dict(plan)
