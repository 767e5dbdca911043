"""A VROOM problem as an instance with the same plans at the same costs."""

import datetime
import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pipeline.model.instance import (
    Compartment,
    Depot,
    Driver,
    Instance,
    Item,
    Order,
    Place,
    Span,
    Travel,
    VehicleType,
)
from rollspace.formats.mistakes import DEPOT_LIMIT, Mistakes
from rollspace.formats.validate.coherence import check_references
from rollspace.formats.vroom.problem import Site, VroomJob, VroomKind, VroomProblem, VroomVehicle, read_problem
from rollspace.formats.vroom.tariff import Tariff, prizes_of, tariff_of

DAY = 86_400
TIMESTAMPS = (10**9, 10**10)  # seconds in this range are taken for Unix times, from 2001 on


@dataclass(frozen=True)
class VroomClock:
    origin: float  # VROOM's second at which day 0 begins
    hours: Span  # in seconds; no useful route leaves them

    def minutes(self, span: Span) -> Span:
        return (span[0] - self.origin) / 60, (span[1] - self.origin) / 60

    def period(self, window: Span | None) -> Span:
        opens, closes = (min(max(second, self.hours[0]), self.hours[1]) for second in window or self.hours)
        return self.minutes((opens, closes))


def is_vroom(document: object) -> bool:
    """Any two signs will do, since one key may be misspelt, and VROOM ignores a "format"."""
    if not isinstance(document, dict):
        return False
    has_tasks = "jobs" in document or "shipments" in document
    return has_tasks + isinstance(document.get("vehicles"), list) + ("format" not in document) >= 2


def read_vroom(document: dict[str, Any], mistakes: Mistakes, name: str) -> Instance:
    problem = read_problem(document, mistakes)
    tariff, clock = tariff_of(problem, mistakes), _clock(problem)
    fleet: dict[VroomKind, list[VroomVehicle]] = defaultdict(list)
    for vehicle in problem.vehicles:
        fleet[vehicle.kind].append(vehicle)
    ends = [kind.start for kind in fleet] + [kind.end for kind in fleet if kind.end]
    collects = any(any(job.pickup) for job in problem.jobs)
    ends += [kind.end for kind in fleet if collects]  # one with no end unloads anywhere
    homes = list({_depot_id(site): site for site in ends}.values())
    mistakes.stop_beyond(DEPOT_LIMIT, len(homes), "the vehicles' starts and ends")
    sites = [*homes, *(job.site for job in problem.jobs)]
    places = _places(sites, [None] * len(homes) + [job.description for job in problem.jobs])
    counts_tasks = any(kind.max_tasks is not None for kind in fleet)
    named = _named(list(fleet.values()))
    jobs = zip(problem.jobs, places[len(homes) :], prizes_of(problem, tariff, mistakes), strict=True)
    instance = Instance(
        name=name,
        horizon=clock.minutes(clock.hours),
        depot=places[0],
        depots=tuple(Depot(_depot_id(site), place) for site, place in zip(homes, places, strict=False)),
        travel=Travel(
            "matrix", distance=_among(tariff.distance, sites), duration=_among(problem.durations, sites) / 60
        ),
        vehicle_types=tuple(_vehicle_type(name, own, problem, tariff, clock, collects) for name, own in named.items()),
        orders=tuple(_order(job, place, prize, clock, counts_tasks) for job, place, prize in jobs),
        start=datetime.datetime.fromtimestamp(clock.origin, datetime.UTC).date() if clock.origin else None,
        distance_unit="km",
        source_format="vroom",
        source_details={"problem": problem, "origin": clock.origin, "vehicles": named},
    )
    check_references(instance, mistakes)
    mistakes.raise_any()
    return instance


def _named(groups: list[list[VroomVehicle]]) -> dict[str, list[VroomVehicle]]:
    """Each group of equal vehicles under the id of its type. VROOM lets two vehicles have the same id."""
    named, taken = {}, Counter[str]()
    for own in groups:
        name = f"vehicle {own[0].id}" if len(own) == 1 else f"like vehicle {own[0].id}"
        taken[name] += 1
        named[name if taken[name] == 1 else f"{name} ({taken[name]})"] = own
    return named


def _clock(problem: VroomProblem) -> VroomClock:
    """VROOM's time has no end. No route needs to go further from the openings of the windows than its own length."""
    longest = problem.durations.max(axis=0, initial=0)
    reach = longest.max(initial=0) + sum(longest[job.site.row] + job.setup + job.service for job in problem.jobs)
    shifts = [vehicle.kind.window for vehicle in problem.vehicles]
    openings = [span[0] for span in (*shifts, *(span for job in problem.jobs for span in job.windows)) if span] or [0.0]
    first = min(max(0.0, min(openings) - reach) if span is None else span[0] for span in shifts)
    last = min(max(openings) + reach, max(math.inf if span is None else span[1] for span in shifts))
    origin = first // DAY * DAY if TIMESTAMPS[0] <= first < TIMESTAMPS[1] else 0.0
    return VroomClock(float(origin), (float(first), float(last)))


def _depot_id(site: Site | None) -> str:
    return "anywhere" if site is None else f"location {site.row}"


def _places(sites: Sequence[Site | None], names: Sequence[str | None]) -> list[Place]:
    """Converted benchmarks put plane coordinates where longitude and latitude belong."""
    points = [site.location if site else None for site in sites]
    on_earth = all(abs(point[0]) <= 180 and abs(point[1]) <= 90 for point in points if point)
    keys = ("lon", "lat") if on_earth else ("x", "y")
    return [
        Place(name, **dict(zip(keys, map(float, point or ()), strict=False)))
        for name, point in zip(names, points, strict=True)
    ]


def _among(matrix: np.ndarray, sites: Sequence[Site | None]) -> np.ndarray:
    """A vehicle with no start begins at its first job, so it sets out from a place that is next to every other."""
    rows = [site.row if site else 0 for site in sites]
    cells = matrix[np.ix_(rows, rows)]
    nowhere = [site is None for site in sites]
    cells[nowhere, :] = cells[:, nowhere] = 0.0
    np.fill_diagonal(cells, 0.0)
    return cells


def _further(amounts: tuple[float, ...]) -> dict[str, float]:
    return {f"amount {number}": value for number, value in enumerate(amounts[1:], 2)}


def _vehicle_type(
    name: str, own: list[VroomVehicle], problem: VroomProblem, tariff: Tariff, clock: VroomClock, collects: bool
) -> VehicleType:
    kind = own[0].kind
    capacity = kind.capacity[0] if kind.capacity else 1.0
    max_distance = math.inf if problem.distances is None else kind.max_distance / 1000
    rest = math.inf if math.isfinite(max_distance) else 0.0
    driver = Driver(rest, max_distance=max_distance, max_total_drive=kind.max_travel_time / 60)
    return VehicleType(
        id=name,
        capacity=capacity,
        compartments=(Compartment("1", capacity),),
        count=len(own),
        fixed_cost=kind.fixed,
        cost_per_distance=tariff.rates[kind][0],
        cost_per_hour=tariff.rates[kind][1],
        start=_depot_id(kind.start),
        end=_depot_id(kind.end) if kind.end else None,
        returns=kind.end is not None,
        unloads_at=(_depot_id(None),) if collects and kind.end is None else (),
        periods=(clock.period(kind.window),) if kind.window else (),
        limits=_further(kind.capacity) | ({} if kind.max_tasks is None else {"tasks": float(kind.max_tasks)}),
        skills=kind.skills,
        driver=None if driver == Driver() else driver,
    )


def _order(job: VroomJob, place: Place, prize: float | None, clock: VroomClock, counts_tasks: bool) -> Order:
    amounts = _further(job.delivery) | ({"tasks": 1.0} if counts_tasks else {})
    items = [Item(job.delivery[0] if job.delivery else 0.0, amounts=amounts)]
    if any(job.pickup):
        collected = Item(job.pickup[0], amounts=_further(job.pickup), collect=True)
        items = [*items, collected] if counts_tasks or any(job.delivery) else [collected]
    return Order(
        id=str(job.id),
        items=tuple(items),
        place=place,
        service=job.work / 60,
        windows=tuple(map(clock.minutes, job.windows)),
        needs=job.skills,
        prize=prize,
    )
