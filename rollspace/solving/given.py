"""`rollspace.check` and `rollspace.tables`, which take a plan in any form that a program may have it in."""

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace import checker
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.plan_json import GivenPlan, read_plan
from rollspace.own_plans.draft import Draft

if TYPE_CHECKING:
    import pyarrow as pa

Routes = Iterable[Iterable[str | int]]


def check(instance: Instance, plan: GivenPlan | Routes) -> list[str]:
    """Every rule that the plan breaks, one sentence each.

    `plan` is a Plan, its dictionary or its path; or bare lists of the orders' ids, one a route, which are valid if
    trucks, timetables and loadings can be found for them. What is not shaped as a plan raises `InputError`.
    """
    whole, faults = _whole(instance, plan)
    return faults if whole is None else checker.check(instance, whole)


def tables(instance: Instance, plan: GivenPlan | Routes) -> dict[str, "pa.Table"]:
    """A valid plan's "stops" and "loading" as Arrow tables, with the columns of stops.csv and loading.csv."""
    from rollspace.report.arrow import as_arrow
    from rollspace.report.journeys import trucks_of
    from rollspace.report.sheets import loading_sheet, stops_sheet

    whole, faults = _whole(instance, plan)
    if whole is None or (faults := checker.check(instance, whole)):
        raise InputError(
            *(f"plan: {fault}" for fault in faults[:5]), "plan: only a valid plan of this instance has tables"
        )
    journeys = [journey for truck in trucks_of(instance, whole) for journey in truck.journeys]
    return {"stops": as_arrow(stops_sheet(instance, journeys)), "loading": as_arrow(loading_sheet(instance, journeys))}


def _whole(instance: Instance, given: Any) -> tuple[Plan | None, list[str]]:
    if isinstance(given, dict | str | os.PathLike) or not isinstance(given, Iterable):
        return read_plan(given), []
    from rollspace.own_plans.verdict import judge  # a whole plan is checked without loading the solver

    drafts, mistakes = [], Mistakes("plan")
    for number, route in enumerate(given, 1):
        if isinstance(route, Mapping | str | bytes) or not isinstance(route, Iterable):
            mistakes.add(
                f"route {number}", f'{shown(route)} is no list of orders; give one for each route: [["a", "b"]]'
            )
        elif orders := tuple(map(str, route)):
            drafts.append(Draft(str(number), orders))
    mistakes.raise_any()
    return judge(instance, drafts)
