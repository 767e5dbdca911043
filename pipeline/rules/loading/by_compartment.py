"""A packer that fills one compartment at a time. Near full loads it is far quicker than placing item by item.

It takes at most 63 whole items, and compartments with no cap on orders. Sets of parcels are bits.
"""

import math

from pipeline.model.cargo import Cargo
from pipeline.native.bits import count_bits, lowest_bit
from pipeline.native.jit import inner, kernel
from pipeline.rules.loading.scratch import FITS, GAVE_UP, LOAD_TOLERANCE, NO_FIT, PackerScratch, items_clash

MOST_PARCELS = 63


@kernel
def pack_by_compartment(cargo: Cargo, kind: int, count: int, scratch: PackerScratch, budget: int) -> int:
    """Loads `scratch.parcels[:count]`, trying at most `budget` placements.

    The hardest parcel left opens a compartment, which is filled until nothing more can be added: any loading can be
    turned into one of that form. The room wasted in closed compartments may not exceed the vehicle's spare room.
    """
    parcels, pieces, compartments = scratch.parcels, scratch.pieces, cargo.compartments[kind]
    first = pieces[0]
    first["left"], first["addable"], first["room"] = (1 << count) - 1, 0, 0.0
    first["open"], first["slack"] = _prepare(cargo, kind, count, scratch)
    _choose_opener(cargo, kind, scratch, 0)
    depth = 0
    while depth >= 0:
        piece, child = pieces[depth], pieces[depth + 1]
        if piece["options"] == 0:
            depth -= 1
            continue
        budget -= 1
        if budget < 0:
            return GAVE_UP
        # Parcels that may ride anywhere are kept for last: they can fill any gap.
        preferred = piece["options"] & piece["picky"] if piece["addable"] else 0
        option = lowest_bit(preferred if preferred else piece["options"])
        piece["options"] &= ~(1 << option)
        if piece["addable"] == 0:
            piece["compartment"] = option
            room, addable = compartments[option]["capacity"], piece["left"] & scratch.takes[option]
            untried, child["open"] = addable, piece["open"] & ~(1 << option)
        else:
            piece["parcel"] = option
            room, addable, untried, child["open"] = piece["room"], piece["addable"], piece["options"], piece["open"]
            while piece["options"] and _alike(scratch, option, lowest_bit(piece["options"])):
                piece["options"] &= piece["options"] - 1
        parcel = parcels[piece["parcel"]]
        piece["quantity"] = parcel["quantity"]
        left = piece["left"] & ~(1 << piece["parcel"])
        if left == 0:
            scratch.placed[0] = depth + 1
            return FITS
        room -= parcel["quantity"]
        addable &= left & ~parcel["clashes"]
        while addable and parcels[lowest_bit(addable)]["quantity"] > room + LOAD_TOLERANCE:
            addable &= addable - 1
        untried &= addable
        if (addable and not untried) or not _can_fill(scratch, untried, room - piece["slack"]):
            continue
        depth += 1
        child["left"], child["addable"], child["room"] = left, addable, room
        if addable:
            child["slack"], child["options"], child["compartment"] = piece["slack"], untried, piece["compartment"]
            child["picky"] = piece["picky"]
        else:
            child["slack"] = piece["slack"] - room
            _choose_opener(cargo, kind, scratch, depth)
    return NO_FIT


@inner
def _prepare(cargo: Cargo, kind: int, count: int, scratch: PackerScratch) -> tuple[int, float]:
    """Fills in who may ride where and with whom; returns all compartments as bits, and their spare room."""
    parcels, opened, slack = scratch.parcels, 0, 0.0
    for index in range(cargo.compartments.shape[1]):
        if cargo.compartments[kind, index]["twin"] >= 0:
            opened |= 1 << index
            slack += cargo.compartments[kind, index]["capacity"] + LOAD_TOLERANCE
            takes = 0
            for parcel in range(count):
                takes |= (parcels[parcel]["allowed"] >> index & 1) << parcel
            scratch.takes[index] = takes
    for parcel in range(count):
        slack -= parcels[parcel]["quantity"]
        row, clashes = parcels[parcel]["row"], 0
        if cargo.items[row]["clashes"] or len(cargo.order_clashes):
            for other in range(count):
                clashes |= items_clash(cargo, row, parcels[other]["row"]) << other
        parcels[parcel]["clashes"] = clashes & ~(1 << parcel)
    return opened, slack


@inner
def _choose_opener(cargo: Cargo, kind: int, scratch: PackerScratch, depth: int) -> None:
    """Picks the parcel that is largest for its choice of compartments, and offers it one of each kind."""
    piece = scratch.pieces[depth]
    piece["options"] = piece["picky"] = 0
    left, hardest, hardest_ways = piece["left"], -1.0, 1
    while left:
        index = lowest_bit(left)
        left &= left - 1
        ways = count_bits(scratch.parcels[index]["allowed"] & piece["open"])
        if ways == 0:
            return
        if piece["open"] & ~scratch.parcels[index]["allowed"] or scratch.parcels[index]["clashes"] & piece["left"]:
            piece["picky"] |= 1 << index
        if scratch.parcels[index]["quantity"] * hardest_ways > hardest * ways:
            hardest, hardest_ways, piece["parcel"] = scratch.parcels[index]["quantity"], ways, index
    if not _groups_fit(cargo, kind, scratch, piece["picky"], piece["open"]):
        return
    choices, kinds_seen = scratch.parcels[piece["parcel"]]["allowed"] & piece["open"], 0
    while choices:
        index = lowest_bit(choices)
        choices &= choices - 1
        twin = 1 << cargo.compartments[kind, index]["twin"]
        if not kinds_seen & twin:
            kinds_seen |= twin
            piece["options"] |= 1 << index


@inner
def _groups_fit(cargo: Cargo, kind: int, scratch: PackerScratch, parcels: int, opened: int) -> bool:
    """Whether the parcels confined to each one's compartments fit there, with two sets that clash kept apart."""
    unseen = parcels
    while unseen:
        leader = scratch.parcels[lowest_bit(unseen)]
        group, foes = leader["allowed"] & opened, leader["clashes"] & parcels
        confined = against = along = 0.0
        others = parcels
        while others:
            index = lowest_bit(others)
            others &= others - 1
            parcel = scratch.parcels[index]
            inside = parcel["allowed"] & opened & ~group == 0
            confined += inside * parcel["quantity"]
            against += (inside & (foes >> index & 1)) * parcel["quantity"]
            along += (inside & (foes & ~parcel["clashes"] == 0)) * parcel["quantity"]
            same = (parcel["allowed"] & opened == group) & (parcel["clashes"] & parcels == foes)
            unseen &= ~(same << index)
        room, largest, count = 0.0, 0.0, count_bits(group)
        while group:
            capacity = cargo.compartments[kind, lowest_bit(group)]["capacity"] + LOAD_TOLERANCE
            room, largest, group = room + capacity, max(largest, capacity), group & (group - 1)
        if confined > room or (foes and math.ceil(against / largest) + math.ceil(along / largest) > count):
            return False
    return True


@inner
def _can_fill(scratch: PackerScratch, parcels: int, wanted: float) -> bool:
    while wanted > 0 and parcels:
        wanted -= scratch.parcels[lowest_bit(parcels)]["quantity"]
        parcels &= parcels - 1
    return wanted <= 0


@inner
def _alike(scratch: PackerScratch, first: int, second: int) -> bool:
    one, other = scratch.parcels[first], scratch.parcels[second]
    return (
        one["quantity"] == other["quantity"]
        and one["allowed"] == other["allowed"]
        and one["clashes"] == other["clashes"]
    )
