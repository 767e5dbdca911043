"""When one label makes another needless. One test serves every stage of pricing."""

from pipeline.native.jit import inner
from pipeline.pricing.labels.labeler import ONE_A_BUCKET, SAME_SET, Labeler
from pipeline.pricing.labels.store import NONE, WAITING, Cell, Label, Side
from pipeline.pricing.labels.trips import TripLabels, carries_no_other, is_depot, is_in_turn_within, node_of
from pipeline.pricing.prices import penalties
from pipeline.rules.driver import dominates, driver_in
from pipeline.rules.hours.dominance import dominates as duty_dominates
from pipeline.rules.trip_state import has_no_less_room
from pipeline.rules.ways import Hours


@inner
def is_needless(labeler: Labeler, trips: TripLabels | None, hours: Hours | None, index: int, cell: Cell) -> bool:
    """Whether a settled label can do all that this one can, for no more."""
    side, rule = labeler.side, labeler.pruning.dominance.rule
    label = side.labels[index]
    if rule == SAME_SET:
        return _has_shorter_twin(labeler, trips, hours, index)
    if rule == ONE_A_BUCKET and not is_depot(trips, label["place"]):
        return side.least[cell[0]] <= label["cost"] or side.offered[cell[0]] < label["cost"]
    return _is_dominated(labeler, trips, hours, index, cell)


@inner
def is_outbid(labeler: Labeler, trips: TripLabels | None, hours: Hours | None, slot: int, cell: int) -> bool:
    """Whether the cheapest label queued for the same cell dominates, which spares the queue most of its work."""
    side = labeler.side
    index = side.offered_by[cell]
    if labeler.pruning.dominance.rule == SAME_SET or side.offered[cell] > side.labels[slot]["cost"] or index == slot:
        return False
    rival = side.labels[index]  # the slot may have gone to another label since
    is_live = rival["next"] == WAITING and node_of(trips, rival) == node_of(trips, side.labels[slot])
    return is_live and _dominates(labeler, trips, hours, index, slot)


@inner
def set_bucket(side: Side, label: Label) -> int:
    """Under SAME_SET the buckets are a hash table."""
    return ((label["set_key"] >> 8 & 0xFFFFFFFFFF) + label["stop"] * 7919) % len(side.buckets)


@inner
def _is_dominated(labeler: Labeler, trips: TripLabels | None, hours: Hours | None, index: int, cell: Cell) -> bool:
    """Looks through the cells that are no later and no heavier, as far as they hold a label that is no dearer."""
    side, (corner, row, column) = labeler.side, cell
    cost = side.labels[index]["cost"]
    for _ in range(row + 1):
        if side.least[corner] > cost:
            break
        for bucket in range(corner, corner - column - 1, -1):
            if side.least[bucket] > cost:
                break
            rival = side.buckets[bucket]
            while rival != NONE and side.labels[rival]["cost"] <= cost:
                if _dominates(labeler, trips, hours, rival, index):
                    return True
                rival = side.labels[rival]["next"]
        corner -= side.grid.load_cells
    return False


@inner
def _has_shorter_twin(labeler: Labeler, trips: TripLabels | None, hours: Hours | None, index: int) -> bool:
    side = labeler.side
    label = side.labels[index]
    rival = side.buckets[set_bucket(side, label)]
    while rival != NONE:
        other = side.labels[rival]
        is_twin = other["set_key"] == label["set_key"] and node_of(trips, other) == node_of(trips, label)
        if is_twin and other["length"] <= label["length"] and _can_do_as_much(labeler, trips, hours, rival, index):
            return True
        rival = other["next"]
    return False


@inner
def _dominates(labeler: Labeler, trips: TripLabels | None, hours: Hours | None, first: int, second: int) -> bool:
    """For two labels of one node."""
    one, other = labeler.side.labels[first], labeler.side.labels[second]
    compares_memory = labeler.pruning.dominance.compares_memory
    if compares_memory and one["memory"] & ~other["memory"]:
        return False
    if not _can_do_as_much(labeler, trips, hours, first, second):
        return False
    owed = 0.0
    if compares_memory:
        owed += penalties(labeler.cuts, 0, one["odd_low"] & ~other["odd_low"])
        owed += penalties(labeler.cuts, 1, one["odd_high"] & ~other["odd_high"])
    return one["cost"] + owed <= other["cost"]


@inner
def _can_do_as_much(labeler: Labeler, trips: TripLabels | None, hours: Hours | None, first: int, second: int) -> bool:
    """Whether the first label's truck has as much room, and its driver as much time."""
    side, test, proves = labeler.side, labeler.pruning.dominance, labeler.pruning.proves
    one, other = side.labels[first], side.labels[second]
    if one["load"] > other["load"] + test.load_slack:
        return False
    if trips is not None:
        present, sums = trips.present, trips.sums
        if not has_no_less_room(trips.rules, present[first], sums[first], present[second], sums[second]):
            return False
        compares_stops = proves and (labeler.limits.packs or trips.rules.is_choosy)
        if compares_stops and not carries_no_other(trips, side, first, second):
            return False
        if (
            proves
            and labeler.limits.packs
            and labeler.cargo.is_mixed
            and not is_in_turn_within(trips, side, first, second)
        ):
            return False
    if hours is not None:  # noqa: SIM102 (numba drops the branch only if it stands alone)
        if proves:
            return duty_dominates(hours.laws[0], hours.duties[first], hours.duties[second])
    return dominates(driver_in(one), driver_in(other), labeler.limits.vehicle, test.driver_slack)
