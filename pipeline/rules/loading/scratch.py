"""The packers' verdicts and scratch space."""

from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.native.bundles import bundle
from pipeline.native.jit import inlined

NO_FIT = 0
FITS = 1
GAVE_UP = 2  # proves nothing either way
LOAD_TOLERANCE = 1e-6

# A parcel is aboard from moment `on` until before `off`. Moment k is after k stops; a trip that goes one way has one.
PARCEL = np.dtype(
    [("quantity", np.float64), *((name, np.int64) for name in ("allowed", "clashes", "row", "on", "off"))], align=True
)
# One placement on a packer's stack. `parcel`, `compartment` and `quantity` are the result; the rest is search state.
PIECE = np.dtype(
    [(name, np.int64) for name in ("parcel", "compartment", "options", "left", "open", "addable", "picky")]
    + [(name, np.float64) for name in ("quantity", "room", "slack", "remainder", "least", "floor", "raised")],
    align=True,
)


class Undecided(Exception):
    """Neither the packers nor a MIP solver could tell whether a set loads."""


@bundle
class PackerScratch(NamedTuple):
    """Belongs to one thread. It serves a problem and every part of it, since set keys are the same in all."""

    parcels: np.ndarray  # (items,) PARCEL: the items at hand, largest first
    pieces: np.ndarray  # (placements,) PIECE
    takes: np.ndarray  # (compartments,) int64: the parcels that each can take
    room: np.ndarray  # (compartments,)
    filled: np.ndarray  # (moments, compartments + measures)
    placed: np.ndarray  # (1,) int64: how many pieces the last loading has
    verdicts: np.ndarray  # (a power of two,) int64: a set's key with its verdict in the two lowest bits


def new_packer_scratch(cargo: Cargo, cache_bits: int = 18) -> PackerScratch:
    items, compartments = len(cargo.items), cargo.compartments.shape[1]
    moments = len(cargo.flows) if cargo.is_mixed else 1
    return PackerScratch(
        np.zeros(items, PARCEL),
        np.zeros(items + compartments * min(moments, items + 1) + 2, PIECE),
        np.zeros(compartments, np.int64),
        np.zeros(compartments),
        np.zeros((moments, compartments + cargo.amounts.shape[1])),
        np.zeros(1, np.int64),
        np.full(1 << cache_bits, -1, np.int64),
    )


@inlined
def items_clash(cargo: Cargo, first_row: int, second_row: int) -> bool:
    first, second = cargo.items[first_row], cargo.items[second_row]
    if first["clashes"] & second["category"]:
        return True
    low, high = 0, len(cargo.order_clashes)
    pair = np.int64(min(first["order"], second["order"])) << 32 | np.int64(max(first["order"], second["order"]))
    while low < high:
        middle = (low + high) >> 1
        if cargo.order_clashes[middle] == pair:
            return True
        if cargo.order_clashes[middle] < pair:
            low = middle + 1
        else:
            high = middle
    return False
