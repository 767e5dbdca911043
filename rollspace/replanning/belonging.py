"""Whether a plan was made for this week and this fleet. Orders may have come and gone since."""

import itertools
import math

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan, PlannedRoute
from rollspace.checker.roads import Legs
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.wording import listed
from rollspace.replanning.past import RETURNS
from rollspace.replanning.record import Record

_CURE = "give the fleet that the plan was made for"


def refuse_foreign_plan(today: Instance, plan: Plan, record: Record, mistakes: Mistakes) -> None:
    types, roads = {vehicle.id: vehicle for vehicle in today.vehicle_types}, Legs(today)
    faults: dict[str, str] = {}  # with the first route that shows each
    for number, route in enumerate(plan.routes, 1):
        log, where = record.logs.get(route.vehicle_type), f"route {route.id or number}"
        name = log.vehicle_type if log and log.id not in types else route.vehicle_type
        if name not in types:
            cure = "give the instance.json beside the plan" if "#" in name else _CURE
            faults.setdefault(
                f"the fleet has no vehicle type {shown(name)}, only {listed(list(types), 5)}; {cure}", where
            )
            continue
        compartments = {each.id for each in types[name].compartments}
        for each in {row.compartment for row in route.loading} - compartments:
            faults.setdefault(f"vehicle type {shown(name)} has no compartment {shown(each)}; {_CURE}", where)
        for each in {step.depot for step in route.timeline if step.depot is not None}:
            if each not in roads.depot_row and each.removeprefix(RETURNS) not in roads.depot_row:
                faults.setdefault(f"the fleet has no depot {shown(each)}; {_CURE}", where)
        if not _is_in_order(route):
            faults.setdefault("its steps overlap, or run backwards; correct the plan with rollspace check", where)
    for fault, where in faults.items():
        mistakes.add(where, fault)
    mistakes.raise_any()
    driving = {route.vehicle_type for route in plan.routes if route.period == 0}
    driving |= {name for log in record.logs.values() for name in (log.id, log.vehicle_type)}
    if idle := [name for name, vehicle in types.items() if vehicle.underway and name not in driving]:
        mistakes.stop("", f"it has no route for {listed(idle, 5)}, which the instance has under way; {_CURE}")
    planned = [name for route in plan.routes for name in route.orders]
    known = {*planned, *record.served, *record.cancelled, *(row.order for row in plan.unserved)}
    if planned and today.orders and known.isdisjoint(roads.row_of):
        mistakes.stop("", f"none of its orders ({listed(planned, 3)}) is in the instance; is it this week's plan?")
    agree = [each for route in plan.routes for each in _legs_agree(route, roads)]
    if agree.count(False) > max(2, len(agree) / 2):
        mistakes.stop("", "most of its stops lie elsewhere in the instance; is it this week's plan?")


def _is_in_order(route: PlannedRoute) -> bool:
    times = [time for step in route.timeline for time in (step.start, step.end)]
    return all(map(math.isfinite, times)) and all(a <= b + 1e-3 for a, b in itertools.pairwise(times))


def _legs_agree(route: PlannedRoute, roads: Legs) -> list[bool]:
    """Roughly, as the roads may have been measured anew."""
    found, here, driven = [], None, 0.0
    for step in route.timeline:
        driven += step.distance or 0.0
        if step.kind in ("service", "load", "unload"):
            there = roads.row_at(step)
            if here is not None and there is not None:
                found.append(driven / 2 - 1 <= roads.leg(here, there)[0] <= driven * 2 + 1)
            here, driven = there, 0.0
    return found
