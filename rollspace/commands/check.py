"""`rollspace check`."""

import argparse
import json
import os
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.model.errors import InputError
from rollspace.commands import SUCCESS, VIOLATIONS, add_instance_arguments, print_reading, read_instance

if TYPE_CHECKING:
    from pipeline.model.instance import Instance
    from pipeline.model.plan import Plan


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_instance_arguments(parser)
    parser.add_argument("plan", metavar="PLAN", help="a plan.json, or a sheet (CSV or xlsx) of route and order")
    parser.add_argument("--out", metavar="DIR", help="write a valid plan there, with its report and its lists")
    parser.add_argument("--overwrite", action="store_true", help="replace files of those names in DIR")


def run(arguments: argparse.Namespace) -> int:
    from rollspace.checker import check
    from rollspace.checker.trucks import driver_warnings
    from rollspace.formats.wording import counted, listed
    from rollspace.own_plans.files import read_own_plan

    if arguments.overwrite and not arguments.out:
        raise InputError("--overwrite: nothing is written without --out DIR")
    instance = read_instance(arguments)
    given = read_own_plan(arguments.plan, instance)
    print_reading(instance, sys.stderr)  # the standard output is the verdict alone
    plan: Plan | None
    if isinstance(given, list):
        from rollspace.own_plans.verdict import judge  # a plan.json is checked without loading the solver

        plan, faults = judge(instance, given)
    else:
        plan, faults = given, []
    if plan is not None:
        faults = check(instance, plan)
    if plan is None or faults:
        print(*faults, f"not valid: {counted(len(faults), 'violation')}", sep="\n")
        return VIOLATIONS
    for warning in driver_warnings(instance, plan):
        warnings.warn(warning, RuntimeWarning, stacklevel=1)
    totals = f"distance {plan.distance:.2f} {instance.distance_unit}, cost {plan.cost:.2f}"
    print(f"valid: {counted(plan.vehicles, 'vehicle')}, {totals}, {len(plan.unserved)} unserved")
    if plan.unserved:
        print(f"on no route: {listed([row.order for row in plan.unserved])}")
    if arguments.out:
        print(f"wrote {listed(_write(instance, plan, arguments))} in {arguments.out}")
    return SUCCESS


def _write(instance: "Instance", plan: "Plan", arguments: argparse.Namespace) -> list[str]:
    from rollspace.formats.atomic import write_atomically
    from rollspace.report import report_files

    folder = Path(arguments.out)
    if folder.exists() and not folder.is_dir():
        raise InputError(f"--out: {folder} is a file; name a folder")
    files = {"plan.json": json.dumps(plan.to_dict(), indent=1).encode(), **report_files(instance, plan)}
    present = [folder / name for name in files if os.path.lexists(folder / name)]
    inputs = [Path(name) for name in (arguments.instance, arguments.plan, arguments.fleet) if name]
    for path in present:
        if path.exists() and any(map(path.samefile, inputs)):
            raise InputError(f"--out: {path} is an input of this command and would be replaced; name another folder")
    if present and not arguments.overwrite:
        names = ", ".join(path.name for path in present)
        raise InputError(f"--out: {folder} already holds {names}; name another folder, or add --overwrite")
    for name, content in files.items():
        write_atomically(folder / name, content)
    return list(files)
