"""Proof times and proven gaps: python -m benchmarks.proofs [--public DIR] [--sets NAME...]."""

import argparse
import csv
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import rollspace
from rollspace.plans.left_out import left_out
from rollspace.studies.environment import hardware
from rollspace.studies.markdown import markdown_table

ROOT = Path(__file__).parents[1]
TINY = ("tiny", "tiny-fleet", "tiny-hours")
BUNDLED = (*TINY, "weeks")
PUBLIC = ("solomon-25", "solomon-50", "solomon-100", "solomon-hours", "cvrplib")
# These run only when they are named: the weeks, each with its seconds, and the options.
_LARGE = ("L1", "L2", "L3", "L4", "L5", "L6", "L7")
_RUNS: dict[str, tuple[dict[str, int], dict[str, Any]]] = {
    "large-weeks": ({"L1": 900, "L2": 900}, {}),
    "gaps": (dict.fromkeys(_LARGE, 120) | {"X1": 300, "X2": 600}, {"method": "auto"}),
    "gaps-asked": (dict.fromkeys(_LARGE[4:], 600), {"method": "auto", "distance_gap": 5.0}),
    "rolling": ({f"M{k}": 30 for k in range(1, 8)} | dict.fromkeys(_LARGE, 120), {"method": "rolling"}),
}
_LONG_PUBLIC = ("solomon-long", "gaps-belgium")
_TOLERANCE = 0.011  # references have two decimals or fewer


class Case(NamedTuple):
    name: str
    path: Path
    seconds: float
    reference: float  # a cost
    unserved: int = 0
    first: int | None = None
    method: str = "exact"
    distance_gap: float = 0.0


class Row(NamedTuple):
    set: str
    instance: str
    limit: float
    seconds: float
    status: str
    cost: float
    lower_bound: float | None
    reference: float
    agrees: bool
    nodes: int | None
    false_claim: bool
    vehicles: int
    distance: float
    distance_gap_percent: float | None


def cases_of(name: str, public: Path) -> Iterator[Case]:
    weeks = ROOT / "instances"
    if name in TINY:
        for row in _table(weeks / name / "optima.csv"):
            path = weeks / name / f"{row['instance']}.json"
            yield Case(row["instance"], path, 30, float(row["cost"]), int(row["unserved"]))
    elif name == "weeks" or name in _RUNS:
        for row in _table(weeks / "best_known.csv"):
            week, orders = row["instance"], int(row["orders"])
            limits, choices = _RUNS.get(name, ({week: 120 if orders <= 30 else 900} if orders <= 40 else {}, {}))
            if week in limits:
                path = weeks / f"{week}.json"
                fixed = rollspace.read(path).vehicle_types[0].fixed_cost * int(row["vehicles"])
                yield Case(week, path, limits[week], fixed + float(row["distance"]), **choices)
    elif name == "gaps-belgium":
        for city in ("Leuven1", "Ghent1"):
            path = public / "belgium" / f"{city}.vrp"
            yield Case(city, path, 300, float(path.with_suffix(".sol").read_text().split()[-1]), method="auto")
    elif name == "cvrplib":
        for row in _table(public / name / "reference.csv"):
            yield Case(row["instance"], public / name / f"{row['instance']}.vrp", 120, float(row["value"]))
    elif name == "solomon-hours":
        for row in _table(public / name / "reference.csv"):
            yield Case(row["instance"], public / name / f"{row['instance']}.json", 60, float(row["value"]))
    else:
        size = 100 if name == "solomon-long" else int(name.removeprefix("solomon-"))
        for row in _table(public / "solomon" / "reference.csv"):
            has_short_routes = row["instance"][-3] == "1"
            if int(row["customers"]) == size and (size == 25 or has_short_routes != (name == "solomon-long")):
                path = public / "solomon" / f"{row['instance']}.txt"
                yield Case(row["instance"], path, 60, float(row["value"]), first=size)


def _table(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def prove(set_name: str, case: Case, options: argparse.Namespace) -> Row:
    with warnings.catch_warnings(action="ignore"):
        instance = rollspace.read(case.path, first=case.first)
    limit, began = case.seconds * options.time_scale, time.monotonic()
    workers = 0 if set_name in TINY else options.workers
    plan = rollspace.solve(
        instance,
        method=case.method,
        time_limit=limit,
        workers=workers,
        without=options.without,
        distance_gap=case.distance_gap,
    )
    seconds = round(time.monotonic() - began, 2)
    missed, for_prize = left_out(instance, plan)
    agrees = abs(plan.cost - case.reference) <= _TOLERANCE and len(missed) == case.unserved
    figures = (
        plan.status,
        round(plan.cost, 2),
        plan.lower_bound and round(plan.lower_bound, 2),
        round(case.reference, 2),
    )
    verdict = agrees, plan.stats.get("nodes"), is_refuted(plan, case, len(for_prize))
    distance = round(plan.distance, 2), plan.distance_gap_percent and round(plan.distance_gap_percent, 2)
    return Row(set_name, case.name, limit, seconds, *figures, *verdict, plan.vehicles, *distance)


def is_refuted(plan: rollspace.Plan, case: Case, for_prize: int = 0) -> bool:
    """A reference is a plan, so it refutes a bound above its cost, whatever the status, unless it serves fewer."""
    unserved = len(plan.unserved) - for_prize  # a prize is in the cost already
    too_high = unserved >= case.unserved and (plan.lower_bound or 0) > case.reference + _TOLERANCE
    serves_fewer = plan.status == "optimal" and unserved > case.unserved
    return too_high or serves_fewer or bool(plan.stats.get("false_bounds"))


def page(rows: list[Row], options: argparse.Namespace) -> str:
    summary = []
    for name in dict.fromkeys(row.set for row in rows):
        own = [row for row in rows if row.set == name]
        proven = [row for row in own if row.status == "optimal"]
        counts = [len(own), len(proven), sum(row.agrees for row in proven)]
        times = [max((row.seconds for row in proven), default=0), sum(row.seconds for row in own)]
        summary.append([name, *map(str, counts), *(f"{seconds:.1f}" for seconds in times)])
    header = ["Set", "Instances", "Proven", "Proven at the reference", "Slowest proof, s", "All, s"]
    details = [["" if cell is None else str(cell) for cell in row] for row in rows if row.set not in TINY]
    switches = f" Without: {', '.join(options.without)}." if options.without else ""
    parts = [
        "# Proof times",
        f"Made by `python -m benchmarks.proofs`, with {options.workers} workers (the tiny cases with none). Times are "
        f"wall seconds and include Ray's start. Hardware: {hardware()}.{switches}",
        markdown_table(header, summary),
        markdown_table([field.replace("_", " ").capitalize() for field in Row._fields], details),
    ]
    return "\n\n".join(parts) + "\n"


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.proofs", description="Times the exact method's proofs.")
    parser.add_argument("--public", type=Path, metavar="DIR", help="the folder with solomon/, solomon-hours/, cvrplib/")
    parser.add_argument(
        "--sets", nargs="+", choices=(*BUNDLED, *PUBLIC, *_RUNS, *_LONG_PUBLIC), help="default: the quick proofs"
    )
    parser.add_argument("--instances", nargs="+", metavar="NAME", help="only these")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--without", action="append", default=[], metavar="NAME", help="as for `rollspace solve`")
    parser.add_argument("--time-scale", type=float, default=1.0, metavar="F", help="multiplies every time limit")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "proofs", metavar="DIR")
    options = parser.parse_args(arguments)
    sets = options.sets or BUNDLED + (PUBLIC if options.public else ())
    if not options.public and set(sets) & {*PUBLIC, *_LONG_PUBLIC}:
        parser.error("the public sets are not shipped; give the folder that holds them as --public DIR")
    try:
        cases = [(name, case) for name in sets for case in cases_of(name, options.public)]
    except OSError as error:
        parser.error(f"{error.filename}: {error.strerror}")
    cases = [(name, case) for name, case in cases if not options.instances or case.name in options.instances]
    if not cases:
        parser.error("--instances names nothing in the chosen sets")
    for first in {name: case for name, case in reversed(cases)}.values():  # compiles the kernels that each set needs
        with warnings.catch_warnings(action="ignore"):
            rollspace.solve(rollspace.read(first.path, first=first.first), method="exact", time_limit=1, workers=0)
    options.out.mkdir(parents=True, exist_ok=True)
    rows: list[Row] = []
    for name, case in cases:
        rows.append(row := prove(name, case, options))
        print(
            f"{name:12} {case.name:10} {row.status:9} {row.cost:10.2f} {row.reference:10.2f} {row.seconds:7.1f} s",
            flush=True,
        )
        (options.out / "README.md").write_text(page(rows, options))
        with open(options.out / "proofs.csv", "w", newline="") as table:
            csv.writer(table, lineterminator="\n").writerows([Row._fields, *rows])
    print(page(rows, options).split("\n\n")[2])
    false = [row.instance for row in rows if row.false_claim]
    if false:
        print(f"A false bound or proof on: {', '.join(false)}", file=sys.stderr)
    return int(bool(false))


if __name__ == "__main__":
    sys.exit(main())
