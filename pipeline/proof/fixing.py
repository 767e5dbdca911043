"""Within a narrow gap, few routes can be in a better plan: the other arcs are closed, and those routes are listed."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.master.generation import Generator, LocalSource
from pipeline.master.master import Master, Relaxed
from pipeline.master.node import Node
from pipeline.master.tree import Tree
from pipeline.pricing.paths import Paths
from pipeline.proof.tactics import ProvingByList
from pipeline.run.crew import Deadline
from pipeline.run.thresholds import PROVABLE_ORDERS

# Gaps are shares of the LP's driving. With a wide one nearly every arc would stay, which takes long to find out.
_WIDEST_GAP = 0.04
_MANY_WALKS, _WIDEST_GAP_FOR_WALKS = 250_000, 0.013  # completion bounds cost far more for each step of the gap
_NARROWING_STEP = 0.75  # arcs are fixed again once the gap has shrunk to this share
_LISTING_LABELS = (400_000, 5_000_000)  # between these, a listing may cost a few exact rounds
_TRIAL_GAPS, _TRIAL_NODES = (0.012, 0.025), 30


class Fixer:
    def __init__(self, master: Master, source: LocalSource) -> None:
        self._master, self._source, self._run = master, source, master.run
        self.listing_gap = math.inf  # listing is not tried again at a gap above this
        self._has_tried_lists = False
        self._may_list = self._run.settings.uses("enumeration") and self._run.problem.allows("listing")

    def is_wide(self, relaxed: Relaxed, gap: float) -> bool:
        return not gap < _WIDEST_GAP * self._driving_cost(relaxed)

    def is_due(self, node: Node, relaxed: Relaxed, gap: float) -> bool:
        """For a gap that is not wide."""
        has_few_walks = self._source.pricer.last_walks < _MANY_WALKS
        is_affordable = has_few_walks or gap < _WIDEST_GAP_FOR_WALKS * self._driving_cost(relaxed)
        return is_affordable and gap < _NARROWING_STEP * node.narrowed_gap

    def narrow(
        self, node: Node, relaxed: Relaxed, gap: float, report: Callable[[float], None], deadline: Deadline
    ) -> bool:
        """Closes the arcs that no better plan uses. Returns whether it went on by a list of the routes left."""
        settings = self._run.settings
        lists = self._may_list and gap < self.listing_gap
        if not (lists or settings.uses("arc-fixing")):
            return False
        most_labels = int(np.clip(5 * self._source.last_labels, *_LISTING_LABELS)) * lists
        promising, listed = self._source.narrow(relaxed.prices, node.restrictions, gap, most_labels, deadline)
        node.narrowed_gap = gap
        if settings.uses("arc-fixing"):
            node.restrictions = replace(node.restrictions, promising=promising)
            self._master.enter(node)
        if listed is not None:
            tree = self._tree_on_list(node, listed, report)
            tree.explore(deadline)
            node.bound = max(node.bound, tree.bound)
        elif lists:
            self.listing_gap = gap * _NARROWING_STEP
        return listed is not None

    def try_lists(self, node: Node, relaxed: Relaxed, deadline: Deadline) -> bool:
        """Once, lists the routes as if the gap were narrow. Returns whether that gave a better plan.

        Where few plans load, dives end in routes that do not, and a list holds only those that do.
        """
        run, before = self._run, self._run.best
        if self._has_tried_lists or not self._may_list or run.problem.orders > PROVABLE_ORDERS:
            return False
        self._has_tried_lists = True
        for share in _TRIAL_GAPS:
            gap = share * self._driving_cost(relaxed)
            _, listed = self._source.narrow(relaxed.prices, node.restrictions, gap, _LISTING_LABELS[0], deadline)
            if listed is not None:
                self._tree_on_list(node, listed, lambda bound: None).explore(deadline, _TRIAL_NODES)
            if listed is None or run.best is not before:
                break
        return run.best is not before

    def _driving_cost(self, relaxed: Relaxed) -> float:
        """Of the LP's routes together, but of no more than ten."""
        driving = relaxed.levels @ (relaxed.support.cost - self._run.problem.fleet.opening_costs[relaxed.support.kinds])
        return float(driving * 10 / max(relaxed.levels.sum(), 10))

    def _tree_on_list(self, node: Node, listed: Paths, report: Callable[[float], None]) -> Tree:
        root = replace(node, depth=0)
        master = Master(self._run, self._master.objective, root, listed)
        everywhere = np.arange(self._run.problem.orders + 1) > 0
        master.add_cuts([cut if cut.memory is None else cut._replace(memory=everywhere) for cut in self._master.cuts])
        return Tree(master, ProvingByList(Generator(master, None, ()), report), [root])
