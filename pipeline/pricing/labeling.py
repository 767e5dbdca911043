"""The labeling kernel: settle the earliest label, extend it along every arc, and again."""

import math
from typing import NamedTuple

from pipeline.model.cargo import Cargo
from pipeline.native.jit import inner, kernel
from pipeline.pricing.dominance import SAME_SET, Dominance, dominates, has_shorter_twin, is_dominated, set_bucket
from pipeline.pricing.graph import Arcs, Graph
from pipeline.pricing.joining import Arrival, LabelRules, cheapest_completion
from pipeline.pricing.labels import NONE, WAITING, Label, Side, cell_index, cell_of, pop, push, shelve, shift_of
from pipeline.pricing.neighbourhoods import Neighbourhoods, carried, remembers
from pipeline.pricing.paths import widened
from pipeline.pricing.prices import penalties
from pipeline.rules.loading.loader import UNKNOWN, pack, recall, remember
from pipeline.rules.loading.scratch import FITS, GAVE_UP, LOAD_TOLERANCE, PackerScratch
from pipeline.rules.schedule import TOLERANCE, drive, earliest_start, serve

_PACK_BUDGET = 150


class Stage(NamedTuple):
    dominance: Dominance
    elementary: bool  # no stop twice, and loading is tested as labels grow; else ng-routes within one load sum
    keeps_doubtful: bool  # a set that the packer gave up on stays, as a proof requires
    # A label that reaches into the other side's settled part stays if it can end below this. At minus infinity
    # none does, because the join will find its paths.
    below: float = -math.inf


class Hold(NamedTuple):
    cargo: Cargo
    bench: PackerScratch


class Stint(NamedTuple):
    """How far one call goes. Short calls let the caller watch the clock and balance the two sides."""

    labels: int
    until: float
    other_frontier: float


@kernel
def grow(terrain: LabelRules, hold: Hold, arcs: Arcs, stage: Stage, sides: tuple[Side, Side], stint: Stint) -> bool:
    """Grows the first side, and marks the arcs that its labels could complete. Returns False if it ran out of room."""
    graph, (side, other) = terrain.graph, sides
    timing, tally = graph.timing, side.tally[0]
    packs = stage.elementary and graph.pack_above < math.inf
    for _ in range(stint.labels):
        if tally["queued"] == 0 or side.queue[0]["clock"] > stint.until:
            break
        index = pop(side)
        label = side.labels[index]
        if index != 0 and _is_needless(terrain, stage, side, label):
            label["next"], tally["free"] = tally["free"], index
            continue
        depth = _retrace(side, index) if stage.elementary else 0
        if index != 0:
            if packs and label["load"] <= graph.pack_above and not _loads(graph, hold, stage, side, label, depth):
                label["next"], tally["free"] = tally["free"], index
                continue
            _settle(graph, stage, side, index)
        tail = label["stop"]
        for row in range(arcs.first[tail], arcs.first[tail + 1]):
            arc = arcs.rows[row]
            head = widened(arc["head"])
            if side.visited[head] == index or remembers(terrain.near, label["memory"], tail, head):
                continue
            if label["load"] + graph.demand[head] > graph.capacity + LOAD_TOLERANCE:
                continue
            shift = drive(shift_of(label), arc["distance"], arc["minutes"], timing.rules)
            leaves = earliest_start(timing, side.direction, head, shift.time) + timing.service[head]
            if leaves > graph.latest[side.direction, head]:
                continue
            if stage.dominance.compares_memory and stage.elementary:
                memory = _visited_neighbours(terrain.near, side, index, head)
            else:
                memory = 0 if stage.elementary else carried(terrain.near, label["memory"], tail, head)
            total_work = label["total_work"] + graph.work_rate * arc["minutes"]
            arrival = Arrival(head, shift, leaves, label["cost"] + arc["cost"], total_work, memory)
            if stage.below > -math.inf and leaves + stint.other_frontier > 4 * TOLERANCE:
                if cheapest_completion(terrain, other, label, arrival, stage.below, True)[1] == NONE:
                    continue
                arc["used"] = True
            if (
                head == 0
                or total_work + graph.work_rate * timing.service[head] > timing.rules.max_total_work + TOLERANCE
            ):
                continue
            for served in serve(timing, side.direction, head, shift):
                clock = served.time - timing.service[head]
                if served.time > graph.latest[side.direction, head]:
                    continue
                if stage.below == -math.inf and clock + stint.other_frontier > 8 * TOLERANCE:
                    tally["first_dropped"] = min(tally["first_dropped"], clock)
                    continue
                slot = tally["slots"] if tally["free"] == NONE else tally["free"]
                if slot == len(side.labels):
                    return False
                child = side.labels[slot]
                child["time"], child["work"], child["distance"] = served
                child["parent"], child["length"] = index, label["length"] + arc["distance"]
                child["set_key"] = label["set_key"] ^ hold.cargo.set_key[head]
                _visit(terrain, label, arrival, arcs.prize[head], child)
                tally["made"] += 1
                if _is_needless(terrain, stage, side, child) or _is_outbid(terrain, stage, side, slot):
                    continue
                side.trail[depth] = head
                if (
                    packs
                    and child["load"] > graph.pack_above
                    and not _loads(graph, hold, stage, side, child, depth + 1)
                ):
                    continue
                _enqueue(side, slot, clock)
    return True


@inner
def _visit(terrain: LabelRules, label: Label, arrival: Arrival, prize: float, child: Label) -> None:
    graph, cuts, stop = terrain.graph, terrain.cuts, arrival.stop
    child["stop"], child["settled"], child["memory"] = stop, False, arrival.memory | 1
    child["load"] = label["load"] + graph.demand[stop]
    child["total_work"] = arrival.total_work + graph.work_rate * graph.timing.service[stop]
    child["odd_low"] = label["odd_low"] & cuts.memory[stop, 0] ^ cuts.members[stop, 0]
    child["odd_high"] = label["odd_high"] & cuts.memory[stop, 1] ^ cuts.members[stop, 1]
    owed = penalties(cuts, 0, label["odd_low"] & cuts.members[stop, 0])
    child["cost"] = arrival.cost - prize + owed + penalties(cuts, 1, label["odd_high"] & cuts.members[stop, 1])


@inner
def _cell(graph: Graph, side: Side, label: Label) -> tuple[int, int]:
    return cell_of(side.grid, label["time"] - graph.timing.service[label["stop"]], label["load"])


@inner
def _is_needless(terrain: LabelRules, stage: Stage, side: Side, label: Label) -> bool:
    rest = terrain.graph.timing.rules.rest
    if stage.dominance.rule == SAME_SET:
        return has_shorter_twin(stage.dominance, side, label, rest)
    return is_dominated(stage.dominance, side, terrain.cuts, label, _cell(terrain.graph, side, label), rest)


@inner
def _is_outbid(terrain: LabelRules, stage: Stage, side: Side, slot: int) -> bool:
    """Whether the cheapest label queued for the same cell dominates, which spares the queue most of its work."""
    label = side.labels[slot]
    row, column = _cell(terrain.graph, side, label)
    index = side.offered_by[cell_index(side.grid, label["stop"], row, column)]
    if stage.dominance.rule == SAME_SET or index < 0 or index == slot:
        return False
    rival = side.labels[index]  # the slot may have gone to another label since
    is_live = rival["stop"] == label["stop"] and rival["next"] == WAITING
    return is_live and dominates(stage.dominance, terrain.cuts, rival, label, terrain.graph.timing.rules.rest)


@inner
def _enqueue(side: Side, slot: int, clock: float) -> None:
    tally, label = side.tally[0], side.labels[slot]
    if slot == tally["slots"]:
        tally["slots"] += 1
    else:
        tally["free"] = label["next"]
    label["next"] = WAITING
    row, column = cell_of(side.grid, clock, label["load"])
    cell = cell_index(side.grid, label["stop"], row, column)
    if label["cost"] < side.offered[cell]:
        side.offered[cell], side.offered_by[cell] = label["cost"], slot
    push(side, slot, clock)


@inner
def _settle(graph: Graph, stage: Stage, side: Side, index: int) -> None:
    label = side.labels[index]
    label["settled"] = True
    side.tally[0]["settled"] += 1
    if stage.dominance.rule == SAME_SET:
        bucket = set_bucket(side, label)
        label["next"], side.buckets[bucket] = side.buckets[bucket], index
    else:
        row, column = _cell(graph, side, label)
        shelve(side, index, row, column)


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
def _visited_neighbours(near: Neighbourhoods, side: Side, index: int, stop: int) -> int:
    memory = 0
    for bit in range(near.sizes[stop]):
        if side.visited[near.members[stop, bit]] == index:
            memory |= 1 << bit
    return memory


@inner
def _loads(graph: Graph, hold: Hold, stage: Stage, side: Side, label: Label, depth: int) -> bool:
    verdict = recall(hold.bench, graph.kind, label["set_key"])
    if verdict == UNKNOWN:
        verdict = pack(hold.cargo, graph.kind, side.trail[:depth], hold.bench, widened(_PACK_BUDGET))
        remember(hold.bench, graph.kind, label["set_key"], verdict)
    return verdict == FITS or (verdict == GAVE_UP and stage.keeps_doubtful)
