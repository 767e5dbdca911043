"""Reads the plan format, versions 1 to 3. Only its shape is checked here; the checker judges its content."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from pipeline.model.plan import PLAN_FORMATS, LoadRow, Milestone, Plan, PlannedRoute, Step, Unserved
from rollspace.formats.documents import parse_json, read_version
from rollspace.formats.fields import Fields, is_number
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.schema import STEP_KINDS
from rollspace.formats.text import open_text

GivenPlan = Plan | dict[str, Any] | str | os.PathLike[str]


def read_plan(path: GivenPlan) -> Plan:
    """A plan from its file or from its dictionary."""
    if not isinstance(path, str | os.PathLike):
        return path if isinstance(path, Plan) else plan_from_dict(path)
    return plan_from_dict(parse_json(open_text(Path(path)).text(), Mistakes(path)), source=str(path))


def plan_from_dict(document: object, source: str = "plan") -> Plan:
    """Keys that the format does not define are ignored. `source` names the document in messages."""
    mistakes = Mistakes(source)
    unnamed = isinstance(document, dict) and "routes" in document and "format" not in document
    version = 1 if unnamed else read_version(document, PLAN_FORMATS, mistakes)
    top = Fields(document, "", mistakes)
    routes = top.children("routes", "route", None, needed="a list of routes")
    plan = Plan(
        instance=top.text("instance") or "",
        status=top.choice("status", ("optimal", "feasible")) or "feasible",
        cost=top.signed("cost", needed="the total cost") or 0.0,
        distance=top.signed("distance", needed="the total distance") or 0.0,
        vehicles=top.whole("vehicles", needed="the number of trucks used") or 0,
        lower_bound=top.signed("lower_bound"),
        least_vehicles=top.whole("least_vehicles"),
        distance_bound=top.signed("distance_bound"),
        routes=tuple(_route(route, number) for number, route in enumerate(routes, 1)),
        unserved=tuple(
            Unserved(row.text("order", needed="the order's id") or "", row.text("reason") or "")
            for row in top.children("unserved", "unserved order", None)
        ),
        history=_history(top.get("history")),
        stats=dict(top.get("stats")) if isinstance(top.get("stats"), dict) else {},
        version=version,
    )
    kinds = sorted({step.kind for route in plan.routes for step in route.timeline if STEP_KINDS[step.kind] > version})
    needed = max(map(STEP_KINDS.__getitem__, kinds), default=version)
    if kinds and not unnamed:
        cure = f'set "format" to "{PLAN_FORMATS[needed]}"'
        top.fault(f"steps of kind {' and '.join(kinds)} belong to version {needed}; {cure}")
    mistakes.raise_any()
    return replace(plan, version=3) if needed == 3 else plan


def _route(fields: Fields, number: int) -> PlannedRoute:
    return PlannedRoute(
        id=fields.text("id") or str(number),
        vehicle_type=fields.text("vehicle_type", needed="the id of a vehicle type") or "",
        orders=fields.texts("orders", needed="the orders' ids in sequence"),
        timeline=tuple(map(_step, fields.children("timeline", "step", None, needed="a list of steps"))),
        loading=tuple(map(_load_row, fields.children("loading", "loading row", None, needed="a list of rows"))),
        truck=fields.get("truck") if type(fields.get("truck")) is int else fields.text("truck"),
        period=fields.whole("period") or 0,
    )


def _step(fields: Fields) -> Step:
    kind = fields.choice("kind", STEP_KINDS, needed=True) or "wait"
    return Step(
        kind=kind,
        start=fields.signed("start", needed="a time in minutes") or 0.0,
        end=fields.signed("end", needed="a time in minutes") or 0.0,
        distance=fields.signed("distance", needed="the distance driven") if kind == "drive" else None,
        order=fields.text("order", needed="the id of the order served") if kind == "service" else None,
        depot=fields.text("depot", needed="the id of the depot") if kind in ("load", "unload") else None,
    )


def _load_row(fields: Fields) -> LoadRow:
    return LoadRow(
        order=fields.text("order", needed="the order's id") or "",
        item=fields.whole("item", needed="the item's index, from 0") or 0,
        compartment=fields.text("compartment", needed="the compartment's id") or "",
        quantity=fields.signed("quantity", needed="the quantity loaded") or 0.0,
        visit=fields.whole("visit"),
    )


def _history(rows: object) -> tuple[Milestone, ...]:
    """Another program may use this key for something else, which is no mistake."""
    needed = ("seconds", "cost", "vehicles", "distance")
    return tuple(
        Milestone(**{key: row[key] for key in (*needed, "unserved", "lower_bound") if is_number(row.get(key))})
        for row in (rows if isinstance(rows, list) else ())
        if isinstance(row, dict) and all(is_number(row.get(key)) for key in needed)
    )
