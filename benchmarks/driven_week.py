"""Stitches together what was driven under a series of plans, and checks it against the week as it was ordered.

It reads only the files' content, and imports nothing of Rollspace.
"""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import chain

SLACK = 1e-3
JOBS = ("load", "service", "unload")
WORK = ("drive", "delay", *JOBS)
LAWS = {
    "us": {"rest": 600, "max_drive": 660, "max_drive_span": 840, "max_total_work": 3600, "break": 30,
           "break_after_drive": 480, "service_is_break": True},
    "eu": {"rest": 660, "max_drive": 540, "max_work": 600, "max_span": 780, "max_total_drive": 3360,
           "max_total_work": 3600, "break": 45, "break_after_drive": 270, "break_after_work": 360},
}  # fmt: skip


@dataclass
class Truck:
    vehicle: dict
    routes: list[list[dict]] = field(default_factory=list)  # of work; a job has its `goods`
    is_out: bool = False
    has_excuse: bool = False  # an event has held it up, and a replan has reported an excess


class DrivenWeek:
    def __init__(self, week: dict) -> None:
        self.week, self.trucks = week, dict[str, Truck]()
        self.cancelled, self.faults = set[str](), list[str]()
        self._types = {vehicle["id"]: vehicle for vehicle in week["vehicle_types"]}
        self._depots = week.get("depots") or [{"id": "depot", **week.get("depot", {})}]
        self._orders = {order["id"]: order for order in week["orders"]}
        self._places = [*self._depots, *week["orders"]]
        self._rows = {(row >= len(self._depots), place["id"]): row for row, place in enumerate(self._places)}

    def drive(self, instance: dict, plan: dict, until: float) -> None:
        """What has begun by then is finished, and a truck on the road reaches its next place."""
        types, orders = ({each["id"]: each for each in instance[key]} for key in ("vehicle_types", "orders"))
        for route in sorted(plan["routes"], key=lambda route: route.get("period", 0)):
            kind = route["vehicle_type"]
            name = f"{kind}#{route.get('truck') or route['id']}" if kind in self._types else kind
            truck = self.trucks.setdefault(name, Truck(self._types[name.rpartition("#")[0]]))
            steps, driven = _with_goods(route, orders, plan["format"].endswith("/1")), list[dict]()
            for step in steps:
                is_on_road = driven and driven[-1]["kind"] == step["kind"] == "drive"
                if step["start"] >= until and not is_on_road:
                    break
                driven.append(step)
            if driven and driven[-1]["kind"] == "drive":  # it may be sent elsewhere from the place that it reaches
                end = truck.vehicle.get("end", truck.vehicle.get("start", self._depots[0]["id"]))
                goal, at = next(iter(steps[len(driven) :]), {"depot": end}), driven[-1]["end"]
                driven.append({**goal, "kind": "reach", "start": at, "end": at})
            if truck.is_out and steps:
                self.faults.append(f"{name} is out, and has a route")
            if types[kind].get("underway") and not route.get("period") and truck.routes:
                truck.routes[-1] += driven
            elif driven:
                truck.routes.append(driven)

    def send_home(self, instance: dict) -> None:
        """A replan may settle a truck's way home itself. It then gives that as worked, and not in the plan."""
        for vehicle in instance["vehicle_types"]:
            if vehicle.get("underway") and (truck := self.trucks.get(vehicle["id"])) and truck.routes:
                own, worked = truck.routes[-1], [step for step in vehicle.get("worked", ()) if step["kind"] in WORK]
                later = (at for at, step in enumerate(worked) if step["end"] > own[-1]["end"] + SLACK)
                own += [{"goods": [], **step} for step in worked[next(later, len(worked)) :]]
                if own[-1]["kind"] == "drive":
                    at, end = vehicle["underway"]["at"], own[-1]["end"]
                    place = {"order": at.removeprefix("stand at ")} if at.startswith("stand at ") else {"depot": at}
                    own.append({"kind": "reach", "start": end, "end": end, **place})

    def delay(self, name: str, minutes: float) -> None:
        own = self.trucks[name].routes[-1]
        own.append({"kind": "delay", "start": own[-1]["end"], "end": own[-1]["end"] + minutes})

    def fail(self, order: str) -> None:
        visits = [step for step in self._steps() if step["kind"] == "service" and step["order"] == order]
        max(visits, key=lambda step: step["start"])["failed"] = True

    def all_faults(self, unserved: set[str]) -> list[str]:
        """`unserved` are the orders that the last plan lists as such."""
        faults = [*self.faults, *self._order_faults(unserved)]
        for name, truck in self.trucks.items():
            driver = truck.vehicle.get("driver") or self.week.get("driver") or {}
            driver = LAWS.get(driver.get("rules", ""), {}) | driver
            found = [fault for route in truck.routes for fault in self._route_faults(truck, route)]
            found += [fault for route in truck.routes for fault in _cargo_faults(truck.vehicle, route)]
            duties = [list(chain(*truck.routes))] if truck.vehicle.get("one_driver") else truck.routes
            for duty in duties:
                is_excused = truck.has_excuse and any(step["kind"] == "delay" or step.get("failed") for step in duty)
                found += [] if is_excused else _hours_faults(driver, duty)
            faults += [f"{name}: {fault}" for fault in found]
        used = Counter(truck.vehicle["id"] for truck in self.trucks.values() if truck.routes)
        return faults + [
            f"too many of {kind}" for kind in used if used[kind] > self._types[kind].get("count", math.inf)
        ]

    def _steps(self) -> list[dict]:
        return [step for truck in self.trucks.values() for route in truck.routes for step in route]

    def _order_faults(self, unserved: set[str]) -> list[str]:
        visits, faults = defaultdict(list), []
        for step in self._steps():
            if step["kind"] == "service" and not step.get("failed"):
                visits[step["order"]].append(step)
        for name, order in self._orders.items():
            is_open = name in unserved or name in self.cancelled
            if len(visits[name]) > order.get("max_visits", 1) - is_open or not (visits[name] or is_open):
                faults.append(f"{name} has had {len(visits[name])} visits")
            for kind in {(item.get("category"), bool(item.get("collect"))) for item in order["items"]}:
                items = [item for item in order["items"] if (item.get("category"), bool(item.get("collect"))) == kind]
                least = 0 if is_open else sum(item["quantity"] for item in items)
                moved = sum(each[3] for step in visits[name] for each in step["goods"] if (each[2], each[4]) == kind)
                if not least - SLACK <= moved <= sum(item.get("up_to", item["quantity"]) for item in items) + SLACK:
                    faults.append(f"{name} has had {moved} of {kind}")
        return faults

    def _route_faults(self, truck: Truck, route: list[dict]) -> list[str]:
        vehicle, faults = truck.vehicle, []
        start = vehicle.get("start", self._depots[0]["id"])
        here, driven, clock = self._rows[False, start], 0.0, -math.inf
        home = {"kind": "home", "depot": vehicle.get("end", start), "start": math.inf, "end": math.inf}
        is_cut_off = truck.is_out and route is truck.routes[-1]
        for step in [*route, *([home] if vehicle.get("returns", True) and not is_cut_off else [])]:
            if step["start"] < clock - SLACK:
                faults.append(f"two things at once at {step['start']:.0f}")
            clock, driven = step["end"], driven + step.get("distance", 0.0)
            if step["kind"] in ("drive", "delay"):
                continue
            there = self._rows["order" in step, step.get("order") or step["depot"].removeprefix("returns to ")]
            if abs(driven - self._distance(here, there)) > 0.01:
                faults.append(f"it jumps to {self._places[there]['id']} at {step['start']:.0f}")
            here, driven, place = there, 0.0, self._places[there]
            grace = place.get("late", {}).get("max", 0) + SLACK
            is_open = any(a - SLACK <= step["start"] <= b + grace for a, b in place.get("windows") or [(0, math.inf)])
            if not (is_open or step["kind"] in ("home", "reach") or (step["kind"] == "unload" and truck.has_excuse)):
                faults.append(f"{place['id']} is closed at {step['start']:.0f}")
        periods = vehicle.get("periods", [self.week["horizon"]])
        opens, closes = next((span for span in periods if route[0]["start"] < span[1]), periods[-1])
        if route[0]["start"] < opens - SLACK or (
            route[-1]["end"] > closes + SLACK and not (truck.has_excuse or is_cut_off)
        ):
            faults.append(f"the route from {route[0]['start']:.0f} leaves its period")
        if any(other is not route and opens <= other[0]["start"] < closes for other in truck.routes):
            faults.append(f"two routes in the period from {opens}")
        kinds = [step["kind"] for step in route if step["kind"] in JOBS]
        pairs = zip(["unload", *kinds], kinds, strict=False)
        if sum(kind == "load" or (before, kind) == ("unload", "service") for before, kind in pairs) > vehicle.get(
            "max_trips", 1
        ):
            faults.append(f"too many trips from {route[0]['start']:.0f}")
        return faults

    def _distance(self, here: int, there: int) -> float:
        travel, first, second = self.week["travel"], self._places[here], self._places[there]
        if here == there or travel["metric"] == "matrix":
            length = 0.0 if here == there else travel["distance"][here][there]
            return math.inf if length is None else length
        if travel["metric"] == "euclidean":
            length = math.hypot(first["x"] - second["x"], first["y"] - second["y"])
        else:
            north, other, east = map(math.radians, (first["lat"], second["lat"], first["lon"] - second["lon"]))
            share = math.sin((north - other) / 2) ** 2 + math.cos(north) * math.cos(other) * math.sin(east / 2) ** 2
            length = (
                2 * math.asin(math.sqrt(share)) * (3958.7613 if self.week["units"]["distance"] == "mi" else 6371.0088)
            )
        length *= travel.get("circuity", 1)
        roundings = {"nearest": math.floor(length + 0.5), "trunc1": math.floor(10 * length + 1e-9) / 10}
        return roundings.get(travel.get("rounding", ""), length)


def _with_goods(route: dict, orders: dict[str, dict], loads_as_it_leaves: bool) -> list[dict]:
    """The route's work. A parcel is its order, compartment, category and quantity, and whether it is collected."""
    steps = [{**step, "goods": []} for step in route["timeline"] if step["kind"] in WORK]
    if loads_as_it_leaves:
        steps.insert(
            0, {"kind": "load", "depot": "depot", "start": steps[0]["start"], "end": steps[0]["start"], "goods": []}
        )
    load, visit = None, 0
    for step in steps:
        if step["kind"] in ("load", "unload"):
            load = step if step["kind"] == "load" else None
        elif step["kind"] == "service":
            for row in route["loading"]:
                if row["order"] == step["order"] and row.get("visit", visit) == visit:
                    item = orders[row["order"]]["items"][row["item"]]
                    parcel = row["order"], row["compartment"], item.get("category"), round(row["quantity"], 4)
                    step["goods"].append((*parcel, bool(item.get("collect"))))
            if load:
                load["goods"] += [each for each in step["goods"] if not each[4]]
            visit += 1
    return steps


def _cargo_faults(vehicle: dict, route: list[dict]) -> list[str]:
    boxes = vehicle.get("compartments") or [{"id": "1", "capacity": vehicle["capacity"]}]
    aboard, faults = list[tuple](), []
    for step in route:
        if step["kind"] == "load" and any(each[4] for each in aboard):
            faults.append(f"it loads at {step['start']:.0f} with collected goods aboard")
        if step["kind"] in ("load", "unload"):
            aboard = list(step["goods"])
        elif step["kind"] == "service" and not step.get("failed"):
            for parcel in step["goods"]:
                if parcel[4]:
                    aboard.append(parcel)
                elif parcel in aboard:
                    aboard.remove(parcel)
                else:
                    faults.append(f"it delivers {parcel}, which it has not loaded")
        is_over = any(
            sum(each[3] for each in aboard if each[1] == box["id"]) > box["capacity"] + SLACK for box in boxes
        )
        if is_over and not any(each.get("failed") for each in route):
            faults.append(f"a compartment runs over at {step['start']:.0f}")
    return faults


def _hours_faults(driver: dict, duty: list[dict]) -> list[str]:
    used, passed = defaultdict[str, float](float), dict[str, float]()
    began, idle_since, no_break_since = 0.0, -math.inf, -math.inf
    for step in (step for step in duty if step["end"] - step["start"] > SLACK):
        minutes, is_drive = step["end"] - step["start"], step["kind"] == "drive"
        if idle_since == -math.inf or step["start"] - idle_since >= driver.get("rest", math.inf) - SLACK:
            began, used["max_work"], used["max_drive"], used["max_distance"] = step["start"], 0, 0, 0
        if is_drive or not driver.get("service_is_break"):
            if step["start"] - no_break_since >= driver.get("break", math.inf) - SLACK:
                used["break_after_work"] = used["break_after_drive"] = 0
            no_break_since = step["end"]
        for key in ("work", "drive") if is_drive else ("work",):
            for limit in (f"max_{key}", f"max_total_{key}", f"break_after_{key}"):
                used[limit] += minutes
        used["max_distance"] += step.get("distance", 0.0)
        used["max_span"], idle_since = step["end"] - began, step["end"]
        used["max_drive_span"] = used["max_span"] if is_drive else 0
        passed = {key: step["end"] for key, value in used.items() if value > driver.get(key, math.inf) + SLACK} | passed
    return [f"{key} is passed at {when:.0f}" for key, when in passed.items()]
