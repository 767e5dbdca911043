"""VROOM's cost as a price on one matrix of distances and a price on hours of work."""

import math
from dataclasses import dataclass

import numpy as np

from rollspace.formats.mistakes import Mistakes
from rollspace.formats.vroom.problem import NO_SERVER, Kind, VroomProblem

HOUR, KILOMETRE = 3600, 1000


@dataclass(frozen=True, eq=False)
class Tariff:
    distance: np.ndarray  # kilometres where the costs allow; otherwise what a leg is paid by
    cost_per_distance: dict[Kind, float]
    cost_per_hour: dict[Kind, float]


def tariff_of(problem: VroomProblem, mistakes: Mistakes) -> Tariff:
    """Work is driving and service at one price, so what VROOM asks for driving beyond that goes on the distance."""
    kinds = list(dict.fromkeys(vehicle.kind for vehicle in problem.vehicles))
    has_service = any(job.setup + job.service for job in problem.jobs)
    if problem.distances is None and any(kind.per_km for kind in kinds) and problem.costs is None:
        mistakes.stop("", f'"per_km" needs "distances", and {NO_SERVER}; add that matrix')
    hourly = {kind: kind.per_task_hour if has_service else 0.0 for kind in kinds}
    if problem.costs is not None:
        if any(kind.per_hour != HOUR or kind.per_km or hourly[kind] for kind in kinds):
            cause = 'a matrix of "costs" together with "per_hour", "per_km" or "per_task_hour" is not supported'
            mistakes.stop("", f"{cause}; keep the matrix or the rates")
        tariff = Tariff(problem.costs, dict.fromkeys(kinds, 1.0), hourly)
    elif problem.distances is not None and all(kind.per_hour == hourly[kind] or not has_service for kind in kinds):
        by_distance = {kind: kind.per_km for kind in kinds}
        return Tariff(problem.distances / KILOMETRE, by_distance, {kind: kind.per_hour for kind in kinds})
    else:
        tariff = _blended(problem, hourly, mistakes)
    if problem.distances is not None and any(math.isfinite(kind.max_distance) for kind in kinds):
        cause = '"max_distance" is supported only where driving and service cost the same, with no matrix of "costs"'
        mistakes.stop("", f'{cause}; set "per_task_hour" to "per_hour", or use "max_travel_time"')
    cause = "the plan and its report give as distance what legs are paid by, such as seconds of driving, not km"
    mistakes.warn("", f"{cause}; plan.vroom.json is in this file's own units")
    return tariff


def _blended(problem: VroomProblem, hourly: dict[Kind, float], mistakes: Mistakes) -> Tariff:
    """One blend of seconds and metres has to price the legs of every vehicle."""
    rates = {kind: ((kind.per_hour - paid) / HOUR, kind.per_km / KILOMETRE) for kind, paid in hourly.items()}
    if any(a_second < 0 for a_second, _ in rates.values()):
        mistakes.stop("", 'a "per_task_hour" above "per_hour" is not supported; make them equal')
    if problem.distances is None or not any(a_metre for _, a_metre in rates.values()):
        return Tariff(problem.durations, {kind: a_second for kind, (a_second, _) in rates.items()}, hourly)
    seconds, metres = max(rates.values(), key=sum)
    if not all(math.isclose(a_second * metres, a_metre * seconds) for a_second, a_metre in rates.values()):
        cause = 'vehicles that weigh "per_hour" against "per_km" differently are supported only if service is paid too'
        mistakes.stop("", f'{cause}; set each one\'s "per_task_hour" to its "per_hour"')
    shares = {kind: sum(rate) / (seconds + metres) for kind, rate in rates.items()}
    return Tariff(seconds * problem.durations + metres * problem.distances, shares, hourly)
