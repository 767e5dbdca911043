"""A VROOM problem in its own terms: seconds, metres and matrix rows. What Rollspace cannot solve is refused here."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.model.instance import Span
from rollspace.formats.fields import Fields, is_number
from rollspace.formats.json_matrix import read_matrix
from rollspace.formats.mistakes import MEASURE_LIMIT, ORDER_LIMIT, Mistakes, did_you_mean, shown
from rollspace.formats.sections import refuse_repeats

REMOVE = "remove it only if the problem is to be solved without it"
NO_SERVER = "Rollspace asks no routing server"
NEXT_TO_NOTHING = 0.1  # seconds or metres, in place of a limit of 0; only a leg of 0 is shorter
KEYS = {
    "the file": ("vehicles", "jobs", "shipments", "matrices", "matrix"),
    "a profile": ("durations", "distances", "costs"),
    "a vehicle": (
        *("id", "description", "profile", "type", "start", "start_index", "end", "end_index", "capacity", "skills"),
        *("time_window", "speed_factor", "max_tasks", "max_travel_time", "max_distance", "costs", "breaks", "steps"),
    ),
    "a vehicle's costs": ("fixed", "per_hour", "per_km", "per_task_hour"),
    "a step": ("type", "id", "service_at", "service_after", "service_before"),
    "a job": (
        *("id", "description", "location", "location_index", "setup", "service", "setup_per_type"),
        *("service_per_type", "time_windows", "delivery", "pickup", "amount", "skills", "priority"),
    ),
}


@dataclass(frozen=True)
class Site:
    row: int
    location: tuple[float, float] | None  # longitude and latitude


@dataclass(frozen=True)
class VroomJob:
    id: int
    description: str | None
    site: Site
    setup: float
    service: float
    windows: tuple[Span, ...]
    delivery: tuple[float, ...]
    pickup: tuple[float, ...]
    skills: tuple[str, ...]
    priority: int

    @property
    def work(self) -> float:
        return self.setup + self.service


@dataclass(frozen=True)
class VroomKind:
    """All that a vehicle has besides its id and description."""

    start: Site | None
    end: Site | None
    capacity: tuple[float, ...]
    skills: tuple[str, ...]
    window: Span | None
    max_tasks: int | None
    max_travel_time: float
    max_distance: float
    fixed: float
    per_hour: float
    per_km: float
    per_task_hour: float


@dataclass(frozen=True)
class VroomVehicle:
    id: int
    description: str | None
    kind: VroomKind


@dataclass(frozen=True, eq=False)
class VroomProblem:
    vehicles: tuple[VroomVehicle, ...]
    jobs: tuple[VroomJob, ...]
    durations: np.ndarray  # at the vehicles' speed
    distances: np.ndarray | None
    costs: np.ndarray | None
    speed_factor: float


def pace(speed_factor: float) -> float:
    """VROOM multiplies durations by this, which it keeps to two decimals."""
    return math.floor(100 / speed_factor + 0.5) / 100


def read_problem(document: dict[str, Any], mistakes: Mistakes) -> VroomProblem:
    top = Fields(document, "", mistakes)
    _warn_of_unknown_keys("the file", [top])
    if top.get("shipments"):
        mistakes.stop("", f'"shipments" is not supported, since goods here go only from or to a depot; {REMOVE}')
    if isinstance(top.get("jobs"), list):
        mistakes.stop_beyond(ORDER_LIMIT, len(top.get("jobs")), "jobs")
    fleet = list(top.children("vehicles", "vehicle", None))
    listed = list(top.children("jobs", "job", None, needed="a list of jobs"))
    if not fleet:
        mistakes.stop("", '"vehicles" is missing or empty; give at least one vehicle')
    rates = [fields.child("costs", None) for fields in fleet]
    steps = [step for fields in fleet for step in fields.children("steps", "step", None)]
    for level, objects in (("a vehicle", fleet), ("a vehicle's costs", rates), ("a step", steps), ("a job", listed)):
        _warn_of_unknown_keys(level, objects)
    durations, distances, costs = _matrices(top, {fields.text("profile") or "car" for fields in fleet})
    dimensions = len(fleet[0].sequence("capacity"))
    mistakes.stop_beyond(MEASURE_LIMIT, dimensions, fleet[0].where)
    vehicles = tuple(_vehicle(*each, len(durations), dimensions) for each in zip(fleet, rates, strict=True))
    types = {name for fields in fleet if (name := fields.text("type"))}
    jobs = tuple(_job(fields, len(durations), dimensions, types) for fields in listed)
    refuse_repeats(top, "job", (str(job.id) for job in jobs if job.id >= 0))
    factor, *others = {fields.number("speed_factor", 1.0, least=0.001, most=5) for fields in fleet}
    if others:
        top.fault('a "speed_factor" that differs between vehicles is not supported; give all the same one')
    mistakes.raise_any()
    _refuse_shared_setups(jobs, vehicles, mistakes)
    if steps:
        mistakes.warn("", 'the "steps" of the vehicles are not used; the search begins afresh')
    if distances is None and any(fields.has("max_distance") for fields in fleet):
        mistakes.warn("", '"max_distance" limits nothing without "distances", as in VROOM; add that matrix')
    return VroomProblem(vehicles, jobs, durations * pace(factor), distances, costs, factor)


def _warn_of_unknown_keys(level: str, objects: list[Fields]) -> None:
    """VROOM ignores them, so a misspelt limit is no limit. Here each gets one warning, however often it occurs."""
    unknown = Counter(key for fields in objects for key in fields.values if key not in KEYS[level])
    for key, count in unknown.items():
        first = next(fields for fields in objects if key in fields.values)
        home = next((name for name, keys in KEYS.items() if key in keys), None)
        cure = did_you_mean(key, KEYS[level], f"it is a key of {home}" if home else "correct it, or remove it")
        others = f" here and in {count - 1:,} more" if count > 1 else ""
        first.warn(f"unknown key {shown(key)} is ignored{others}, as by VROOM; {cure}")


def _matrices(top: Fields, profiles: set[str]) -> tuple[np.ndarray, np.ndarray | None, np.ndarray | None]:
    if not top.has("matrices") and not top.has("matrix"):
        top.stop(f'"matrices" is missing, and {NO_SERVER}; add the durations between all locations')
    given = top.get("matrices") if top.has("matrices") else {"car": {"durations": top.get("matrix")}}
    tables = [
        Fields(given, "matrices", top.mistakes).child(name, None, needed=f"its durations, as {NO_SERVER}")
        for name in sorted(profiles)
    ]
    _warn_of_unknown_keys("a profile", tables)
    top.mistakes.raise_any()
    if any(each.values != tables[0].values for each in tables):
        top.mistakes.stop("vehicles", 'a "profile" with matrices of its own is not supported; give all the same one')
    size = len(tables[0].sequence("durations", needed=f"the seconds between all locations, as {NO_SERVER}"))
    found = {
        key: read_matrix(tables[0], key, size, "", layout="one for each location")
        for key in ("durations", "distances", "costs")
        if tables[0].has(key)
    }
    for key in (key for key, matrix in found.items() if np.isinf(matrix).any()):
        tables[0].fault(f'"{key}" holds a null; write a number, as VROOM knows no missing road')
    top.mistakes.raise_any()
    return found["durations"], found.get("distances"), found.get("costs")


def _vehicle(fields: Fields, costs: Fields, size: int, dimensions: int) -> VroomVehicle:
    if fields.get("breaks"):
        fields.fault(f'"breaks" at set times are not supported; {REMOVE.replace(" it", " them")}')
    if not any(map(fields.has, ("start", "start_index", "end", "end_index"))):
        fields.fault('it has neither "start_index" nor "end_index"; give one or both')
    start, end = (
        _site(fields, key, size) if fields.has(key) or fields.has(f"{key}_index") else None for key in ("start", "end")
    )
    kind = VroomKind(
        start=start,
        end=end,
        capacity=_amounts(fields, "capacity", dimensions),
        skills=tuple(sorted(set(fields.texts("skills")))),
        window=_window(fields.get("time_window"), fields) if fields.has("time_window") else None,
        max_tasks=fields.whole("max_tasks"),
        max_travel_time=fields.number("max_travel_time", math.inf) or NEXT_TO_NOTHING,
        max_distance=fields.number("max_distance", math.inf) or NEXT_TO_NOTHING,
        fixed=costs.number("fixed"),
        per_hour=costs.number("per_hour", 3600.0),
        per_km=costs.number("per_km"),
        per_task_hour=costs.number("per_task_hour"),
    )
    return VroomVehicle(_id(fields), fields.text("description"), kind)


def _job(fields: Fields, size: int, dimensions: int, types: set[str]) -> VroomJob:
    for key in ("service_per_type", "setup_per_type"):
        if types.intersection(fields.child(key, None).values):
            fields.fault(f'"{key}" is not supported; give one time for all vehicles')
    return VroomJob(
        id=_id(fields),
        description=fields.text("description"),
        site=_site(fields, "location", size),
        setup=fields.number("setup"),
        service=fields.number("service"),
        windows=tuple(_window(value, fields) for value in fields.sequence("time_windows")),
        delivery=_amounts(
            fields, "delivery" if fields.has("delivery") or fields.has("pickup") else "amount", dimensions
        ),
        pickup=_amounts(fields, "pickup", dimensions),
        skills=tuple(sorted(set(fields.texts("skills")))),
        priority=fields.whole("priority") or 0,
    )


def _id(fields: Fields) -> int:
    """Negative after a mistake. An id may have more digits than a float holds."""
    value = fields.get("id", "a whole number")
    if type(value) is int and 0 <= value < 2**64:
        return value
    if value is not None:
        fields.fault(f'"id" is {shown(value)}; write a whole number of 0 or more, without quotes')
    return -1


def _site(fields: Fields, key: str, size: int) -> Site:
    row = fields.whole(f"{key}_index", needed="its row in the matrices") or 0
    if row >= size:
        fields.fault(f'"{key}_index" is {row}, and the matrices have {size} rows; count them from 0')
    point = fields.sequence(key)
    if point and not (len(point) >= 2 and all(map(is_number, point))):
        fields.fault(f'"{key}" is not two finite numbers; write [longitude, latitude]')
        point = []
    return Site(row, (point[0], point[1]) if point else None)


def _amounts(fields: Fields, key: str, dimensions: int) -> tuple[float, ...]:
    values = fields.sequence(key)
    if len(values) == dimensions and all(is_number(value) and value >= 0 for value in values):
        return tuple(map(float, values))
    if values or key == "capacity":
        cure = f'write {dimensions} numbers of 0 or more, as many as the first vehicle\'s "capacity" has'
        fields.fault(f'"{key}" is {shown(values)}; {cure}')
    return (0.0,) * dimensions


def _window(value: Any, fields: Fields) -> Span:
    if isinstance(value, list) and len(value) == 2 and all(map(is_number, value)) and 0 <= value[0] <= value[1]:
        return float(value[0]), float(value[1])
    fields.fault(f"a time window is {shown(value)}; write its first and then its last second, like [28800, 61200]")
    return 0.0, 0.0


def _refuse_shared_setups(jobs: tuple[VroomJob, ...], vehicles: tuple[VroomVehicle, ...], mistakes: Mistakes) -> None:
    """VROOM skips a setup when the vehicle is already there. Anywhere else it is part of the service."""
    users = Counter(job.site.row for job in jobs)
    users.update(vehicle.kind.start.row for vehicle in vehicles if vehicle.kind.start)
    for job in jobs:
        if job.setup and users[job.site.row] > 1:
            cause = '"setup" at a location shared with another job or a start is not supported'
            mistakes.add(f"job {job.id}", f'{cause}; add it to "service", or merge the jobs')
    mistakes.raise_any()
