"""VROOM's objective as a price on one matrix of distances, a price on hours of work, and perhaps prizes."""

import math
from dataclasses import dataclass

import numpy as np

from rollspace.formats.mistakes import Mistakes
from rollspace.formats.validate.magnitudes import LARGEST_COST
from rollspace.formats.vroom.problem import NO_SERVER, REMOVE, VroomKind, VroomProblem

HOUR, KILOMETRE = 3600, 1000
OWN_UNITS = "plan.vroom.json is in this file's own terms"


@dataclass(frozen=True, eq=False)
class Tariff:
    distance: np.ndarray  # kilometres where the costs allow; otherwise what a leg is paid by
    rates: dict[VroomKind, tuple[float, float]]  # for distance, and for an hour of work
    is_km: bool = False
    overpaid: float = 0.0  # for an hour of service, beyond VROOM's price; the same on every vehicle


def tariff_of(problem: VroomProblem, mistakes: Mistakes) -> Tariff:
    """Work is driving and service at one price, where VROOM has two. The first way that is exact is taken."""
    kinds = list(dict.fromkeys(vehicle.kind for vehicle in problem.vehicles))
    has_service = any(job.work for job in problem.jobs)
    hourly = {kind: kind.per_task_hour if has_service else 0.0 for kind in kinds}
    limits_distance = problem.distances is not None and any(math.isfinite(kind.max_distance) for kind in kinds)
    if problem.costs is not None:
        if limits_distance or any(kind.per_hour != HOUR or hourly[kind] for kind in kinds):
            cause = 'a matrix of "costs" together with "per_hour", "per_task_hour" or "max_distance" is not supported'
            mistakes.stop("", f"{cause}; keep one or the other")
        tariff: Tariff | None = Tariff(problem.costs, dict.fromkeys(kinds, (1.0, 0.0)))
    else:
        if problem.distances is None and any(kind.per_km for kind in kinds):
            mistakes.stop("", f'"per_km" needs "distances", and {NO_SERVER}; add that matrix')
        tariff = _by_the_hour(problem, kinds, has_service)
        if not limits_distance and (tariff is None or tariff.overpaid or not tariff.is_km):
            tariff = _blended(problem, hourly) or tariff
    if tariff is None:
        asked = '"max_distance"' if limits_distance else '"per_km" out of proportion to "per_hour"'
        cause = f'{asked}, or "per_task_hour" above "per_hour", is not supported beside these hourly costs'
        mistakes.stop("", f'{cause}; let "per_hour" exceed "per_task_hour" by the same on every vehicle')
    if not tariff.is_km:
        cause = "the plan and its report give as distance what legs are paid by, such as seconds of driving, not km"
        mistakes.warn("", f"{cause}; {OWN_UNITS}")
    if tariff.overpaid:
        mistakes.warn("", f'the cost in the plan and its report pays service by "per_hour", like driving; {OWN_UNITS}')
    return tariff


def _by_the_hour(problem: VroomProblem, kinds: list[VroomKind], has_service: bool) -> Tariff | None:
    """All work at the price of driving. What that adds to a job must not depend on the vehicle that serves it."""
    overpaid = {kind.per_hour - kind.per_task_hour if has_service else 0.0 for kind in kinds}
    if len(overpaid) > 1:
        return None
    distance = problem.durations if problem.distances is None else problem.distances / KILOMETRE
    rates = {kind: (kind.per_km, kind.per_hour) for kind in kinds}
    return Tariff(distance, rates, problem.distances is not None, overpaid.pop())


def _blended(problem: VroomProblem, hourly: dict[VroomKind, float]) -> Tariff | None:
    """All work at the price of service. One blend of seconds and metres has to price the rest of every leg."""
    rates = {kind: ((kind.per_hour - paid) / HOUR, kind.per_km / KILOMETRE) for kind, paid in hourly.items()}
    if any(a_second < 0 for a_second, _ in rates.values()):
        return None
    if problem.distances is None or not any(a_metre for _, a_metre in rates.values()):
        return Tariff(problem.durations, {kind: (a_second, hourly[kind]) for kind, (a_second, _) in rates.items()})
    seconds, metres = max(rates.values(), key=sum)
    if not all(math.isclose(a_second * metres, a_metre * seconds) for a_second, a_metre in rates.values()):
        return None
    shares = {kind: (sum(rate) / (seconds + metres), hourly[kind]) for kind, rate in rates.items()}
    return Tariff(seconds * problem.durations + metres * problem.distances, shares)


def prizes_of(problem: VroomProblem, tariff: Tariff, mistakes: Mistakes) -> list[float | None]:
    """VROOM ranks by the sum of priorities, then by the jobs served, then by cost. None where jobs need no prize.

    A job is worth more than any plan costs, and a step of priority more than all jobs. A job that is left out also
    costs what its service would be overpaid, so that no plan gains by leaving out the long ones.
    """
    jobs = problem.jobs
    overpaid = [tariff.overpaid * job.work / HOUR for job in jobs]
    has_priorities = len({job.priority for job in jobs}) > 1
    if not has_priorities and len(set(overpaid)) <= 1:
        return [None] * len(jobs)
    a_job = math.ceil(_dearest_plan(problem, tariff) + sum(map(abs, overpaid))) + 1
    a_step = len(jobs) / math.gcd(*(job.priority for job in jobs)) if has_priorities else 0
    prizes = [a_job * round(1 + a_step * job.priority) + extra for job, extra in zip(jobs, overpaid, strict=True)]
    asked = '"priority"' if has_priorities else "serving the most jobs"
    if max(prizes) > LARGEST_COST:
        cure = f"use fewer steps of priority or lower costs, or {REMOVE}" if has_priorities else "lower the costs"
        mistakes.stop("", f"{asked} cannot be ranked above costs this high with so many jobs; {cure}")
    mistakes.warn("", f"{asked} is planned by prizes, which the plan's cost holds for jobs left out; {OWN_UNITS}")
    return [*prizes]


def _dearest_plan(problem: VroomProblem, tariff: Tariff) -> float:
    """As if each job, and the end of each route, were reached by its longest leg."""
    kinds = [vehicle.kind for vehicle in problem.vehicles]
    rows = [site.row for site in (*(job.site for job in problem.jobs), *(kind.end for kind in kinds)) if site]
    for_distance, for_an_hour = map(max, zip(*tariff.rates.values(), strict=True))
    work = problem.durations.max(axis=0)[rows].sum() + sum(job.work for job in problem.jobs)
    legs = for_distance * tariff.distance.max(axis=0)[rows].sum() + for_an_hour * work / HOUR
    return float(legs) + sum(kind.fixed for kind in kinds)
