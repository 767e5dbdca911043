"""What lateness costs. A service that would be late may also wait for its next window, so a front holds costs too.

The least cost is exact unless the law limits a shift's span. A later beginning may then be worth some lateness, and the
cost is that of a legal timetable, but perhaps not of the best one.
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.roads import Roads, minutes_between
from pipeline.model.timing import FORWARD, Timing
from pipeline.native.bundles import bundle
from pipeline.native.jit import inner, kernel, outlined
from pipeline.rules.driver import lateness_at, release_at
from pipeline.rules.fleet import Vehicle
from pipeline.rules.hours.dominance import dominates
from pipeline.rules.hours.duty import DUTY, Duty, begin_by, copy_duty, latest_clock, one_duty
from pipeline.rules.hours.law import Law
from pipeline.rules.hours.scheduler import advance
from pipeline.rules.start import begin

# A leg, and the job at its end. Place 0 stands for a job of no length, at any time.
LEG = np.dtype(
    [(name, np.int64) for name in ("origin", "place", "job")] + [("not_before", np.float64), ("ends_by", np.float64)]
)
# How a duty came about: its cost so far, the minutes that its last job may be late, and its entry in the front before.
ENTRY = np.dtype([("cost", np.float64), ("late", np.float64), ("parent", np.int64)])
_WIDEST = 1000  # of a front
_DELAYS = 4  # steps by which a shift may begin later than lateness would have it


@bundle
class LateFronts(NamedTuple):
    """With two rows they give a cost, and with one more than there are legs they also show how it comes about."""

    duties: np.ndarray  # (rows, width) DUTY
    entries: np.ndarray  # (rows, width) ENTRY
    ways: np.ndarray  # (width,) DUTY: scratch
    notes: np.ndarray  # (2,) int64: the best entry of the last front; whether any was dropped for lack of room

    @classmethod
    def new(cls, rows: int, width: int) -> "LateFronts":
        return cls(
            np.empty((rows, width), DUTY), np.empty((rows, width), ENTRY), np.empty(width, DUTY), np.zeros(2, int)
        )


@kernel
def lay_out(timing: Timing, vehicle: Vehicle, visits: np.ndarray, legs: np.ndarray, at: int) -> int:
    """Writes a route's legs from `at` on, and returns where they end. It takes two more than it has visits."""
    here = vehicle["start"]
    for index in range(-1, len(visits) + 1):
        leg, is_job = legs[at + 1 + index], 0 <= index < len(visits)
        leg["origin"], leg["place"] = here, visits[index] if is_job else here if index < 0 else vehicle["end"]
        leg["job"], leg["ends_by"] = leg["place"] * is_job, vehicle["closes"]
        leg["not_before"] = release_at(timing, visits, index) if is_job else vehicle["opens"]
        here = leg["place"]
    return at + len(visits) + 2


@kernel
def least_lateness(roads: Roads, timing: Timing, law: Law, past: Duty, legs: np.ndarray, fronts: LateFronts) -> float:
    """Its cost over these legs, or infinity if they cannot be driven."""
    rows, fronts.notes[1] = len(fronts.duties), 0
    for delays in range(0, 1 + _DELAYS * law.has_span, _DELAYS):
        begin(past, legs[0]["not_before"], fronts.duties[0, 0])
        fronts.entries[0, 0]["cost"], size, was_pinned = 0.0, 1, False
        for index in range(len(legs)):
            size = _extend(roads, timing, law, legs[index], fronts, (index % rows, (index + 1) % rows, size), delays)
            was_pinned |= timing.late_rate[legs[index]["job"]] > 0
            if size == 0:
                break
        last, least = fronts.entries[len(legs) % rows], math.inf
        for entry in range(size):
            if last[entry]["cost"] < least:
                fronts.notes[0], least = entry, last[entry]["cost"]
        if size or not was_pinned:
            break
    return least


@inner
def _extend(
    roads: Roads, timing: Timing, law: Law, leg: np.void, fronts: LateFronts, rows: tuple[int, int, int], delays: int
) -> int:
    """From the front in one row, of a given size, to that in another. Returns its size."""
    (source, target, count), job, size = rows, leg["job"], 0
    windows = timing.windows[FORWARD, timing.window_span[job, 0] : timing.window_span[job, 1]]
    way = roads.distance[leg["origin"], leg["place"]], minutes_between(roads, leg["origin"], leg["place"])
    for parent in range(count):
        duties, not_before = fronts.duties[source, parent : parent + 1], leg["not_before"]
        while not_before < math.inf:
            times = not_before, timing.service[job], leg["ends_by"]
            found, not_before = _advance(law, duties, way, windows, times, fronts.ways), math.inf
            fronts.notes[1] |= found < 0
            for duty in fronts.ways[: abs(found)]:
                late, closed, reopens = lateness_at(timing, job, duty.time - timing.service[job])
                not_before = min(not_before, reopens)
                # The shift may begin later only as far as that makes this job no later than it is priced.
                ends = closed + late + timing.service[job]
                spare = latest_clock(law, duty) - ends if duty.elapsed > 0 else 0.0
                for delay in range(1 + delays * (0 < spare < math.inf)):
                    more, pinned = spare * delay / _DELAYS if delay else 0.0, one_duty()[0]
                    copy_duty(duty, pinned)
                    if spare > 0:
                        begin_by(pinned, ends + more - pinned.elapsed)
                    cost = fronts.entries[source, parent]["cost"] + timing.late_rate[job] * (late + more)
                    size = _add(law, fronts, (target, size, parent), pinned, cost, late + more)
    return size


@outlined
def _advance(
    law: Law,
    duties: np.ndarray,
    way: tuple[float, float],
    windows: np.ndarray,
    times: tuple[float, float, float],
    out: np.ndarray,
) -> int:
    return advance(law, duties, 1, way[0], way[1], windows, times[0], times[1], times[2], out)


@inner
def _add(law: Law, fronts: LateFronts, where: tuple[int, int, int], duty: Duty, cost: float, late: float) -> int:
    """`where` is the row, its size and the duty's parent. A full front gives up its latest duty for an earlier one."""
    (row, size, parent), kept = where, 0
    duties, entries = fronts.duties[row], fronts.entries[row]
    for index in range(size):
        if entries[index]["cost"] <= cost + 1e-9 and dominates(law, duties[index], duty):
            return size
    for index in range(size):
        if not (cost <= entries[index]["cost"] and dominates(law, duty, duties[index])):
            if kept < index:
                copy_duty(duties[index], duties[kept])
                entries[kept] = entries[index]
            kept += 1
    at = kept
    if kept == len(duties):
        fronts.notes[1], at = 1, 0
        for index in range(kept):
            at = index if duties[index].time > duties[at].time else at
        if duties[at].time <= duty.time:
            return kept
    copy_duty(duty, duties[at])
    entries[at]["cost"], entries[at]["late"], entries[at]["parent"] = cost, late, parent
    return max(kept, at + 1)


def late_minutes(
    roads: Roads, timing: Timing, law: Law, past: Duty, routes: list[tuple[Vehicle, tuple[int, ...]]]
) -> tuple[float, list[float]]:
    """For one driver's routes in turn: the least cost of lateness, and by how much that lets each leg's job be late."""
    legs, at, width = np.empty(sum(len(visits) + 2 for _, visits in routes), LEG), 0, 16
    for vehicle, visits in routes:
        at = lay_out(timing, vehicle, np.array(visits, np.int64), legs, at)
    while True:
        fronts = LateFronts.new(len(legs) + 1, width)
        cost = least_lateness(roads, timing, law, past, legs, fronts)
        if not fronts.notes[1] or width > _WIDEST:
            break
        width *= 4
    minutes, entry = [], fronts.notes[0]
    for row in range(len(legs) if cost < math.inf else 0, 0, -1):
        _, late, entry = fronts.entries[row, entry].item()
        minutes.append(late)
    return cost, minutes[::-1]
