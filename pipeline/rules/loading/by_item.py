"""A depth-first packer for every rule: it places one item at a time, best fit first."""

from pipeline.model.cargo import Cargo
from pipeline.native.jit import inner, kernel
from pipeline.rules.loading.scratch import FITS, GAVE_UP, LOAD_TOLERANCE, NO_FIT, PackerScratch, items_clash


@kernel
def pack_by_item(cargo: Cargo, kind: int, count: int, scratch: PackerScratch, budget: int) -> int:
    """Loads `scratch.parcels[:count]`, whole items first, trying at most `budget` placements.

    A splittable item fills a compartment before it moves on to another. That misses some loadings, so the packer
    says NO_FIT only if it failed before it came to a splittable item.
    """
    pieces, room = scratch.pieces, scratch.room
    for index in range(len(room)):
        room[index] = cargo.compartments[kind, index]["capacity"]
    _begin(scratch, 0, 0)
    depth, verdict = 0, NO_FIT
    while True:
        piece = pieces[depth]
        splittable = cargo.items[scratch.parcels[piece["parcel"]]["row"]]["splittable"]
        if splittable:
            verdict = GAVE_UP
        compartment = _next_compartment(cargo, kind, scratch, depth, splittable)
        if compartment < 0:
            if depth == 0:
                return verdict
            depth -= 1
            room[pieces[depth]["compartment"]] = pieces[depth]["room"]
            continue
        budget -= 1
        if budget < 0:
            return GAVE_UP
        overflows = piece["remainder"] > room[compartment] + LOAD_TOLERANCE
        piece["compartment"], piece["room"] = compartment, room[compartment]
        piece["quantity"] = room[compartment] if overflows else piece["remainder"]
        room[compartment] -= piece["quantity"]
        depth += 1
        if overflows:
            _begin(scratch, depth, piece["parcel"])
            pieces[depth]["remainder"] = piece["remainder"] - piece["quantity"]
        elif piece["parcel"] + 1 < count:
            _begin(scratch, depth, piece["parcel"] + 1)
        else:
            scratch.placed[0] = depth
            return FITS


@inner
def _begin(scratch: PackerScratch, depth: int, parcel: int) -> None:
    piece = scratch.pieces[depth]
    piece["parcel"] = parcel
    piece["options"], piece["remainder"] = scratch.parcels[parcel]["allowed"], scratch.parcels[parcel]["quantity"]


@inner
def _next_compartment(cargo: Cargo, kind: int, scratch: PackerScratch, depth: int, splittable: bool) -> int:
    """Takes from the piece's options the tightest fit, else the roomiest to pour into; -1 when none is left."""
    piece, room = scratch.pieces[depth], scratch.room
    while True:
        best, best_score = -1, 0.0
        for index in range(len(room)):
            if piece["options"] >> index & 1:
                spare = room[index] - piece["remainder"]
                if spare < -LOAD_TOLERANCE and not (splittable and room[index] > LOAD_TOLERANCE):
                    continue
                score = 1 / (2 + spare) if spare >= -LOAD_TOLERANCE else spare
                if best < 0 or score > best_score:
                    best, best_score = index, score
        if best < 0:
            return -1
        piece["options"] &= ~(1 << best)
        row, used, orders, present = scratch.parcels[piece["parcel"]]["row"], 0, 0, False
        clash = False
        for below in range(depth):
            other = scratch.pieces[below]
            used |= 1 << other["compartment"]
            if other["compartment"] == best:
                other_row = scratch.parcels[other["parcel"]]["row"]
                clash = clash or items_clash(cargo, row, other_row)
                present = present or cargo.items[other_row]["order"] == cargo.items[row]["order"]
                orders += other["addable"]
        if clash or (not present and orders >= cargo.compartments[kind, best]["max_orders"]):
            continue
        piece["addable"] = not present  # here: whether this piece brings a new order into its compartment
        if not used >> best & 1:
            for index in range(len(room)):
                if cargo.compartments[kind, index]["twin"] == cargo.compartments[kind, best]["twin"]:
                    piece["options"] &= ~(1 << index) | used
        return best
