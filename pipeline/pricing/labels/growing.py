"""The labeling kernel: settle the earliest label, extend it along every arc, and again."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.solution import NO_STOP
from pipeline.native.jit import inner, kernel
from pipeline.pricing.graph import Arcs, Graph
from pipeline.pricing.labels.dominance import (
    SAME_SET,
    Dominance,
    has_shorter_twin,
    is_dominated,
    label_dominates,
    set_bucket,
)
from pipeline.pricing.labels.joining import CROSSED, DROPPED_BEYOND, Arrival, LabelRules, cheapest_completion
from pipeline.pricing.labels.store import NONE, WAITING, Label, Side, cell_index, cell_of, pop, push, shelve
from pipeline.pricing.neighbourhoods import Neighbourhoods, carried, remembers
from pipeline.pricing.paths import widened
from pipeline.pricing.prices import penalties
from pipeline.rules.driver import clock, drive, driver_in, earliest_start, rested, serve, store_driver
from pipeline.rules.loading.loader import UNKNOWN, pack, recall, remember
from pipeline.rules.loading.scratch import FITS, GAVE_UP, LOAD_TOLERANCE, PackerScratch

_PACK_BUDGET = 150


class Stage(NamedTuple):
    dominance: Dominance
    elementary: bool  # no stop twice, and loading is tested as labels grow; else ng-routes within one load sum
    keeps_doubtful: bool  # a set that the packer gave up on stays, as a proof requires
    # A label that reaches into the other side's settled part stays if it can end below this. At minus infinity
    # none does, because the join will find its paths.
    below: float = -math.inf


class Loading(NamedTuple):
    cargo: Cargo
    packer: PackerScratch


class LabelBudget(NamedTuple):
    """How far one call goes. Short calls let the caller watch the clock and balance the two sides."""

    labels: int
    until: float
    other_frontier: float
    slots: int = 0  # it stops once more than these are taken, so that the arrays can grow


@kernel
def grow(
    rules: LabelRules, loading: Loading, arcs: Arcs, stage: Stage, sides: tuple[Side, Side], budget: LabelBudget
) -> bool:
    """Grows the first side, and marks the arcs that its labels could complete. Returns False if it ran out of room."""
    side, other = sides
    tally = side.tally[0]
    for _ in range(budget.labels):
        if tally["queued"] == 0 or side.queue[0]["clock"] > budget.until or tally["slots"] > budget.slots:
            break
        index = pop(side)
        label, depth = side.labels[index], _settle_unless_needless(rules, loading, stage, side, index)
        if depth == NONE:
            label["next"], tally["free"] = tally["free"], index
            continue
        for row in range(arcs.first[label["stop"]], arcs.first[label["stop"] + 1]):
            arc = arcs.rows[row]
            soonest = clock(driver_in(label)) + arc["minutes"]
            if _is_hopeless(rules.graph, arcs, label, widened(arc["head"]), label["cost"] + arc["cost"], soonest):
                continue
            is_reached, arrival = _arrive(rules, stage, side, index, arc)
            if not is_reached or not _can_complete(rules, stage, other, label, arrival, arc, budget):
                continue
            head, parent = arrival.stop, (index, depth)
            if head != NO_STOP and not _branch_out(rules, loading, stage, side, parent, arrival, arcs, budget):
                return False
    return True


@inner
def _settle_unless_needless(rules: LabelRules, loading: Loading, stage: Stage, side: Side, index: int) -> int:
    """Returns how many stops of the label are in the trail, or NONE if it is dropped."""
    label = side.labels[index]
    if index != 0 and _is_needless(rules, stage, side, label):
        return NONE
    depth = _retrace(side, index) if stage.elementary else 0
    if index != 0:
        is_unpacked = stage.elementary and label["load"] <= rules.graph.pack_above < math.inf
        if is_unpacked and not _loads(rules.graph, loading, stage, side, label, depth):
            return NONE
        settle(stage, side, index, _cell(rules.graph, side, label))
    return depth


@inner
def _is_hopeless(graph: Graph, arcs: Arcs, label: Label, head: int, cost: float, begins: float) -> bool:
    """Whether the completion bounds rule out a next stop, reached at this cost and served no sooner than `begins`."""
    table = arcs.completions
    if head == NO_STOP or table.below == math.inf:
        return False
    left = (graph.capacity + 2 * LOAD_TOLERANCE - label["load"]) * table.rows_a_load + table.spare_rows
    moment = min(max((begins - table.first_moment) / table.between_moments, 0.0), table.least.shape[2] - 1.0)
    return cost + table.least[min(int(left), len(table.least) - 1), head, int(moment)] >= table.below


@inner
def _arrive(rules: LabelRules, stage: Stage, side: Side, index: int, arc: np.void) -> tuple[bool, Arrival]:
    """Whether a label may take an arc, and if so how it gets there."""
    graph, label, head = rules.graph, side.labels[index], widened(arc["head"])
    nowhere = Arrival(head, rested(math.inf), math.inf, 0.0, 0.0, 0)
    if side.visited[head] == index or remembers(rules.near, label["memory"], label["stop"], head):
        return False, nowhere
    if label["load"] + graph.demand[head] > graph.capacity + LOAD_TOLERANCE:
        return False, nowhere
    driver = drive(driver_in(label), arc["distance"], arc["minutes"], graph.vehicle)
    leaves = earliest_start(graph.timing, side.direction, head, clock(driver)) + graph.timing.service[head]
    if leaves > graph.latest[side.direction, head]:
        return False, nowhere
    memory = 0
    if not stage.elementary:
        memory = carried(rules.near, label["memory"], label["stop"], head)
    elif stage.dominance.compares_memory:
        memory = visited_neighbours(rules.near, side, index, head)
    return True, Arrival(head, driver, leaves, label["cost"] + arc["cost"], label["length"] + arc["length"], memory)


@inner
def _can_complete(
    rules: LabelRules, stage: Stage, other: Side, label: Label, arrival: Arrival, arc: np.void, budget: LabelBudget
) -> bool:
    """Where the other side is settled, it shows whether the path can still end below the stage's limit."""
    if stage.below > -math.inf and arrival.leaves + budget.other_frontier > CROSSED:
        if cheapest_completion(rules, other, label, arrival, stage.below, True)[1] == NONE:
            return False
        arc["used"] = True
    return True


@inner
def _branch_out(
    rules: LabelRules,
    loading: Loading,
    stage: Stage,
    side: Side,
    parent: tuple[int, int],
    arrival: Arrival,
    arcs: Arcs,
    budget: LabelBudget,
) -> bool:
    """Queues a label for each way to serve the stop. `parent` is an index and a depth. False if there is no room."""
    graph, tally, (index, depth), head = rules.graph, side.tally[0], parent, arrival.stop
    for served in serve(graph.timing, side.direction, head, arrival.driver, graph.vehicle):
        begins = clock(served) - graph.timing.service[head]
        if clock(served) > graph.latest[side.direction, head]:
            continue
        if _is_hopeless(graph, arcs, side.labels[index], head, arrival.cost, begins):
            continue
        if stage.below == -math.inf and begins + budget.other_frontier > DROPPED_BEYOND:
            tally["first_dropped"] = min(tally["first_dropped"], begins)
            continue
        slot = tally["slots"] if tally["free"] == NONE else tally["free"]
        if slot == len(side.labels):
            return False
        child = side.labels[slot]
        store_driver(child, served)
        child["parent"], child["set_key"] = index, side.labels[index]["set_key"] ^ loading.cargo.set_key[head]
        visit(rules, side.labels[index], arrival, arcs.prize[head], child)
        tally["made"] += 1
        if _is_needless(rules, stage, side, child) or _is_outbid(rules, stage, side, slot):
            continue
        side.trail[depth] = head
        must_pack = stage.elementary and child["load"] > graph.pack_above
        if not must_pack or _loads(graph, loading, stage, side, child, depth + 1):
            enqueue(side, slot, begins)
    return True


@inner
def visit(rules: LabelRules, label: Label, arrival: Arrival, prize: float, child: Label) -> None:
    graph, cuts, stop = rules.graph, rules.cuts, arrival.stop
    child["stop"], child["settled"], child["memory"] = stop, False, arrival.memory | 1
    child["load"], child["length"] = label["load"] + graph.demand[stop], arrival.length
    child["odd_low"] = label["odd_low"] & cuts.memory[stop, 0] ^ cuts.members[stop, 0]
    child["odd_high"] = label["odd_high"] & cuts.memory[stop, 1] ^ cuts.members[stop, 1]
    owed = penalties(cuts, 0, label["odd_low"] & cuts.members[stop, 0])
    child["cost"] = arrival.cost - prize + owed + penalties(cuts, 1, label["odd_high"] & cuts.members[stop, 1])


@inner
def _cell(graph: Graph, side: Side, label: Label) -> tuple[int, int]:
    return cell_of(side.grid, clock(driver_in(label)) - graph.timing.service[label["stop"]], label["load"])


@inner
def _is_needless(rules: LabelRules, stage: Stage, side: Side, label: Label) -> bool:
    vehicle = rules.graph.vehicle
    if stage.dominance.rule == SAME_SET:
        return has_shorter_twin(stage.dominance, side, label, vehicle)
    return is_dominated(stage.dominance, side, rules.cuts, label, _cell(rules.graph, side, label), vehicle)


@inner
def _is_outbid(rules: LabelRules, stage: Stage, side: Side, slot: int) -> bool:
    """Whether the cheapest label queued for the same cell dominates, which spares the queue most of its work."""
    label = side.labels[slot]
    row, column = _cell(rules.graph, side, label)
    index = side.offered_by[cell_index(side.grid, label["stop"], row, column)]
    if stage.dominance.rule == SAME_SET or index < 0 or index == slot:
        return False
    rival = side.labels[index]  # the slot may have gone to another label since
    is_live = rival["stop"] == label["stop"] and rival["next"] == WAITING
    return is_live and label_dominates(stage.dominance, rules.cuts, rival, label, rules.graph.vehicle)


@inner
def enqueue(side: Side, slot: int, begins: float) -> None:
    tally, label = side.tally[0], side.labels[slot]
    if slot == tally["slots"]:
        tally["slots"] += 1
    else:
        tally["free"] = label["next"]
    label["next"] = WAITING
    row, column = cell_of(side.grid, begins, label["load"])
    cell = cell_index(side.grid, label["stop"], row, column)
    if label["cost"] < side.offered[cell]:
        side.offered[cell], side.offered_by[cell] = label["cost"], slot
    push(side, slot, begins)


@inner
def settle(stage: Stage, side: Side, index: int, cell: tuple[int, int]) -> None:
    label = side.labels[index]
    label["settled"] = True
    side.tally[0]["settled"] += 1
    if stage.dominance.rule == SAME_SET:
        bucket = set_bucket(side, label)
        label["next"], side.buckets[bucket] = side.buckets[bucket], index
    else:
        shelve(side, index, cell[0], cell[1])


@inner
def _retrace(side: Side, index: int) -> int:
    """Lists a label's stops in the trail and marks them as visited by it. Returns how many there are."""
    # A slot that was freed leaves its marks behind, so they are wiped before it is used again.
    for at in range(len(side.visited)):
        side.visited[at] = NONE
    depth, ancestor = 0, index
    while ancestor > 0:
        stop = side.labels[ancestor]["stop"]
        side.trail[depth], side.visited[stop] = stop, index
        depth, ancestor = depth + 1, side.labels[ancestor]["parent"]
    return depth


@inner
def visited_neighbours(near: Neighbourhoods, side: Side, index: int, stop: int) -> int:
    memory = 0
    for bit in range(near.sizes[stop]):
        if side.visited[near.members[stop, bit]] == index:
            memory |= 1 << bit
    return memory


@inner
def _loads(graph: Graph, loading: Loading, stage: Stage, side: Side, label: Label, depth: int) -> bool:
    verdict = recall(loading.packer, graph.kind, label["set_key"])
    if verdict == UNKNOWN:
        verdict = pack(loading.cargo, graph.kind, side.trail[:depth], loading.packer, widened(_PACK_BUDGET))
        remember(loading.packer, graph.kind, label["set_key"], verdict)
    return verdict == FITS or (verdict == GAVE_UP and stage.keeps_doubtful)
