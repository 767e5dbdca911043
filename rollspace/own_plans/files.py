"""Reads a planner's own plan."""

import os

from pipeline.model.plan import Plan
from rollspace.formats.plan_json import read_plan
from rollspace.own_plans.draft import Draft


def read_own_plan(path: str | os.PathLike[str]) -> Plan | list[Draft]:
    return read_plan(path)
