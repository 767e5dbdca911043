"""`rollspace.replan`, and how it and the command set a replan going."""

import contextlib
import inspect
import os
import signal
import time
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.formats.plan_json import GivenPlan, read_plan
from rollspace.replanning.events import Events
from rollspace.replanning.now import Now
from rollspace.replanning.replanner import Replanner
from rollspace.report.changes import Change
from rollspace.solving.api import launch, solve
from rollspace.solving.folder import PLAN, REPLAN_RESULTS, RESULTS
from rollspace.solving.request import Request, require_instance

if TYPE_CHECKING:
    from rollspace.solving.overseer import Outcome

_MOST_SECONDS_COUNTED = 3.0  # of preparing, toward the time limit; more is a first compile


class Replan(NamedTuple):
    instance: Instance  # the rest of the week, which `plan` is a plan of
    plan: Plan
    changes: list[Change]


def replan(
    instance: Instance,
    plan: GivenPlan,
    *,
    now: Now,
    events: Events | None = None,
    move_cost: float | None = None,
    **options: Any,
) -> Replan:
    """Plans the rest of the week again, and changes as little as pays.

    instance   today's orders and fleet, new orders included.
    plan       the plan being driven, which may be from an earlier replan: a Plan, its dictionary or its path.
    now        minutes on the instance's clock, a datetime, or text such as "Tue 10:30".
    events     since that plan was made: dicts of `event`, `truck`, `order` and `minutes`, a table, or a sheet's path.
    move_cost  of an order on another truck or in another period. By default, what an average stop costs.

    `options` are the keywords of `solve`, and errors and signals are treated as there.
    """
    began, asked = time.monotonic(), inspect.signature(solve).bind(instance, **options)
    asked.apply_defaults()
    replanner = prepare(instance, plan, now, events, move_cost)
    refuse_replacing_inputs(options.get("out"), plan, [events])
    outcome = carry_out(replanner, asked.arguments, began)
    if outcome.signal is not None:
        signal.raise_signal(outcome.signal)
    return Replan(replanner.instance, outcome.plan, replanner.news(outcome.plan).changes)


def prepare(today: Instance, plan: GivenPlan, now: Now, events: Events | None, move_cost: float | None) -> Replanner:
    require_instance(today)
    source = str(plan) if isinstance(plan, str | os.PathLike) else "plan"
    return Replanner(today, read_plan(plan), source, now, events, move_cost)


def carry_out(replanner: Replanner, options: Mapping[str, Any], began: float) -> "Outcome":
    start = options["start_from"] or (replanner.remainder.plan if options["lock"] else None)
    request = Request.of(replanner.instance, {**options, "sequel": replanner, "start_from": start})
    with warnings.catch_warnings():
        if options["start_from"] is None:  # the changes tell what became of the old plan
            warnings.filterwarnings("ignore", "start from: ")
        return launch(replanner.instance, request, max(began, time.monotonic() - _MOST_SECONDS_COUNTED))


def refuse_replacing_inputs(out: str | os.PathLike[str] | None, plan: GivenPlan, others: list[object]) -> None:
    """A folder is refused if it holds the plan being driven, wherever that was read from."""
    if out is None:
        return
    if holds_plan(Path(out), plan):
        raise InputError(f"out: {Path(out, PLAN)} is the plan being driven, which must stay; name another folder")
    inputs = [each for each in (plan, *others) if isinstance(each, str | os.PathLike) and os.path.exists(each)]
    for path in (Path(out, name) for name in (*RESULTS, *REPLAN_RESULTS)):
        if path.exists() and any(map(path.samefile, inputs)):
            raise InputError(f"out: {path} is an input of this replan, and would be replaced; name another folder")


def holds_plan(folder: Path, plan: GivenPlan) -> bool:
    if not (path := folder / PLAN).is_file():
        return False
    with contextlib.suppress(InputError):
        there, driven = read_plan(path), read_plan(plan)
        return there.routes == driven.routes and there.stats.get("seconds") == driven.stats.get("seconds")
    return False
