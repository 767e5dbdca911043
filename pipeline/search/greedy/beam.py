"""The greedy heuristic's kernel: one good route from a beam of labels that grow a stop at a time."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.roads import Roads, minutes_between
from pipeline.model.timing import FORWARD, Timing
from pipeline.native.bundles import bundle
from pipeline.native.jit import inner, kernel
from pipeline.rules.driver import DRIVER_FIELDS, TOLERANCE, can_end, clock, drive, driver_in, serve, store_driver
from pipeline.rules.fleet import Vehicle
from pipeline.rules.loading.packing import pack
from pipeline.rules.loading.scratch import FITS, LOAD_TOLERANCE, PackerScratch
from pipeline.rules.start import setting_out

MOST_CANDIDATES = 63
_PACKING_BUDGET = 300
_NO_ROAD = 1e9  # a label with no road home may still get there through other stops
_LABEL = np.dtype(
    [(name, np.float64) for name in ("length", "load", "prize")]
    + DRIVER_FIELDS
    + [(name, np.int64) for name in ("stop", "parent", "visited")],
    align=True,
)


@bundle
class Beam(NamedTuple):
    """What to look for. The route is built around `candidates[0]`; prizes and prices are in units of distance."""

    kind: int
    vehicle: Vehicle
    candidates: np.ndarray  # (at most MOST_CANDIDATES,) int64 stops
    prize: np.ndarray  # (candidates,): steers the beam
    load_prize: float  # for each unit of load; counts only in choosing among finished routes
    time_price: float
    width: int


def best_route(roads: Roads, timing: Timing, cargo: Cargo, packer: PackerScratch, beam: Beam) -> np.ndarray:
    """The stops of the best route that the beam met, with the first candidate if any has it; or none."""
    stops, room = np.empty_like(beam.candidates), len(beam.candidates) * beam.width
    arrays = np.zeros(1 + room, _LABEL), np.empty(2 * room, _LABEL), np.empty(2 * room)
    return stops[: _grow_beam(roads, timing, cargo, packer, beam, arrays, stops)][::-1]


@kernel
def _grow_beam(
    roads: Roads, timing: Timing, cargo: Cargo, packer: PackerScratch, beam: Beam, arrays: tuple, stops: np.ndarray
) -> int:
    labels, offers, scores = arrays
    store_driver(labels[0], setting_out(beam.vehicle, FORWARD))
    labels[0]["stop"], home = beam.vehicle["start"], beam.vehicle["end"]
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
            if pack(cargo, beam.kind, stops[: _trace(labels, end, stops)], packer, _PACKING_BUDGET) != FITS:
                continue
            worth = label["prize"] + beam.load_prize * label["load"] + _NO_ROAD * (label["visited"] & 1)
            worth -= label["length"] + roads.distance[label["stop"], home]
            if worth > best_worth and _can_return(roads, beam.vehicle, label):
                best, best_worth = end, worth
            end += 1
            if end == len(labels):
                first = end
                break
    return _trace(labels, best, stops)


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
    label, anchor, vehicle, home = labels[parent], beam.candidates[0], beam.vehicle, beam.vehicle["end"]
    for index, stop in enumerate(beam.candidates):
        visited = label["visited"] | 1 << index
        load = label["load"] + cargo.demand[beam.kind, stop, 0]
        reserved = 0.0 if visited & 1 else cargo.demand[beam.kind, anchor, 0]
        if visited == label["visited"] or load + reserved > cargo.limit[beam.kind, 0] + LOAD_TOLERANCE:
            continue
        distance, minutes = roads.distance[label["stop"], stop], minutes_between(roads, label["stop"], stop)
        ahead = roads.distance[stop, home if visited & 1 else anchor] + (
            0.0 if visited & 1 else roads.distance[anchor, home]
        )
        for served in serve(timing, FORWARD, stop, drive(driver_in(label), distance, minutes, vehicle), vehicle):
            if clock(served) > vehicle["closes"] + TOLERANCE:
                continue
            offer = offers[offered]
            store_driver(offer, served)
            offer["length"], offer["load"] = label["length"] + distance, load
            offer["prize"] = label["prize"] + beam.prize[index]
            offer["stop"], offer["parent"], offer["visited"] = stop, parent, visited
            scores[offered] = offer["length"] + min(ahead, _NO_ROAD) - offer["prize"] + beam.time_price * clock(served)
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
        is_twin = other["visited"] == label["visited"] and other["stop"] == label["stop"]
        if is_twin and clock(driver_in(other)) <= clock(driver_in(label)):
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
def _can_return(roads: Roads, vehicle: Vehicle, label: np.void) -> bool:
    here, home = label["stop"], vehicle["end"]
    return can_end(
        drive(driver_in(label), roads.distance[here, home], minutes_between(roads, here, home), vehicle), vehicle
    )
