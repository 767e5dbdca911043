"""Whether a set of orders can be loaded, answered in rising cost: sums, a cache, a packer, the MIP."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import NO_ORDER_CAP, Cargo
from pipeline.model.solution import NO_LOAD, Route
from pipeline.native.jit import inlined, kernel
from pipeline.rules.loading.by_compartment import MOST_PARCELS, pack_by_compartment
from pipeline.rules.loading.by_item import pack_by_item
from pipeline.rules.loading.scratch import (
    FITS,
    GAVE_UP,
    LOAD_TOLERANCE,
    NO_FIT,
    PackerScratch,
    Undecided,
    new_packer_scratch,
)

THOROUGH_BUDGET = 2_000_000
UNKNOWN = 3
_TYPE_SALT = 0x2545F4914F6CDD1D >> 16


class Placement(NamedTuple):
    stop: int
    item: int  # within its order
    compartment: int
    quantity: float


@kernel
def pack(cargo: Cargo, kind: int, stops: np.ndarray, scratch: PackerScratch, budget: int) -> int:
    """FITS, NO_FIT or GAVE_UP for distinct int64 `stops`, after at most `budget` placements beyond one an item."""
    for index in range(cargo.limit.shape[1]):
        total = 0.0
        for stop in stops:
            total += cargo.demand[kind, stop, index]
        if total > cargo.limit[kind, index] + LOAD_TOLERANCE:
            return NO_FIT
    count, simple = 0, True
    for stop in stops:
        for row in range(cargo.item_span[stop, 0], cargo.item_span[stop, 1]):
            simple = simple and not cargo.items[row]["splittable"]
            at = count
            while at > 0 and _goes_before(cargo, row, scratch.parcels[at - 1]["row"]):
                scratch.parcels[at]["row"] = scratch.parcels[at - 1]["row"]
                at -= 1
            scratch.parcels[at]["row"] = row
            count += 1
    if count == 0:
        scratch.placed[0] = 0
        return FITS
    for index in range(count):
        parcel = scratch.parcels[index]
        parcel["quantity"] = cargo.items[parcel["row"]]["quantity"]
        parcel["allowed"] = cargo.allowed[kind, parcel["row"]]
    for index in range(cargo.compartments.shape[1]):
        compartment = cargo.compartments[kind, index]
        simple = simple and (compartment["twin"] < 0 or compartment["max_orders"] == NO_ORDER_CAP)
    if simple and count <= MOST_PARCELS:
        return pack_by_compartment(cargo, kind, count, scratch, budget + count)
    return pack_by_item(cargo, kind, count, scratch, budget + count)


@inlined
def _goes_before(cargo: Cargo, row: int, other_row: int) -> bool:
    """Whole items, then larger ones. Ties go by row, so that a verdict depends on the set and not on its sequence."""
    item, other = cargo.items[row], cargo.items[other_row]
    if item["splittable"] != other["splittable"]:
        return other["splittable"]
    return item["quantity"] > other["quantity"] or (item["quantity"] == other["quantity"] and row < other_row)


@inlined
def recall(scratch: PackerScratch, kind: int, key: int) -> int:
    """The cached verdict on the set with this XOR of `set_key`s, or UNKNOWN."""
    key ^= kind * _TYPE_SALT
    entry = scratch.verdicts[key >> 2 & (len(scratch.verdicts) - 1)]
    return entry & 3 if entry >> 2 == key >> 2 else UNKNOWN


@inlined
def remember(scratch: PackerScratch, kind: int, key: int, verdict: int) -> None:
    key ^= kind * _TYPE_SALT
    scratch.verdicts[key >> 2 & (len(scratch.verdicts) - 1)] = key & ~3 | verdict


class Loader:
    """Answers for Python callers: what the packer gives up on goes to the MIP."""

    def __init__(self, cargo: Cargo) -> None:
        self._cargo = cargo
        self._scratch = new_packer_scratch(cargo, cache_bits=0)
        self._refereed: dict[tuple[int, ...], tuple[int, list[Placement] | None]] = {}

    def verdict(self, kind: int, stops: Sequence[int]) -> int:
        """FITS, NO_FIT, or GAVE_UP if the MIP cannot tell either. A cut or a proof may rest on NO_FIT alone."""
        verdict = self._pack(kind, stops)
        return self._referee(kind, stops)[0] if verdict == GAVE_UP else verdict

    def fits(self, kind: int, stops: Sequence[int]) -> bool:
        """Whether a loading is known. False does not prove that there is none."""
        return self.verdict(kind, stops) == FITS

    def carries(self, route: Route) -> bool:
        """Whether a loading is known for each trip, at a depot that stocks it."""
        return all(
            (depot == NO_LOAD or self._cargo.stocked[depot, list(stops)].all()) and self.fits(route.kind, stops)
            for depot, stops in route.trips
        )

    def load(self, kind: int, stops: Sequence[int]) -> list[Placement] | None:
        """A loading, or None if none is known."""
        verdict = self._pack(kind, stops)
        if verdict != FITS:
            return self._referee(kind, stops)[1] if verdict == GAVE_UP else None
        spans = self._cargo.item_span
        owner = {row: (stop, row - int(spans[stop, 0])) for stop in stops for row in range(*spans[stop])}
        rows = self._scratch.parcels["row"]
        return sorted(
            Placement(*owner[rows[piece["parcel"]]], int(piece["compartment"]), float(piece["quantity"]))
            for piece in self._scratch.pieces[: self._scratch.placed[0]]
        )

    def _pack(self, kind: int, stops: Sequence[int]) -> int:
        return pack(self._cargo, int(kind), np.array(stops, np.int64), self._scratch, THOROUGH_BUDGET)

    def _referee(self, kind: int, stops: Sequence[int]) -> tuple[int, list[Placement] | None]:
        from pipeline.rules.loading.mip import load_by_mip  # PuLP is slow to import and seldom needed

        key = (kind, *sorted(stops))
        if key not in self._refereed:
            try:
                rows = load_by_mip(self._cargo, kind, stops)
                self._refereed[key] = (NO_FIT, None) if rows is None else (FITS, sorted(map(Placement._make, rows)))
            except Undecided:
                self._refereed[key] = GAVE_UP, None
        return self._refereed[key]
