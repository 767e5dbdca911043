"""The sets of the comparison: their instances, times and reference values."""

import csv
import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from pipeline.model.errors import InputError
from rollspace.formats.wording import listed

WEEKS = Path(__file__).parents[1] / "instances"


class BenchmarkSet(NamedTuple):
    seconds: float
    weeks: tuple[str, ...] = ()
    folder: str = ""  # of a public set, or of weeks whose reference is a cost
    customers: int | None = None
    every: int = 1
    suffix: str = ".txt"


SETS = {
    "M1-M7": BenchmarkSet(10, weeks=("M1", "M2", "M3", "M4", "M5", "M6", "M7")),
    "L1-L4": BenchmarkSet(30, weeks=("L1", "L2", "L3", "L4")),
    "L5-L7": BenchmarkSet(120, weeks=("L5", "L6", "L7")),
    "X1": BenchmarkSet(300, weeks=("X1",)),
    "X2": BenchmarkSet(600, weeks=("X2",)),
    "F1": BenchmarkSet(30, weeks=("F1",), folder="fleet"),
    "F2": BenchmarkSet(120, weeks=("F2",), folder="fleet"),
    "F3": BenchmarkSet(300, weeks=("F3",), folder="fleet"),
    "solomon": BenchmarkSet(20, folder="solomon", customers=100, every=3),
    "belhaiza": BenchmarkSet(30, folder="belhaiza"),
    "abdulkader": BenchmarkSet(30, folder="abdulkader"),
    "homberger-400": BenchmarkSet(10, folder="homberger", customers=400),
    "ortec": BenchmarkSet(10, folder="ortec"),
    "homberger-1000": BenchmarkSet(60, folder="homberger", customers=1000),
    "x": BenchmarkSet(60, folder="x", suffix=".vrp"),
    "belgium": BenchmarkSet(120, folder="belgium", suffix=".vrp"),
    **{
        name: BenchmarkSet(60, folder=name, suffix=".vrp")
        for name in ("mdvrptw", "sdvrptw", "hfvrp", "pcvrptw", "mtvrptwr", "ovrp", "vrpb")
    },
    "vrpspd": BenchmarkSet(60, folder="vrpspd", suffix=".vrpspd"),
    "sdvrp": BenchmarkSet(60, folder="sdvrp", suffix=".sd"),
    "vroom": BenchmarkSet(10, folder="vroom", suffix=".json"),
}


class Case(NamedTuple):
    set_name: str
    name: str
    path: Path
    seconds: float
    reference: float  # a cost; with `reference_vehicles`, a distance
    reference_vehicles: int | None = None  # of a week


def find_cases(sets: Sequence[str], names: Sequence[str], public: Path | None) -> list[Case]:
    """With no `sets`, all that are at hand. `names` picks instances, also those that a set's sample skips."""
    cases = []
    for set_name in sets or [name for name, each in SETS.items() if each.weeks or _is_there(each, public)]:
        found = _cases_of(set_name, public)
        cases += [case for case in found if case.name in names] if names else found[:: SETS[set_name].every]
    mistakes = [
        f'--instances: "{name}" is in none of the chosen sets{"" if public else "; public ones need --public DIR"}'
        for name in names
        if all(case.name != name for case in cases)
    ]
    mistakes += [f"{case.path}: no such file, though its set lists it" for case in cases if not case.path.is_file()]
    if mistakes:
        raise InputError(*mistakes)
    return cases


def _is_there(chosen: BenchmarkSet, public: Path | None) -> bool:
    return public is not None and (public / chosen.folder).is_dir()


def _cases_of(set_name: str, public: Path | None) -> list[Case]:
    chosen = SETS[set_name]
    if chosen.weeks and chosen.folder:
        return [
            Case(set_name, name, WEEKS / chosen.folder / f"{name}.json", chosen.seconds, cost)
            for name, (cost,) in _references(WEEKS / chosen.folder / "pyvrp.csv", "cost")
            if name in chosen.weeks
        ]
    if chosen.weeks:
        return [
            Case(set_name, name, WEEKS / f"{name}.json", chosen.seconds, distance, round(vehicles))
            for name, (vehicles, distance) in _references(WEEKS / "best_known.csv", "vehicles", "distance")
            if name in chosen.weeks
        ]
    if public is None:
        raise InputError(f'--sets: "{set_name}" is not shipped; give the folder that holds it as --public DIR')
    folder = public / chosen.folder
    columns = ("value",) if chosen.customers is None else ("customers", "value")
    cases = [
        Case(set_name, name, folder / f"{name}{chosen.suffix}", chosen.seconds, values[-1])
        for name, values in _references(folder / "reference.csv", *columns)
        if chosen.customers in (None, values[0])
    ]
    return [case for case in cases if not (chosen.suffix == ".json" and _has_shipments(case.path))]


def _has_shipments(path: Path) -> bool:
    """Rollspace solves no shipments. A file that cannot be read is reported when its turn comes."""
    try:
        return bool(json.loads(path.read_bytes()).get("shipments"))
    except (OSError, ValueError, AttributeError):
        return False


def _references(path: Path, *columns: str) -> list[tuple[str, list[float]]]:
    wanted = f"it needs the columns {listed(['instance', *columns])}"
    try:
        rows = csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines())
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}); {wanted}") from None
    try:
        return [(row["instance"].strip(), [float(row[column]) for column in columns]) for row in rows]
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{path}, line {rows.line_num}: a value is missing or is not a number; {wanted}") from None
