"""How a node with a fractional optimum is split: on counts first, then on arcs, then on kinds of route."""

import math

import numpy as np

from pipeline.master.master import Master, Relaxed
from pipeline.master.node import ROUTES, UNSERVED, Node
from pipeline.run.crew import Deadline

_FRACTIONAL = 1e-5
_STRONG_CANDIDATES = 10


def split_on_count(node: Node, relaxed: Relaxed) -> list[Node]:
    """Unserved orders, trucks, routes, and routes of a kind: a fraction of a fixed cost is worth much."""
    counts, ranges, first_truck = relaxed.counts(len(node.restrictions.barred)), node.ranges, len(node.counts)
    for row in (UNSERVED, *range(first_truck, len(ranges)), *range(ROUTES, first_truck)):
        count, (least, most) = counts[row], ranges[row]
        if abs(count - round(count)) > _FRACTIONAL and least < count < most:
            return [node.counting(row, least=math.ceil(count)), node.counting(row, most=math.floor(count))]
    return []


def split(master: Master, relaxed: Relaxed, strong: bool, deadline: Deadline) -> list[Node]:
    """Two nodes that between them hold every plan of the master's node; none if there is nothing to split on."""
    node = master.node
    choices = _arc_splits(node, relaxed, _STRONG_CANDIDATES if strong else 1)
    if len(choices) <= 1:
        return choices[0] if choices else _split_on_kind(node, relaxed)
    cutoff = master.objective.cutoff(master.run.best)

    def gain(child: Node) -> float:
        master.probe(child)
        probed = master.solve(deadline)
        return 1e-6 if probed is None else max(min(probed.value, cutoff) - relaxed.value, 1e-6)

    return max(choices, key=lambda children: gain(children[0]) * gain(children[1]))


def open_flows(node: Node, relaxed: Relaxed) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tails, heads and flows of the arcs that the optimum uses and the node has not forced."""
    support, rules = relaxed.support, node.restrictions
    places = len(rules.successor)
    arcs, arc_of = np.unique(support.tails.astype(np.int64) * places + support.heads, return_inverse=True)
    flow = np.bincount(arc_of, support.by_arc(relaxed.levels), len(arcs))
    tails, heads = np.divmod(arcs, places)
    is_open = (rules.successor[tails] != heads) & (rules.predecessor[heads] != tails)
    return tails[is_open], heads[is_open], flow[is_open]


def _arc_splits(node: Node, relaxed: Relaxed, most: int) -> list[list[Node]]:
    tails, heads, flow = open_flows(node, relaxed)
    rules, doubt = node.restrictions, np.minimum(flow, 1 - flow)
    return [
        [node.restricted(rules.forcing(tail, head)), node.restricted(rules.banning(tail, head))]
        for index in np.argsort(-doubt, kind="stable")[:most]
        if doubt[index] > _FRACTIONAL
        for tail, head in [(int(tails[index]), int(heads[index]))]
    ]


def _split_on_kind(node: Node, relaxed: Relaxed) -> list[Node]:
    support, rules = relaxed.support, node.restrictions
    share = np.zeros(rules.barred.shape)
    np.add.at(share, (support.by_arc(support.kinds), support.heads), support.by_arc(relaxed.levels))
    doubt = np.minimum(share, share.sum(axis=0) - share)[:, 1:]
    kind, order = map(int, np.unravel_index(np.argmax(doubt), doubt.shape))
    if doubt[kind, order] <= _FRACTIONAL:
        return []
    others = np.flatnonzero(np.arange(len(share)) != kind)
    return [node.restricted(rules.barring(others, order + 1)), node.restricted(rules.barring(kind, order + 1))]
