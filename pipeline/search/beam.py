"""The greedy heuristic's kernel: one good route from a beam of labels that grow a stop at a time."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.roads import Roads, minutes_between
from pipeline.model.timing import FORWARD, Timing
from pipeline.native.jit import allocating, inner
from pipeline.rules.loading.loader import pack
from pipeline.rules.loading.scratch import FITS, LOAD_TOLERANCE, PackerScratch
from pipeline.rules.schedule import TOLERANCE, Shift, drive, serve

MOST_CANDIDATES = 63
_PACKING_BUDGET = 300
_NO_ROAD = 1e9  # a label with no road home may still get there through other stops
_LABEL = np.dtype(
    [(name, np.float64) for name in ("time", "work", "shift_distance", "total_work", "distance", "load", "prize")]
    + [(name, np.int64) for name in ("stop", "parent", "visited")],
    align=True,
)


class Beam(NamedTuple):
    """What to look for. The route is built around `candidates[0]`; prizes and prices are in units of distance."""

    kind: int
    candidates: np.ndarray  # (at most MOST_CANDIDATES,) int64 stops
    prize: np.ndarray  # (candidates,): steers the beam
    load_prize: float  # for each unit of load; counts only in choosing among finished routes
    time_price: float
    width: int


@allocating
def best_route(roads: Roads, timing: Timing, cargo: Cargo, bench: PackerScratch, beam: Beam) -> np.ndarray:
    """The stops of the best route that the beam met, with the first candidate if any has it; or none."""
    count = len(beam.candidates)
    labels = np.zeros(1 + count * beam.width, _LABEL)
    offers, scores = np.zeros(2 * count * beam.width, _LABEL), np.empty(2 * count * beam.width)
    stops = np.empty(count, np.int64)
    labels[0]["time"] = timing.rules.start
    first, end, best, best_worth = 0, 1, 0, -math.inf
    while first < end:
        offered = 0
        for parent in range(first, end):
            offered = _extend(roads, timing, cargo, beam, labels, parent, offers, scores, offered)
        first = end
        while end - first < beam.width and offered:
            pick = _lowest(scores, offered)
            label = labels[end]
            labels[end] = offers[pick]
            offered -= 1
            offers[pick], scores[pick] = offers[offered], scores[offered]
            if _repeats(labels, first, end):
                continue
            if pack(cargo, beam.kind, stops[: _trace(labels, end, stops)], bench, _PACKING_BUDGET) != FITS:
                continue
            worth = label["prize"] + beam.load_prize * label["load"] + _NO_ROAD * (label["visited"] & 1)
            worth -= label["distance"] + roads.distance[label["stop"], 0]
            if worth > best_worth and _can_return(roads, timing, labels, end):
                best, best_worth = end, worth
            end += 1
            if end == len(labels):
                first = end
                break
    return stops[: _trace(labels, best, stops)][::-1]


@inner
def _extend(
    roads: Roads,
    timing: Timing,
    cargo: Cargo,
    beam: Beam,
    labels: np.ndarray,
    parent: int,
    offers: np.ndarray,
    scores: np.ndarray,
    offered: int,
) -> int:
    label, anchor = labels[parent], beam.candidates[0]
    shift = Shift(label["time"], label["work"], label["shift_distance"])
    for index, stop in enumerate(beam.candidates):
        visited = label["visited"] | 1 << index
        load = label["load"] + cargo.demand[beam.kind, stop, 0]
        reserved = 0.0 if visited & 1 else cargo.demand[beam.kind, anchor, 0]
        if visited == label["visited"] or load + reserved > cargo.limit[beam.kind, 0] + LOAD_TOLERANCE:
            continue
        distance, minutes = roads.distance[label["stop"], stop], minutes_between(roads, label["stop"], stop)
        total_work = label["total_work"] + minutes + timing.service[stop]
        if total_work > timing.rules.max_total_work + TOLERANCE:
            continue
        ahead = roads.distance[stop, 0] if visited & 1 else roads.distance[stop, anchor] + roads.distance[anchor, 0]
        for served in serve(timing, FORWARD, stop, drive(shift, distance, minutes, timing.rules)):
            if served.time > timing.rules.end + TOLERANCE:
                continue
            offer = offers[offered]
            offer["time"], offer["work"], offer["shift_distance"] = served
            offer["total_work"], offer["distance"], offer["load"] = total_work, label["distance"] + distance, load
            offer["prize"] = label["prize"] + beam.prize[index]
            offer["stop"], offer["parent"], offer["visited"] = stop, parent, visited
            scores[offered] = offer["distance"] + min(ahead, _NO_ROAD) - offer["prize"] + beam.time_price * served.time
            offered += 1
    return offered


@inner
def _lowest(scores: np.ndarray, count: int) -> int:
    best, least = 0, math.inf
    for index in range(count):
        if scores[index] < least:
            best, least = index, scores[index]
    return best


@inner
def _repeats(labels: np.ndarray, first: int, index: int) -> bool:
    """Whether a better label of this depth has the same stops, ends at the same one and is no later."""
    label = labels[index]
    for other in labels[first:index]:
        if other["visited"] == label["visited"] and other["stop"] == label["stop"] and other["time"] <= label["time"]:
            return True
    return False


@inner
def _trace(labels: np.ndarray, index: int, stops: np.ndarray) -> int:
    count = 0
    while index:
        stops[count] = labels[index]["stop"]
        index, count = labels[index]["parent"], count + 1
    return count


@inner
def _can_return(roads: Roads, timing: Timing, labels: np.ndarray, index: int) -> bool:
    label, rules = labels[index], timing.rules
    minutes = minutes_between(roads, label["stop"], 0)
    shift = Shift(label["time"], label["work"], label["shift_distance"])
    back = drive(shift, roads.distance[label["stop"], 0], minutes, rules).time
    return back <= rules.end + TOLERANCE and label["total_work"] + minutes <= rules.max_total_work + TOLERANCE
