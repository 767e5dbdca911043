"""A depth-first packer for every rule: it places one item at a time, best fit first."""

from pipeline.model.cargo import NO_ORDER, Cargo, share_of
from pipeline.native.jit import inner, kernel, outlined
from pipeline.rules.loading.scratch import FITS, GAVE_UP, LOAD_TOLERANCE, NO_FIT, PackerScratch, items_clash


@kernel
def pack_by_item(cargo: Cargo, kind: int, count: int, moments: int, scratch: PackerScratch, budget: int) -> int:
    """Loads `scratch.parcels[:count]`, whole items first, trying at most `budget` placements.

    A splittable item fills a compartment before it moves on to another. That misses some loadings, so the packer
    says NO_FIT only if it failed before it came to a splittable item. Its last piece may be raised to a least fill
    by more than the item is, as its other pieces can give up the difference.
    """
    pieces, room = scratch.pieces, scratch.room
    if not _weigh_parcels(cargo, kind, count, moments, scratch):
        return NO_FIT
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
            _stow(cargo, scratch, depth, -1.0)
            continue
        budget -= 1
        if budget < 0:
            return GAVE_UP
        overflows, least = piece["remainder"] > room[compartment] + LOAD_TOLERANCE, piece["least"]
        piece["compartment"] = compartment
        piece["quantity"] = room[compartment] if overflows else max(piece["remainder"], least)
        _stow(cargo, scratch, depth, 1.0)
        depth += 1
        if overflows:
            _begin(scratch, depth, piece["parcel"])
            pieces[depth]["remainder"] = piece["remainder"] - piece["quantity"]
            pieces[depth]["floor"] = piece["floor"] + least
        elif piece["parcel"] + 1 < count:
            _begin(scratch, depth, piece["parcel"] + 1)
        else:
            scratch.placed[0] = depth
            return FITS


@inner
def _weigh_parcels(cargo: Cargo, kind: int, count: int, moments: int, scratch: PackerScratch) -> bool:
    """Empties the compartments, and adds up each measure at each moment. Returns whether all keep their limits."""
    filled, first = scratch.filled, len(scratch.room)
    for moment in range(moments):
        for column in range(filled.shape[1]):
            filled[moment, column] = 0.0
    fits = True
    for parcel in scratch.parcels[:count]:
        share = share_of(cargo.items[parcel["row"]])
        for measure in range(cargo.amounts.shape[1]):
            for moment in range(parcel["on"], parcel["off"]):
                filled[moment, first + measure] += share * cargo.amounts[parcel["row"], measure]
                fits &= filled[moment, first + measure] <= cargo.most_amounts[kind, measure] + LOAD_TOLERANCE
    return fits


@inner
def _begin(scratch: PackerScratch, depth: int, parcel: int) -> None:
    piece = scratch.pieces[depth]
    piece["parcel"], piece["floor"] = parcel, 0.0  # the least fills of the item's earlier pieces
    piece["options"], piece["remainder"] = scratch.parcels[parcel]["allowed"], scratch.parcels[parcel]["quantity"]


@outlined
def _stow(cargo: Cargo, scratch: PackerScratch, depth: int, sign: float) -> None:
    """Puts a piece in, or takes it out."""
    piece = scratch.pieces[depth]
    parcel = scratch.parcels[piece["parcel"]]
    for moment in range(parcel["on"], parcel["off"]):
        scratch.filled[moment, piece["compartment"]] += sign * piece["quantity"]
        for measure in range(cargo.amounts.shape[1] if piece["raised"] else 0):
            added = piece["raised"] * _per_unit(cargo, parcel["row"], measure)
            scratch.filled[moment, len(scratch.room) + measure] += sign * added


@inner
def _per_unit(cargo: Cargo, row: int, measure: int) -> float:
    whole = cargo.items[row]["whole"]
    return cargo.amounts[row, measure] / whole if whole else 1.0 * (measure == 0)


@inner
def _most_filled(scratch: PackerScratch, parcel: int, column: int) -> float:
    most = 0.0
    for moment in range(scratch.parcels[parcel]["on"], scratch.parcels[parcel]["off"]):
        most = max(most, scratch.filled[moment, column])
    return most


@inner
def _next_compartment(cargo: Cargo, kind: int, scratch: PackerScratch, depth: int, splittable: bool) -> int:
    """Takes from the piece's options the tightest fit, else the roomiest to pour into; -1 when none is left."""
    piece, room = scratch.pieces[depth], scratch.room
    for index in range(len(room)):
        room[index] = cargo.compartments[kind, index]["capacity"] - _most_filled(scratch, piece["parcel"], index)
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
        if _reaches_least_fill(cargo, kind, scratch, depth, best) and _may_share(cargo, kind, scratch, depth, best):
            return best


@inner
def _reaches_least_fill(cargo: Cargo, kind: int, scratch: PackerScratch, depth: int, compartment: int) -> bool:
    """Notes that fill in the piece, and by how much the item must be topped up for it."""
    piece = scratch.pieces[depth]
    parcel = scratch.parcels[piece["parcel"]]
    item = cargo.items[parcel["row"]]
    least = 0.0 if item["stowed"] else cargo.compartments[kind, compartment]["min_fill"]
    piece["least"], piece["raised"] = least, 0.0
    if least == 0:
        return True
    piece["raised"] = max(piece["floor"] + least - max(piece["floor"], parcel["quantity"]), 0.0)
    fits = least <= min(scratch.room[compartment], share_of(item) * item["most"] - piece["floor"]) + LOAD_TOLERANCE
    for measure in range(cargo.amounts.shape[1] if piece["raised"] else 0):
        total = _most_filled(scratch, piece["parcel"], len(scratch.room) + measure)
        total += piece["raised"] * _per_unit(cargo, parcel["row"], measure)
        fits &= total <= cargo.most_amounts[kind, measure] + LOAD_TOLERANCE
    return fits


@inner
def _may_share(cargo: Cargo, kind: int, scratch: PackerScratch, depth: int, compartment: int) -> bool:
    """With all that the trip has put there. An empty compartment also stands for its empty twins."""
    piece, row = scratch.pieces[depth], scratch.parcels[scratch.pieces[depth]["parcel"]]["row"]
    used, orders, present, clash = 0, 0, cargo.items[row]["order"] == NO_ORDER, False
    for other in scratch.pieces[:depth]:
        used |= 1 << other["compartment"]
        if other["compartment"] == compartment:
            other_row = scratch.parcels[other["parcel"]]["row"]
            clash = clash or items_clash(cargo, row, other_row)
            present = present or cargo.items[other_row]["order"] == cargo.items[row]["order"]
            orders += other["addable"]
    if clash or (not present and orders >= cargo.compartments[kind, compartment]["max_orders"]):
        return False
    piece["addable"] = not present  # here: whether this piece brings a new order into its compartment
    if not used >> compartment & 1:
        for index in range(len(scratch.room)):
            if cargo.compartments[kind, index]["twin"] == cargo.compartments[kind, compartment]["twin"]:
                piece["options"] &= ~(1 << index) | used
    return True
