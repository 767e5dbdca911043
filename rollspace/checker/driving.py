"""A timeline against the clock, the roads and the windows."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pipeline.model.instance import Depot, Instance, Order, Span
from pipeline.model.margin import usable_windows
from pipeline.model.plan import Step
from rollspace.checker.itinerary import Itinerary
from rollspace.checker.roads import Legs
from rollspace.checker.shifts import TOLERANCE, WORK

KINDS = ("drive", "service", "load", "unload", "rest", "wait", "break")


def clock_faults(itinerary: Itinerary, period: Span, noun: str) -> Iterator[str]:
    """`noun` is what the period is called."""
    timeline, when = itinerary.timeline, itinerary.when
    timed = [step for step in timeline if step.kind in WORK] if itinerary.underway else timeline  # it may be pausing
    if timed and timed[0].start < period[0] - TOLERANCE:
        yield f"it starts at {when(timed[0].start)}, before {noun} opens at {when(period[0])}"
    for step in timeline:
        if step.kind not in KINDS:
            yield f"the step at {when(step.start)} is of the unknown kind {step.kind}"
        if step.end < step.start - TOLERANCE:
            yield f"the {step.kind} at {when(step.start)} ends before it starts"
    for earlier, later in itertools.pairwise(timeline):
        if later.start < earlier.end - TOLERANCE:
            yield f"the {later.kind} at {when(later.start)} overlaps the {earlier.kind} before it"
    if timed and timed[-1].end > period[1] + TOLERANCE:
        yield f"it ends at {when(timed[-1].end)}, after {noun} closes at {when(period[1])}"


def driving_faults(instance: Instance, itinerary: Itinerary) -> Iterator[str]:
    roads = itinerary.roads
    for leg in itinerary.legs:
        if leg.origin is None or leg.target is None:  # an unknown place, which is reported elsewhere
            continue
        drives = [step for step in leg.steps if step.kind == "drive"]
        if leg.stop is None and itinerary.is_open:
            if any(abs(step.distance or 0.0) > TOLERANCE or step.end - step.start > TOLERANCE for step in drives):
                yield f"it drives on after {roads.name(leg.origin)}, but this vehicle's routes end at their last stop"
            continue
        yield from _leg_faults(roads, leg.origin, leg.target, drives)
        if leg.stop is not None:
            yield from _stop_faults(instance, itinerary, leg.target, leg.stop)


def _leg_faults(roads: Legs, origin: int, target: int, drives: Sequence[Step]) -> Iterator[str]:
    label = f"from {roads.name(origin)} to {roads.name(target)}"
    length, minutes = roads.leg(origin, target)
    pieces = [(step.distance or 0.0, step.end - step.start) for step in drives]
    driven, taken = sum(piece[0] for piece in pieces), sum(piece[1] for piece in pieces)
    if math.isinf(length + minutes):
        yield f"there is no road {label}"
    elif any(part < -TOLERANCE for part, _ in pieces):
        yield f"a drive {label} has a negative distance"
    elif abs(driven - length) > TOLERANCE:
        yield f"the distance {label} is {length:.4f}, but the timeline drives {driven:.4f}"
    elif abs(taken - minutes) > TOLERANCE:
        yield f"the drive {label} takes {minutes:.4f} minutes, but the timeline allows {taken:.4f}"
    elif length > 0 and minutes > 0:
        # Each piece is the same share of the leg's distance as of its time.
        slack = TOLERANCE / length + TOLERANCE / minutes
        if any(abs(part / length - time / minutes) > slack for part, time in pieces):
            yield f"the speed is not constant {label}"


def _stop_faults(instance: Instance, itinerary: Itinerary, row: int, step: Step) -> Iterator[str]:
    stop, minutes = itinerary.roads.stops[row], step.end - step.start
    label = f"{'service of' if isinstance(stop, Order) else f'{step.kind}ing at'} {itinerary.roads.name(row)}"
    due = stop.unload_service if isinstance(stop, Depot) and step.kind == "unload" else stop.service
    if abs(minutes - due) > TOLERANCE:
        yield f"{label} takes {due:g} minutes, but is given {minutes:.2f}"
    beyond = ""
    if isinstance(stop, Order) and stop.late:
        beyond = f", nor within {stop.late.max:g} minutes after one"
        stop = replace(stop, late=None, windows=tuple((opens, ends + stop.late.max) for opens, ends in stop.windows))
    if not _is_inside(step.start, stop.windows):
        yield f"{label} starts at {itinerary.when(step.start)}, in none of its windows{beyond}"
    elif isinstance(stop, Order) and not _is_inside(step.start, usable_windows(stop, instance.margin)):
        yield f"{label} starts at {itinerary.when(step.start)}, too near the close of its window for the margin"


def _is_inside(minute: float, windows: Sequence[Span]) -> bool:
    return not windows or any(opens - TOLERANCE <= minute <= closes + TOLERANCE for opens, closes in windows)
