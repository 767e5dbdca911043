"""The exact work at a node whose routes are priced: fix arcs, tighten the relaxation, cut, and look for plans."""

import math
from collections.abc import Callable

import numpy as np

from pipeline.master.cuts.subset_rows import subset_row_cuts
from pipeline.master.diving import dive
from pipeline.master.generation import Generated, Generator, LocalSource, route_efforts
from pipeline.master.master import Relaxed
from pipeline.master.node import Node
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import MOST_LABEL_CUTS
from pipeline.proof.fixing import Fixer
from pipeline.proof.tactics import Proving
from pipeline.proof.tightening import Tightener
from pipeline.rules.loading.scratch import Undecided
from pipeline.run.crew import Deadline

_SLOW_PRICING = 12_000_000  # labels in an exact round, beyond which more subset-row cuts cost more than branching


class ProvingByPricing(Proving):
    def __init__(
        self, generator: Generator, source: LocalSource, report: Callable[[float], None], seeks_plans: bool
    ) -> None:
        super().__init__(generator, report)
        self._source, self._seeks_plans, self._next_dive = source, seeks_plans, 0
        self._tightener, self._fixer = Tightener(self._master, source.pricer, self._packer), Fixer(self._master, source)

    def strengthen(self, node: Node, relaxed: Relaxed, bound: float, deadline: Deadline) -> bool:
        """Tries one device after another, until one has changed something."""
        run, fixer, gap = self._run, self._fixer, self._gap(bound)
        run.pool.add(relaxed.support.take(self._tightener.sound(relaxed.support)).routes(run.problem), "exact")
        if fixer.is_wide(relaxed, gap):
            may_list = self._seeks_plans and gap < math.inf
            if (may_list and fixer.try_lists(node, relaxed, deadline)) or self._dive(deadline):
                return True
        elif fixer.is_due(node, relaxed, gap) and self._narrow(node, relaxed, gap, deadline):
            return True
        return self.tighten(relaxed) or self._cut_subset_rows(node, relaxed, gap) or self._dive(deadline)

    def tighten(self, relaxed: Relaxed) -> bool:
        """Takes back a part of the relaxation that the optimum exploits. Rests come last, as they slow labels most."""
        if self._tighten_cheaply(relaxed):
            return True
        if needs_rests := self._tightener.needs_rests(relaxed):
            self._take_rests()
        return needs_rests

    def _tighten_cheaply(self, relaxed: Relaxed) -> bool:
        return self._add_cuts(self._capacity_cuts(relaxed), relaxed) | self._tightener.tighten(relaxed)

    def _converge(self, node: Node, deadline: Deadline) -> Generated:
        """Does all that heuristic pricing allows before it pays for an exact round."""
        rough = self._generator.at_stages(0, min(2, len(self._generator.efforts) - 1))
        while rough.efforts:
            outcome = rough.converge(deadline)
            relaxed, cutoff = outcome.relaxed, self._master.objective.cutoff(self._run.best)
            if relaxed is None or not outcome.settled or relaxed.value >= cutoff or not self._tighten_cheaply(relaxed):
                break
        return self._unless_refuted(node, self._generator.converge(deadline))

    def _unless_refuted(self, node: Node, outcome: Generated) -> Generated:
        """A node's bound may pass the best plan's value, but not if that plan is in the node."""
        objective, best = self._master.objective, self._run.best
        value = objective.value(best)
        if outcome.bound <= value + objective.error(best) or not node.holds(best, self._master.trucks):
            return outcome
        self._run.report_false_bounds([f"a node's bound is {outcome.bound:.15g}, but a plan in it has {value:.15g}"])
        return outcome._replace(bound=-math.inf, proven=False)

    def _narrow(self, node: Node, relaxed: Relaxed, gap: float, deadline: Deadline) -> bool:
        def report(bound: float) -> None:
            self._report(min(bound, self.bound_elsewhere))

        is_listed = self._fixer.narrow(node, relaxed, gap, report, deadline)
        if node.bound >= self._master.objective.cutoff(self._run.best) or deadline.passed:
            return True
        if is_listed and not self._tightener.takes_rests:  # the list's best plan could not be driven
            node.narrowed_gap = math.inf
            self._take_rests()
            return True
        return False

    def _cut_subset_rows(self, node: Node, relaxed: Relaxed, gap: float) -> bool:
        if gap == math.inf or self._source.last_labels >= _SLOW_PRICING or not self._cuts_pay(node, gap):
            return False
        room = MOST_LABEL_CUTS - len(relaxed.prices.subset_rows.penalty)
        return self._add_cuts(subset_row_cuts(self._run.problem, relaxed, min(room, 30), full_memory=False), relaxed)

    def _dive(self, deadline: Deadline) -> bool:
        """At ever rarer nodes. Returns whether it did, which leaves the last optimum out of date."""
        if not self._seeks_plans or self._visits < self._next_dive or not self._run.settings.uses("diving"):
            return False
        self._next_dive = 3 * self._visits + 3
        generator = Generator(self._master, self._source, route_efforts(self._run.settings)[:1])
        dive(generator, deadline, detours=1, rounds=10, sound=self._tightener.sound)
        return True

    def _refuse(self, trips: list[tuple[int, tuple[int, ...]]]) -> None:
        if not self._run.problem.packs_by_trip:
            return super()._refuse(trips)
        self._tightener.pack_trips()
        for kind, stops in trips:
            self._source.pricer.refuse(kind, stops)
        as_load = tuple if self._run.problem.cargo.is_mixed else frozenset
        refused = {(kind, as_load(stops)) for kind, stops in trips}

        def is_clear(paths: Paths) -> np.ndarray:
            routes = paths.routes(self._run.problem)
            return np.array([refused.isdisjoint((r.kind, as_load(s)) for _, s in r.trips) for r in routes], bool)

        return self._master.keep_only(is_clear)

    def _take_rests(self) -> None:
        if self._tightener.takes_rests:
            raise Undecided
        self._tightener.take_rests()
        self._fixer.listing_gap = math.inf
