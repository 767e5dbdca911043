"""The labeling kernel for routes with trips or legal hours. A loading is a label of its own, at a depot."""

import math

import numpy as np

from pipeline.model.solution import NO_STOP
from pipeline.model.timing import FORWARD
from pipeline.native.jit import inner, kernel, outlined
from pipeline.pricing.labels.dominance import ONE_A_BUCKET
from pipeline.pricing.labels.growing import LabelBudget, Stage, enqueue, settle, visit, visited_neighbours
from pipeline.pricing.labels.joining import CROSSED, Arrival, cheapest_completion
from pipeline.pricing.labels.store import NONE, Side, cell_index, cell_of, pop
from pipeline.pricing.labels.trip_labels import KEPT_IN_DOUBT, LOST_A_WAY, Walk, is_aboard, is_needless, is_stop
from pipeline.pricing.neighbourhoods import carried, remembers
from pipeline.pricing.paths import widened
from pipeline.rules.driver import can_end, clock, drive, driver_in, earliest_start, rested, store_driver
from pipeline.rules.loading.loader import UNKNOWN, pack, recall, remember
from pipeline.rules.loading.scratch import FITS, GAVE_UP, LOAD_TOLERANCE
from pipeline.rules.trip_state import may_reload, may_take, release_of, released_by, reload, take
from pipeline.rules.ways import Hours, lawful_ways, quick_ways

_PACK_BUDGET, _PROVING_PACK_BUDGET = 150, 20_000


@kernel
def grow_trips(walk: Walk, hours: Hours | None, stage: Stage, sides: tuple[Side, Side], budget: LabelBudget) -> bool:
    """As `grow`. Forward labels that can end the route note at what cost."""
    side = sides[0]
    tally = side.tally[0]
    for _ in range(budget.labels):
        if tally["queued"] == 0 or side.queue[0]["clock"] > budget.until or tally["slots"] > budget.slots:
            break
        index = pop(side)
        label, step = side.labels[index], walk.steps[index]
        if index != 0 and is_needless(walk, hours, stage, side, index):
            label["next"], tally["free"] = tally["free"], index
            continue
        _settle(walk, stage, side, index)
        for row in range(walk.arcs.first[step["place"]], walk.arcs.first[step["place"] + 1]):
            arc = walk.arcs.rows[row]
            if not _is_open(walk, stage, side, index, widened(arc["head"])):
                continue
            is_reached, arrival = _arrive(walk, stage, side, index, arc)
            if not is_reached or not _is_promising(walk, stage, sides, index, arrival, budget):
                continue
            if not _branch_out(walk, hours, stage, side, index, arrival, arc):
                return False
    return True


@inner
def _settle(walk: Walk, stage: Stage, side: Side, index: int) -> None:
    if index == 0:
        return
    settle(stage, side, index, (widened(walk.steps[index]["row"]), widened(walk.steps[index]["column"])))
    ancestor = index if stage.elementary else 0
    while ancestor > 0:  # a settled label keeps its slot, so old marks mislead nobody
        side.visited[walk.steps[ancestor]["place"]] = index
        ancestor = widened(side.labels[ancestor]["parent"])


@inner
def _is_open(walk: Walk, stage: Stage, side: Side, index: int, head: int) -> bool:
    """Whether all but the clock lets the label go on to this place."""
    graph, label, step = walk.rules.graph, side.labels[index], walk.steps[index]
    last = widened(step["last"])
    if head == NO_STOP:
        return side.direction == FORWARD
    if not is_stop(walk, head):
        return may_reload(walk.trips, step)
    if label["load"] + graph.demand[head] > graph.capacity + LOAD_TOLERANCE or not walk.links.follows[last, head]:
        return False
    if side.visited[head] == index or remembers(walk.rules.near, label["memory"], last, head):
        return False
    return may_take(walk.trips, step, walk.sums[index], head) and not (
        walk.packs and is_aboard(walk, side, index, head)
    )


@inner
def _arrive(walk: Walk, stage: Stage, side: Side, index: int, arc: np.void) -> tuple[bool, Arrival]:
    """Whether the quick rules let a label take an arc, and if so how it gets there."""
    graph, label, head = walk.rules.graph, side.labels[index], widened(arc["head"])
    driver = drive(driver_in(label), arc["distance"], arc["minutes"], graph.vehicle)
    leaves = earliest_start(graph.timing, side.direction, head, clock(driver)) + graph.timing.service[head]
    if leaves > graph.latest[side.direction, head]:
        return False, Arrival(head, rested(math.inf), math.inf, 0.0, 0.0, 0)
    memory = 0
    if not is_stop(walk, head):
        memory = label["memory"]
    elif not stage.elementary:
        memory = carried(walk.rules.near, label["memory"], widened(walk.steps[index]["last"]), head)
    elif stage.dominance.compares_memory:
        memory = visited_neighbours(walk.rules.near, side, index, head)
    return True, Arrival(head, driver, leaves, label["cost"] + arc["cost"], label["length"] + arc["length"], memory)


@inner
def _is_promising(
    walk: Walk, stage: Stage, sides: tuple[Side, Side], index: int, arrival: Arrival, budget: LabelBudget
) -> bool:
    """Spares the scheduler the arrivals that cannot end below the stage's limit, or that are outbid already."""
    (side, other), graph, head = sides, walk.rules.graph, arrival.stop
    label = side.labels[index]
    if head == NO_STOP:
        return arrival.cost < (stage.below if stage.below > -math.inf else 0.0)
    if not is_stop(walk, head):
        return True
    if stage.dominance.rule == ONE_A_BUCKET:
        row, column = cell_of(
            side.grid, arrival.leaves - graph.timing.service[head], label["load"] + graph.demand[head]
        )
        return side.least[cell_index(side.grid, head, row, column)] > arrival.cost - walk.arcs.prize[head]
    if stage.below > -math.inf and arrival.leaves + budget.other_frontier > CROSSED:
        return cheapest_completion(walk.rules, other, label, arrival, stage.below, True)[1] != NONE
    return True


@inner
def _branch_out(
    walk: Walk, hours: Hours | None, stage: Stage, side: Side, index: int, arrival: Arrival, arc: np.void
) -> bool:
    """Queues a label for each way to do the job; a loading may also wait for any release. False if there is no room."""
    graph, head, ready = walk.rules.graph, arrival.stop, widened(0)
    releases = 0 if head == NO_STOP or is_stop(walk, head) else len(walk.trips.releases)
    while ready <= releases:
        release, least_ready = release_of(walk.trips, ready), releases
        if hours is None:
            count = quick_ways(graph.timing, side.direction, head, arrival.driver, graph.vehicle, release, walk.ways)
        else:
            leg = arc["distance"], arc["minutes"]
            count = lawful_ways(hours, graph.timing, index, leg, head, graph.vehicle, release, walk.ways)
            walk.doubts[LOST_A_WAY] |= count < 0
        for way in range(abs(count)):
            served = driver_in(walk.ways[way])
            if clock(served) > graph.latest[side.direction, head]:
                continue
            if head == NO_STOP and not can_end(served, graph.vehicle):
                continue
            if head < len(walk.links.used):
                walk.links.used[walk.steps[index]["last"], head] = True
            if head == NO_STOP:
                walk.steps[index]["ends_at"] = arrival.cost
                continue
            own_ready = released_by(walk.trips, ready, clock(served) - graph.timing.service[head]) if releases else 0
            least_ready = min(least_ready, own_ready)
            if not _offer(walk, hours, stage, side, index, arrival, way, own_ready):
                return False
        ready = least_ready + 1
    return True


@inner
def _offer(
    walk: Walk, hours: Hours | None, stage: Stage, side: Side, index: int, arrival: Arrival, way: int, ready: int
) -> bool:
    tally, served = side.tally[0], driver_in(walk.ways[way])
    slot = tally["slots"] if tally["free"] == NONE else tally["free"]
    if slot == len(side.labels):
        return False
    child, step = side.labels[slot], walk.steps[slot]
    store_driver(child, served)
    if hours is not None:
        hours.duties[slot] = hours.ways[way]
    if is_stop(walk, arrival.stop):
        _deliver(walk, side, index, arrival, slot)
    else:
        _load(walk, side, index, arrival, ready, slot)
    begins = clock(served) - walk.rules.graph.timing.service[arrival.stop]
    step["row"], step["column"] = cell_of(side.grid, begins, child["load"])
    child["parent"], child["next"], step["place"], step["ends_at"] = index, NONE, arrival.stop, math.inf
    tally["made"] += 1
    if not is_needless(walk, hours, stage, side, slot) and (not walk.packs or _is_packed(walk, stage, side, slot)):
        enqueue(side, slot, begins)
    return True


@inner
def _deliver(walk: Walk, side: Side, index: int, arrival: Arrival, slot: int) -> None:
    label, step, child, after = side.labels[index], walk.steps[index], side.labels[slot], walk.steps[slot]
    stop, key = arrival.stop, walk.loading.cargo.set_key[arrival.stop]
    visit(walk.rules, label, arrival, walk.arcs.prize[stop], child)
    take(walk.trips, step, walk.sums[index], stop, after, walk.sums[slot])
    child["set_key"], after["trip_key"] = label["set_key"] ^ key, step["trip_key"] ^ key
    after["last"], after["aboard"] = stop, step["aboard"] | 1 << (stop & 63)


@inner
def _load(walk: Walk, side: Side, index: int, arrival: Arrival, ready: int, slot: int) -> None:
    """A loading changes neither the label's memory nor what it owes to cuts."""
    label, step, child, after = side.labels[index], walk.steps[index], side.labels[slot], walk.steps[slot]
    depot = arrival.stop - len(walk.links.follows)
    reload(walk.trips, step, depot, ready, after, walk.sums[slot])
    child["stop"], child["settled"] = walk.links.node[depot, step["last"]], False
    child["cost"], child["length"], child["load"] = arrival.cost, arrival.length, 0.0
    child["memory"], child["set_key"] = label["memory"], label["set_key"]
    child["odd_low"], child["odd_high"] = label["odd_low"], label["odd_high"]
    after["last"], after["aboard"], after["trip_key"] = step["last"], 0, 0


@outlined
def _is_packed(walk: Walk, stage: Stage, side: Side, index: int) -> bool:
    """Whether the label's present trip loads, or in a proof whether it may."""
    cargo, packer, kind = walk.loading.cargo, walk.loading.packer, walk.rules.graph.kind
    key, depth = walk.steps[index]["trip_key"], 0
    verdict = recall(packer, cargo.layout[kind], key)
    if verdict == UNKNOWN or (verdict == GAVE_UP and stage.keeps_doubtful):
        while is_stop(walk, widened(walk.steps[index]["place"])):
            side.trail[depth] = walk.steps[index]["place"]
            depth, index = depth + 1, widened(side.labels[index]["parent"])
        budget = _PROVING_PACK_BUDGET if stage.keeps_doubtful else _PACK_BUDGET
        verdict = pack(cargo, kind, side.trail[:depth], packer, widened(budget))
        remember(packer, cargo.layout[kind], key, verdict)
    walk.doubts[KEPT_IN_DOUBT] |= verdict == GAVE_UP and stage.keeps_doubtful
    return verdict == FITS or (verdict == GAVE_UP and stage.keeps_doubtful)
