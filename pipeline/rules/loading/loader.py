"""Whether and how trips can be loaded, for Python callers: what the packer gives up on goes to the MIP."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.flows import ABOARD, COLLECTS, DELIVERS, STAND
from pipeline.model.solution import NO_LOAD, Route
from pipeline.rules.loading.packing import list_parcels, pack
from pipeline.rules.loading.scratch import FITS, GAVE_UP, NO_FIT, Undecided, new_packer_scratch
from pipeline.rules.loading.top_up import Piece, top_up_apart

THOROUGH_BUDGET = 2_000_000
Trip = tuple[int, Sequence[int]]  # its kind, and its stops in turn


class Placement(NamedTuple):
    stop: int
    item: int  # within its stop
    compartment: int
    quantity: float


class Loader:
    def __init__(self, cargo: Cargo) -> None:
        self._cargo = cargo
        self._scratch = new_packer_scratch(cargo, cache_bits=0)
        self._refereed: dict[tuple[int, ...], tuple[int, list[Piece] | None]] = {}

    def verdict(self, kind: int, stops: Sequence[int]) -> int:
        """FITS, NO_FIT, or GAVE_UP if the MIP cannot tell either. A cut or a proof may rest on NO_FIT alone."""
        verdict = self._pack(kind, stops)
        return self._referee(kind, stops)[0] if verdict == GAVE_UP else verdict

    def fits(self, kind: int, stops: Sequence[int]) -> bool:
        """Whether a loading is known. False does not prove that there is none."""
        return self.verdict(kind, stops) == FITS

    def carries(self, route: Route) -> bool:
        """Whether a loading is known for each trip, and its depots suit it."""
        if route.parts:
            visits = route._replace(stops=tuple(range(1, len(route.stops) + 1)), parts=())
            is_apart = all(len(set(stops)) == len(stops) for _, stops in route.trips)
            return is_apart and Loader(self._cargo.by_visit(route.stops, route.parts)).carries(visits)
        return depots_suit(self._cargo, route) and all(self.fits(route.kind, stops) for _, stops in route.trips)

    def load(self, kind: int, stops: Sequence[int]) -> list[Placement] | None:
        """A loading of no more than it must be, or None if none is known."""
        verdict = self._pack(kind, stops)
        if verdict == FITS:
            return self._placements(stops, self._packed_pieces())
        pieces = self._referee(kind, stops)[1] if verdict == GAVE_UP else None
        return None if pieces is None else self._placements(stops, pieces)

    def load_fully(self, trips: Sequence[Trip]) -> list[list[Placement] | None]:
        """The loadings that together deliver the most, of trips that may share the top-up of an item."""
        least, spans = [self.load(*trip) for trip in trips], self._cargo.item_span
        items = np.concatenate([self._cargo.items[slice(*spans[stop])] for _, stops in trips for stop in stops])
        if None in least or not (items["most"] > items["whole"]).any():
            return least
        listed = [(kind, self._parcels(kind, stops)) for kind, stops in trips]
        if len(trips) == 1 and (pieces := top_up_apart(self._cargo, trips[0][0], listed[0][1]["row"])):
            return [self._placements(trips[0][1], pieces)]
        from pipeline.rules.loading.mip import top_up

        fullest = top_up(self._cargo, listed)
        return (
            least if fullest is None else [self._placements(t[1], each) for t, each in zip(trips, fullest, strict=True)]
        )

    def _pack(self, kind: int, stops: Sequence[int]) -> int:
        return pack(self._cargo, int(kind), np.array(stops, np.int64), self._scratch, THOROUGH_BUDGET)

    def _parcels(self, kind: int, stops: Sequence[int]) -> np.ndarray:
        count, _ = list_parcels(self._cargo, int(kind), np.array(stops, np.int64), self._scratch)
        return self._scratch.parcels[:count].copy()

    def _packed_pieces(self) -> list[Piece]:
        """The earlier pieces of an item give up what its last one needed to reach a least fill."""
        parcels, pieces, over = self._scratch.parcels, list[Piece](), 0.0
        placed = self._scratch.pieces[: self._scratch.placed[0]]
        has_least_fills = self._cargo.compartments["min_fill"].any()
        for piece in placed[::-1]:
            quantity = float(piece["quantity"])
            if has_least_fills and self._cargo.items[parcels[piece["parcel"]]["row"]]["splittable"]:
                is_last = not pieces or pieces[-1][0] != parcels[piece["parcel"]]["row"]
                given_up = 0.0 if is_last else min(over, quantity - piece["least"])
                over = quantity - piece["remainder"] if is_last else over - given_up
                quantity -= given_up
            pieces.append((int(parcels[piece["parcel"]]["row"]), int(piece["compartment"]), float(quantity)))
        return pieces

    def _placements(self, stops: Sequence[int], pieces: list[Piece]) -> list[Placement]:
        spans = self._cargo.item_span
        owner = {row: (stop, row - int(spans[stop, 0])) for stop in stops for row in range(*spans[stop])}
        return sorted(Placement(*owner[row], compartment, quantity) for row, compartment, quantity in pieces)

    def _referee(self, kind: int, stops: Sequence[int]) -> tuple[int, list[Piece] | None]:
        from pipeline.rules.loading.mip import load_by_mip  # PuLP is slow to import and seldom needed

        key = (kind, *(stops if self._cargo.is_mixed else sorted(stops)))
        if key not in self._refereed:
            try:
                pieces = load_by_mip(self._cargo, kind, self._parcels(kind, stops))
                self._refereed[key] = NO_FIT if pieces is None else FITS, pieces
            except Undecided:
                self._refereed[key] = GAVE_UP, None
        return self._refereed[key]


def depots_suit(cargo: Cargo, route: Route) -> bool:
    """Whether each trip loads if it delivers and unloads if it collects, at depots that supply and take its goods."""
    for span in route.trip_spans if route.loads else ():
        stops, unload = list(route.stops[span]), route.unloads[span.stop - 1] if route.unloads else NO_LOAD
        flows = np.bitwise_or.reduce(cargo.flows[stops])
        if flows & ABOARD and not flows & STAND:
            return False
        for depot, flow in ((route.loads[span.start], DELIVERS), (unload, COLLECTS)):
            if (depot != NO_LOAD) != bool(flows & flow) or (depot != NO_LOAD and not cargo.stocked[depot, stops].all()):
                return False
    return True
