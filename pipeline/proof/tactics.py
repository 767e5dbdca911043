"""What every exact tree does at a node, and all that it does once the node's routes have been listed."""

import math
from collections.abc import Callable

import numpy as np

from pipeline.master.cuts.capacity import capacity_cuts, loading_cut
from pipeline.master.cuts.cut import Cut
from pipeline.master.cuts.subset_rows import subset_row_cuts
from pipeline.master.generation import Generated, Generator
from pipeline.master.master import Relaxed
from pipeline.master.node import Node
from pipeline.master.packer import Packer
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import MOST_LABEL_CUTS
from pipeline.proof.tightening import drivable
from pipeline.rules.loading.loader import Loader
from pipeline.rules.loading.scratch import GAVE_UP, NO_FIT, Undecided
from pipeline.run.crew import Deadline

_LARGEST_MIP = 600
_MOST_ROUNDS = 60  # of capacity cuts at a node
# Subset-row cuts go on while so many rounds of them take this share off the gap.
_PAYING_AT_THE_ROOT, _PAYING_BELOW = (2, 0.04), (1, 0.06)


class Proving:
    """Checks whole optima, and cuts while that pays."""

    proves = True

    def __init__(self, generator: Generator, report: Callable[[float], None]) -> None:
        self._generator, self._master, self._run = generator, generator.master, generator.master.run
        self._report, self._packer, self._loader = report, Packer(self._run.problem), Loader(self._run.problem.cargo)
        self._rng = np.random.default_rng(self._run.settings.seed)
        self._node: Node | None = None
        self._gaps: list[float] = []  # at the current node, before each round of subset-row cuts
        self._rounds = self._visits = 0
        self.bound_elsewhere = 0.0

    def relax(self, node: Node, deadline: Deadline) -> Generated:
        if node is not self._node:
            self._node, self._gaps, self._rounds = node, [], 0
            self._visits += 1
        return self._converge(node, deadline)

    def report(self, bound: float) -> None:
        self._report(bound)

    def accept(self, relaxed: Relaxed) -> bool:
        return self._accept(relaxed.support)

    def _converge(self, node: Node, deadline: Deadline) -> Generated:
        return self._generator.converge(deadline)

    def _accept(self, paths: Paths) -> bool:
        problem = self._run.problem
        routes = paths.routes(problem)
        if not drivable(problem, paths).all():
            self._take_rests()
            return False
        verdicts = {
            (route.kind, stops): self._loader.verdict(route.kind, stops) for route in routes for _, stops in route.trips
        }
        if unloadable := [trip for trip, verdict in verdicts.items() if verdict == NO_FIT]:
            self._refuse(unloadable)
            return False
        if GAVE_UP in verdicts.values():
            raise Undecided
        self._run.offer(routes)
        return True

    def _take_rests(self) -> None:
        """A list holds only the cheapest sequence of each set, so it may lack the one that can be driven."""
        raise Undecided

    def _refuse(self, trips: list[tuple[int, tuple[int, ...]]]) -> None:
        """Cuts off these kinds' sets of stops, which do not load."""
        problem = self._run.problem
        if problem.packs_by_trip:  # a cut would forbid too much
            raise Undecided
        self._master.add_cuts([loading_cut(problem, kind, np.array(stops)) for kind, stops in trips])

    def _gap(self, bound: float) -> float:
        """A route whose reduced cost reaches this is in no better plan. The margin is for rounding."""
        return self._master.objective.cutoff(self._run.best) - bound + 1e-6

    def _capacity_cuts(self, relaxed: Relaxed) -> list[Cut]:
        run = self._run
        self._rounds += 1
        if run.settings.uses("capacity-cuts") and run.problem.allows("capacity cuts") and self._rounds <= _MOST_ROUNDS:
            return capacity_cuts(run.problem, relaxed, self._packer, self._rng)
        return []

    def _cuts_pay(self, node: Node, gap: float) -> bool:
        run, (rounds, share) = self._run, _PAYING_BELOW if node.depth else _PAYING_AT_THE_ROOT
        self._gaps.append(gap)
        has_stalled = len(self._gaps) > rounds and gap > self._gaps[-1 - rounds] * (1 - share)
        return run.settings.uses("subset-row-cuts") and run.problem.allows("subset-row cuts") and not has_stalled

    def _add_cuts(self, cuts: list[Cut], relaxed: Relaxed) -> bool:
        """Cuts with no price make room. Those that are tight cost the LP its basis, and go only if labels are full."""
        master = self._master
        if cuts:
            is_crowded = sum(cut.memory is not None for cut in master.cuts + cuts) > MOST_LABEL_CUTS
            is_idle = (relaxed.duals[master.first_cut :] == 0) & np.array([not c.lasting for c in master.cuts], bool)
            if not is_crowded or self._generator.source is None:
                is_idle &= master.slack_cuts(relaxed)
            master.drop_cuts(is_idle)
            master.add_cuts(cuts)
        return bool(cuts)


class ProvingByList(Proving):
    """Pricing is a scan of the list, and cuts cost it nothing."""

    def strengthen(self, node: Node, relaxed: Relaxed, bound: float, deadline: Deadline) -> bool:
        master, gap = self._master, self._gap(bound)
        if gap == math.inf:
            return False
        within = master.reserve_costs(relaxed.prices) < gap
        if np.count_nonzero(within) <= _LARGEST_MIP:
            return self._close_by_mip(node, master.reserve.take(within), deadline)
        if self._visits == 1:
            master.keep_only(lambda paths: relaxed.prices.reduced_costs(paths) < gap)
        if not self._cuts_pay(node, gap):
            return False
        cuts = self._capacity_cuts(relaxed) + subset_row_cuts(self._run.problem, relaxed, 40, full_memory=True)
        return self._add_cuts(cuts, relaxed)

    def _close_by_mip(self, node: Node, paths: Paths, deadline: Deadline) -> bool:
        chosen, finished = self._master.solve_whole(paths, 0, deadline, None)
        if chosen is not None and not self._accept(chosen):
            return True
        if finished:
            node.bound = math.inf
        return finished
