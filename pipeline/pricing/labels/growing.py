"""The labeling kernel: settle the earliest label, extend it along every arc, and again.

A job is a stop's service, a loading or an unloading at a depot, or the end of the route.
"""

import math

import numpy as np

from pipeline.model.solution import NO_STOP
from pipeline.model.timing import FORWARD
from pipeline.native.jit import inner, kernel
from pipeline.pricing.labels.dominance import is_needless, is_outbid, set_bucket
from pipeline.pricing.labels.joining import CROSSED, DROPPED_BEYOND, cheapest_completion
from pipeline.pricing.labels.labeler import ONE_A_BUCKET, SAME_SET, Arrival, Labeler
from pipeline.pricing.labels.store import NONE, Cell, Label, cell_index, cell_of, enqueue, free_slot, pop, shelve
from pipeline.pricing.labels.trips import (
    TripLabels,
    extend_trip,
    forgets_at_depots,
    is_aboard,
    is_at_a_stop,
    is_depot,
    may_unload,
    node_of,
    release_time,
    releases_at,
    trip_key,
    waited_for,
)
from pipeline.pricing.neighbourhoods import carried, remembers
from pipeline.pricing.paths import widened
from pipeline.pricing.prices import penalties
from pipeline.rules.driver import (
    NO_RELEASE,
    can_end,
    clock,
    drive,
    driver_in,
    earliest_start,
    lateness_at,
    store_driver,
)
from pipeline.rules.loading.packing import UNKNOWN, pack, recall, remember
from pipeline.rules.loading.scratch import FITS, GAVE_UP, LOAD_TOLERANCE
from pipeline.rules.trip_state import may_call, may_end, may_take
from pipeline.rules.ways import Hours, lawful_ways, quick_ways

_PACK_BUDGET, _THOROUGH_PACK_BUDGET = 150, 20_000


@kernel
def grow(labeler: Labeler, trips: TripLabels | None, hours: Hours | None, labels: int, until: float, slots: int) -> int:
    """Takes up to so many labels from the queue, none with a clock past `until`, and returns how many.

    It also stops once more than `slots` are in use. Beyond those, the arrays need room for one label's children.
    """
    side, arcs = labeler.side, labeler.arcs
    tally = side.tally[0]
    for taken in range(labels):
        if tally["queued"] == 0 or side.queue[0]["clock"] > until or tally["slots"] > slots:
            return taken
        index = pop(side)
        label = side.labels[index]
        if index != 0 and not _settle(labeler, trips, hours, index):
            label["next"], tally["free"] = tally["free"], index
            continue
        for row in range(arcs.first[label["place"]], arcs.first[label["place"] + 1]):
            arc = arcs.rows[row]
            if _is_open(labeler, trips, index, arc):
                is_in_time, arrival = _arrive(labeler, trips, index, arc)
                if is_in_time and _is_promising(labeler, trips, label, arrival):
                    _do_job(labeler, trips, hours, index, arrival, arc)
    return labels


@inner
def _settle(labeler: Labeler, trips: TripLabels | None, hours: Hours | None, index: int) -> bool:
    """Returns False instead if the label has become needless in the queue."""
    side, label = labeler.side, labeler.side.labels[index]
    cell = _cell(labeler, trips, label)
    if is_needless(labeler, trips, hours, index, cell):
        return False
    label["settled"] = True
    side.tally[0]["settled"] += 1
    if labeler.pruning.dominance.rule == SAME_SET:
        bucket = set_bucket(side, label)
        label["next"], side.buckets[bucket] = side.buckets[bucket], index
    else:
        shelve(side, index, cell)
    ancestor = index if labeler.pruning.elementary else 0
    while ancestor > 0:  # a settled label keeps its slot, so old marks mislead nobody
        side.visited[side.labels[ancestor]["stop"]] = index
        ancestor = side.labels[ancestor]["parent"]
    return True


@inner
def _is_open(labeler: Labeler, trips: TripLabels | None, index: int, arc: np.void) -> bool:
    """Whether all but the clock lets the label take this arc."""
    side, limits, head = labeler.side, labeler.limits, widened(arc["head"])
    label = side.labels[index]
    if head == NO_STOP:
        is_cheap = label["cost"] + arc["cost"] < labeler.pruning.below
        return (
            is_cheap and side.direction == FORWARD and not labeler.pruning.joins and _trip_may_end(trips, label, index)
        )
    if trips is not None:  # noqa: SIM102 (numba drops the branch only if it stands alone)
        if is_depot(trips, head):
            depot = head - len(trips.follows)
            return may_call(trips.rules, trips.present[index], depot) and may_unload(trips, side, index, depot)
    if label["load"] + limits.demand[head] > limits.capacity + LOAD_TOLERANCE:
        return False
    if side.visited[head] == index or remembers(labeler.near, label["memory"], label["stop"], head):
        return False
    if trips is not None:
        return _trip_may_take(labeler, trips, index, head)
    return not _is_hopeless(labeler, label, head, label["cost"] + arc["cost"], clock(driver_in(label)) + arc["minutes"])


@inner
def _trip_may_end(trips: TripLabels | None, label: Label, index: int) -> bool:
    if trips is not None:
        return trips.follows[label["stop"], NO_STOP] and may_end(trips.rules, trips.present[index], False)
    return True


@inner
def _trip_may_take(labeler: Labeler, trips: TripLabels, index: int, stop: int) -> bool:
    if not trips.follows[labeler.side.labels[index]["stop"], stop]:
        return False
    if labeler.limits.packs and is_aboard(trips, labeler.side, index, stop):
        return False  # the packer takes no order twice
    return may_take(trips.rules, trips.present[index], trips.sums[index], stop)


@inner
def _is_hopeless(labeler: Labeler, label: Label, head: int, cost: float, begins: float) -> bool:
    """Whether the completion bounds rule out a next stop, reached at this cost and served no sooner than `begins`."""
    table = labeler.completions
    if table.below == math.inf:
        return False
    left = (labeler.limits.capacity + 2 * LOAD_TOLERANCE - label["load"]) * table.rows_a_load + table.spare_rows
    moment = min(max((begins - table.first_moment) / table.between_moments, 0.0), table.least.shape[2] - 1.0)
    return cost + table.least[min(int(left), len(table.least) - 1), head, int(moment)] >= table.below


@inner
def _arrive(labeler: Labeler, trips: TripLabels | None, index: int, arc: np.void) -> tuple[bool, Arrival]:
    """Whether the quick rules of time let a label take an arc, and how it gets there."""
    side, limits, near, head = labeler.side, labeler.limits, labeler.near, widened(arc["head"])
    label = side.labels[index]
    driver = drive(driver_in(label), arc["distance"], arc["minutes"], limits.vehicle)
    leaves = earliest_start(limits.timing, side.direction, head, clock(driver)) + limits.timing.service[head]
    is_in_time, memory = leaves <= limits.latest[side.direction, head], 0
    if not is_in_time or is_depot(trips, head):
        memory = 0 if forgets_at_depots(trips) else label["memory"]
    elif not labeler.pruning.elementary:
        memory = carried(near, label["memory"], label["stop"], head)
    elif labeler.pruning.dominance.compares_memory:
        for bit in range(near.sizes[head]):
            memory |= widened(side.visited[near.members[head, bit]] == index) << bit
    cost, length = label["cost"] + arc["cost"], label["length"] + arc["length"]
    return is_in_time, Arrival(head, driver, leaves, cost, length, memory)


@inner
def _is_promising(labeler: Labeler, trips: TripLabels | None, label: Label, arrival: Arrival) -> bool:
    """Spares the job the arrivals at a stop that are beaten already, or that the other side cannot complete."""
    side, limits, pruning, head = labeler.side, labeler.limits, labeler.pruning, arrival.place
    if head == NO_STOP or is_depot(trips, head):
        return True
    if trips is not None and pruning.dominance.rule == ONE_A_BUCKET:
        begins, load = arrival.leaves - limits.timing.service[head], label["load"] + limits.demand[head]
        row, column = cell_of(side.grid, begins, load)
        return side.least[cell_index(side.grid, head, row, column)] > arrival.cost - labeler.prize[head]
    if not pruning.joins and arrival.leaves + labeler.other_frontier > CROSSED:
        return cheapest_completion(labeler, label, arrival, pruning.below, True)[1] != NONE
    return True


@inner
def _do_job(
    labeler: Labeler, trips: TripLabels | None, hours: Hours | None, index: int, arrival: Arrival, arc: np.void
) -> None:
    """Offers a label for each way to do it. A loading may also wait for any release, and a late stop for a window."""
    side, limits, head = labeler.side, labeler.limits, arrival.place
    label, ready, releases, not_before = side.labels[index], widened(0), releases_at(trips, head), NO_RELEASE
    while ready <= releases:
        least_waited, reopens = releases, math.inf
        for way in range(_list_ways(labeler, hours, index, arrival, arc, max(release_time(trips, ready), not_before))):
            done = driver_in(labeler.ways[way])
            begins = clock(done) - limits.timing.service[head]
            if clock(done) > limits.latest[side.direction, head]:
                continue
            if head == NO_STOP:
                label["ends"] |= can_end(done, limits.vehicle)
            elif _is_wanted(labeler, trips, label, arrival, begins):
                waited, (lateness, opens) = (
                    waited_for(trips, head, ready, begins),
                    _lateness(labeler, trips, head, begins),
                )
                least_waited, reopens = min(least_waited, waited), min(reopens, opens)
                _offer(labeler, trips, hours, index, arrival, (way, waited), lateness)
            if head < len(labeler.used):
                labeler.used[label["stop"], head] = True
        ready, not_before = (ready, reopens) if reopens < math.inf else (least_waited + 1, NO_RELEASE)


@inner
def _lateness(labeler: Labeler, trips: TripLabels | None, place: int, begins: float) -> tuple[float, float]:
    """Its cost, and if there is any, when the next window opens. Backward labels only bound, and take it as free."""
    if trips is not None:  # noqa: SIM102 (numba drops the branch only if it stands alone)
        if labeler.side.direction == FORWARD:
            minutes, _, reopens = lateness_at(labeler.limits.timing, place, begins)
            return minutes * labeler.limits.timing.late_rate[place], reopens
    return 0.0, math.inf


@inner
def _list_ways(
    labeler: Labeler, hours: Hours | None, index: int, arrival: Arrival, arc: np.void, release: float
) -> int:
    """Writes the driver after each way to do the job to `labeler.ways`, and returns their number."""
    timing, vehicle, side = labeler.limits.timing, labeler.limits.vehicle, labeler.side
    if hours is not None:
        leg = arc["distance"], arc["minutes"]
        count = lawful_ways(hours, timing, index, leg, arrival.place, vehicle, release, labeler.ways)
        side.tally[0]["lost_a_way"] |= count < 0
        return abs(count)
    return quick_ways(timing, side.direction, arrival.place, arrival.driver, vehicle, release, labeler.ways)


@inner
def _is_wanted(labeler: Labeler, trips: TripLabels | None, label: Label, arrival: Arrival, begins: float) -> bool:
    """Whether a job that begins then can be part of a cheap path, and is not left to the other side."""
    if trips is not None:  # with trips there is neither a table nor a join
        return True
    if _is_hopeless(labeler, label, arrival.place, arrival.cost, begins):
        return False
    if labeler.pruning.joins and begins + labeler.other_frontier > DROPPED_BEYOND:
        tally = labeler.side.tally[0]
        tally["first_dropped"] = min(tally["first_dropped"], begins)
        return False
    return True


@inner
def _offer(
    labeler: Labeler,
    trips: TripLabels | None,
    hours: Hours | None,
    index: int,
    arrival: Arrival,
    how: tuple[int, int],
    lateness: float,
) -> None:
    """Makes a child of label `index`, and queues it unless it is needless or does not load.

    `how` is the way, and the releases waited for.
    """
    side, slot, (way, ready) = labeler.side, free_slot(labeler.side), how
    label, child = side.labels[index], side.labels[slot]
    child["parent"], child["place"], child["settled"], child["ends"] = index, arrival.place, False, False
    child["length"] = arrival.length + lateness
    store_driver(child, driver_in(labeler.ways[way]))
    if is_depot(trips, arrival.place):
        _load(label, arrival, child)
    else:
        _serve(labeler, label, arrival, child)
    if trips is not None:
        child["cost"] += lateness
        extend_trip(trips, labeler.cargo, index, arrival.place, ready, slot)
    if hours is not None:
        hours.duties[slot] = hours.ways[way]
    side.tally[0]["made"] += 1
    cell = _cell(labeler, trips, child)
    if is_needless(labeler, trips, hours, slot, cell) or is_outbid(labeler, trips, hours, slot, cell[0]):
        return
    if not labeler.limits.packs or _loads(labeler, trips, slot):
        enqueue(side, slot, cell[0], _begins(labeler, child))


@inner
def _serve(labeler: Labeler, label: Label, arrival: Arrival, child: Label) -> None:
    cuts, stop = labeler.cuts, arrival.place
    child["stop"], child["load"] = stop, label["load"] + labeler.limits.demand[stop]
    child["memory"], child["set_key"] = arrival.memory | 1, label["set_key"] ^ labeler.cargo.set_key[stop]
    child["odd_low"] = label["odd_low"] & cuts.memory[stop, 0] ^ cuts.members[stop, 0]
    child["odd_high"] = label["odd_high"] & cuts.memory[stop, 1] ^ cuts.members[stop, 1]
    child["cost"] = arrival.cost - labeler.prize[stop] + penalties(cuts, 0, label["odd_low"] & cuts.members[stop, 0])
    child["cost"] += penalties(cuts, 1, label["odd_high"] & cuts.members[stop, 1])


@inner
def _load(label: Label, arrival: Arrival, child: Label) -> None:
    """A depot step resets the load. It does not change what the label owes to cuts."""
    child["stop"], child["load"], child["cost"] = label["stop"], 0.0, arrival.cost
    child["memory"], child["set_key"] = arrival.memory, label["set_key"]
    child["odd_low"], child["odd_high"] = label["odd_low"], label["odd_high"]


@inner
def _begins(labeler: Labeler, label: Label) -> float:
    return clock(driver_in(label)) - labeler.limits.timing.service[label["place"]]


@inner
def _cell(labeler: Labeler, trips: TripLabels | None, label: Label) -> Cell:
    row, column = cell_of(labeler.side.grid, _begins(labeler, label), label["load"])
    return cell_index(labeler.side.grid, node_of(trips, label), row, column), row, column


@inner
def _loads(labeler: Labeler, trips: TripLabels | None, index: int) -> bool:
    """Whether the label's present trip loads, or in a proof whether it may."""
    side, cargo, kind, proves = labeler.side, labeler.cargo, labeler.limits.kind, labeler.pruning.proves
    is_thorough = trips is not None and proves  # no cut can take back a trip that turns out not to load
    key = trip_key(trips, side, index)
    verdict = recall(labeler.packer, cargo.layout[kind], key)
    if verdict == UNKNOWN or (verdict == GAVE_UP and is_thorough):
        label, first = side.labels[index], len(side.trail)
        while is_at_a_stop(label):
            side.trail[first - 1] = label["stop"]
            label, first = side.labels[label["parent"]], first - 1
        budget = _THOROUGH_PACK_BUDGET if is_thorough else _PACK_BUDGET
        verdict = pack(cargo, kind, side.trail[first:], labeler.packer, widened(budget))
        remember(labeler.packer, cargo.layout[kind], key, verdict)
    is_in_doubt = verdict == GAVE_UP and proves
    side.tally[0]["kept_in_doubt"] |= is_in_doubt
    return verdict == FITS or is_in_doubt
