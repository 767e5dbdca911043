"""The exact method's work at a node: tighten the relaxation, cut, fix arcs, and list the routes that are left."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.master.cuts.cut import Cut
from pipeline.master.cuts.separation import Packer, capacity_cuts, loading_cut, subset_row_cuts
from pipeline.master.diving import dive
from pipeline.master.generation import Generator, LocalSource, Outcome, route_efforts
from pipeline.master.master import Master, Relaxed
from pipeline.master.node import Node
from pipeline.master.tree import Tree
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import MOST_LABEL_CUTS
from pipeline.proof.tightening import Tightener, drivable
from pipeline.rules.loading.loader import Loader
from pipeline.rules.loading.scratch import GAVE_UP, NO_FIT, Undecided
from pipeline.run.crew import Deadline

_LARGEST_MIP = 600
_LISTING_LABELS = (400_000, 5_000_000)  # between these, a listing may cost a few exact rounds
_WIDEST_GAP = 0.04
_MANY_WALKS, _WIDEST_GAP_FOR_WALKS = 250_000, 0.013  # completion bounds cost far more for each step of the gap
_SLOW_PRICING = 12_000_000  # labels in an exact round, beyond which more subset-row cuts cost more than branching
_NARROWING_STEP = 0.75  # arcs are fixed again once the gap has shrunk to this share
_TRIAL_GAPS, _MOST_ORDERS_FOR_TRIALS, _TRIAL_NODES = (0.012, 0.025), 50, 30
_LEAST_PROGRESS = 0.02  # of the gap, for a round of cuts


class Proving:
    """What every exact tree does: check whole optima, and cut while that pays."""

    proves = True

    def __init__(self, generator: Generator, report: Callable[[float], None]) -> None:
        self._generator, self._master, self._run = generator, generator.master, generator.master.run
        self._report, self._packer, self._loader = report, Packer(self._run.problem), Loader(self._run.problem.cargo)
        self._node: Node | None = None
        self._gaps: list[float] = []  # at the current node, before each round of subset-row cuts
        self._rounds = self._visits = 0
        self.bound_elsewhere = 0.0

    def relax(self, node: Node, deadline: Deadline) -> Outcome:
        if node is not self._node:
            self._begin(node)
        return self._generator.converge(deadline)

    def _begin(self, node: Node) -> None:
        self._node, self._gaps, self._rounds = node, [], 0
        self._visits += 1

    def report(self, bound: float) -> None:
        self._report(bound)

    def accept(self, relaxed: Relaxed) -> bool:
        return self._accept(relaxed.support)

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
        if problem.has_trips:  # a cut would also forbid them with a loading in between
            raise Undecided
        self._master.add_cuts([loading_cut(problem, kind, np.array(stops)) for kind, stops in trips])

    def _gap(self, outcome: Outcome) -> float:
        """A route whose reduced cost reaches this is in no better plan. The margin is for rounding."""
        return self._master.objective.cutoff(self._run.best) - outcome.bound + 1e-6

    def _capacity_cuts(self, relaxed: Relaxed) -> list[Cut]:
        self._rounds += 1
        if (
            not self._run.settings.uses("capacity-cuts")
            or self._rounds > 60
            or not self._run.problem.allows("capacity cuts")
        ):
            return []
        return capacity_cuts(self._run.problem, self._packer, relaxed)

    def _cuts_pay(self, node: Node, gap: float) -> bool:
        self._gaps.append(gap)
        rounds = 2 if node.depth == 0 else 1
        stalled = len(self._gaps) > rounds and gap > self._gaps[-1 - rounds] * (
            1 - _LEAST_PROGRESS * (3 if node.depth else 2)
        )
        return (
            self._run.settings.uses("subset-row-cuts") and self._run.problem.allows("subset-row cuts") and not stalled
        )

    def _add_cuts(self, cuts: list[Cut], relaxed: Relaxed) -> bool:
        if cuts:
            crowded = sum(cut.memory is not None for cut in self._master.cuts + cuts) > MOST_LABEL_CUTS
            self._master.drop_idle_cuts(relaxed, also_tight=crowded and self._generator.source is not None)
            self._master.add_cuts(cuts)
        return bool(cuts)


class ProvingByList(Proving):
    """For a node whose routes have all been listed: pricing is a scan, and cuts cost it nothing."""

    def strengthen(self, node: Node, outcome: Outcome, deadline: Deadline) -> bool:
        master, relaxed, gap = self._master, outcome.relaxed, self._gap(outcome)
        if relaxed is None or not outcome.proven:
            return False
        within = master.reserve_costs(relaxed.prices) < gap
        if np.count_nonzero(within) <= _LARGEST_MIP:
            chosen, finished = master.solve_whole(master.reserve.take(within), 0, deadline, None)
            if chosen is not None and not self._accept(chosen):
                return True
            if finished:
                node.bound = math.inf
            return finished
        if self._visits == 1:
            master.keep_only(lambda paths: relaxed.prices.reduced_costs(paths) < gap)
        if not self._cuts_pay(node, gap):
            return False
        cuts = self._capacity_cuts(relaxed) + subset_row_cuts(self._run.problem, relaxed, 40, full_memory=True)
        return self._add_cuts(cuts, relaxed)


class ProvingByPricing(Proving):
    def __init__(
        self, generator: Generator, source: LocalSource, report: Callable[[float], None], first_dive: float = 0
    ) -> None:
        super().__init__(generator, report)
        self._source, self._pricer = source, source.pricer
        self._listing_gap = math.inf  # listing is not tried again at a gap above this
        self._has_tried_lists = first_dive == math.inf
        self._next_dive, self._tightener = first_dive, Tightener(self._master, self._pricer, self._packer)

    def relax(self, node: Node, deadline: Deadline) -> Outcome:
        """Does all that heuristic pricing allows before it pays for an exact round."""
        if node is not self._node:
            self._begin(node)
        rough = Generator(self._master, self._source, self._generator.efforts[:-1][:2])
        while rough.efforts:
            outcome = rough.converge(deadline)
            relaxed, cutoff = outcome.relaxed, self._master.objective.cutoff(self._run.best)
            if relaxed is None or not outcome.settled or relaxed.value >= cutoff or not self._tighten(relaxed):
                break
        return self._unless_refuted(node, self._generator.converge(deadline))

    def _refuse(self, trips: list[tuple[int, tuple[int, ...]]]) -> None:
        if not self._run.problem.has_trips:
            return super()._refuse(trips)
        self._tightener.pack_trips()
        for kind, stops in trips:
            self._pricer.refuse(kind, stops)
        refused = {(kind, frozenset(stops)) for kind, stops in trips}

        def is_clear(paths: Paths) -> np.ndarray:
            routes = paths.routes(self._run.problem)
            return np.array([refused.isdisjoint((r.kind, frozenset(s)) for _, s in r.trips) for r in routes], bool)

        return self._master.keep_only(is_clear)

    def _take_rests(self) -> None:
        if self._tightener.takes_rests:
            raise Undecided
        self._tightener.take_rests()
        self._listing_gap = math.inf

    def _unless_refuted(self, node: Node, outcome: Outcome) -> Outcome:
        """A node's bound may pass the best plan's value, but not if that plan is in the node."""
        objective, best = self._master.objective, self._run.best
        value = objective.value(best)
        if outcome.bound <= value + objective.error(best) or not node.holds(best, self._master.trucks):
            return outcome
        self._run.report_false_bounds([f"a node's bound is {outcome.bound:.15g}, but a plan in it has {value:.15g}"])
        return outcome._replace(bound=-math.inf, proven=False)

    def strengthen(self, node: Node, outcome: Outcome, deadline: Deadline) -> bool:
        relaxed, run = outcome.relaxed, self._run
        if relaxed is None:
            return False
        run.pool.add(relaxed.support.take(self._tightener.sound(relaxed.support)).routes(run.problem), "exact")
        exact_labels, gap = self._source.last_labels, self._gap(outcome)
        # With a wide gap nearly every arc would stay, and finding that out costs many rounds of pricing.
        is_narrow = gap < _WIDEST_GAP * self._driving_cost(relaxed)
        if not is_narrow and outcome.proven and self._try_lists(node, relaxed, deadline):
            return True
        if not is_narrow and self._look_for_plans(relaxed, deadline):
            return True
        is_narrow &= self._pricer.last_walks < _MANY_WALKS or gap < _WIDEST_GAP_FOR_WALKS * self._driving_cost(relaxed)
        if outcome.proven and is_narrow and gap < _NARROWING_STEP * node.narrowed_gap:
            is_listed = self._narrow(node, relaxed, gap, exact_labels, deadline)
            if node.bound >= self._master.objective.cutoff(run.best) or deadline.passed:
                return True
            if is_listed and not self._tightener.takes_rests:  # the list's best plan could not be driven
                node.narrowed_gap = math.inf
                self._take_rests()
                return True
        if self._tighten(relaxed):
            return True
        if self._tightener.needs_rests(relaxed):
            self._take_rests()
            return True
        if outcome.proven and exact_labels < _SLOW_PRICING and self._cuts_pay(node, gap):
            room = MOST_LABEL_CUTS - len(relaxed.prices.subset_rows.penalty)
            if self._add_cuts(subset_row_cuts(run.problem, relaxed, min(room, 30), full_memory=False), relaxed):
                return True
        return self._look_for_plans(relaxed, deadline)

    def _driving_cost(self, relaxed: Relaxed) -> float:
        """Of the LP's routes together, but of no more than ten."""
        driving = relaxed.levels @ (relaxed.support.cost - self._run.problem.fleet.opening_costs[relaxed.support.kinds])
        return float(driving * 10 / max(relaxed.levels.sum(), 10))

    def _try_lists(self, node: Node, relaxed: Relaxed, deadline: Deadline) -> bool:
        """Once, lists the routes as if the gap were narrow. Returns whether that gave a better plan.

        Where few plans load, dives end in routes that do not, and a list holds only those that do.
        """
        run, before = self._run, self._run.best
        if (
            self._has_tried_lists
            or not run.settings.uses("enumeration")
            or run.problem.orders > _MOST_ORDERS_FOR_TRIALS
        ):
            return False
        self._has_tried_lists, is_open = True, self._source.open_arcs(node.restrictions)
        for share in _TRIAL_GAPS:
            listed = self._listed(relaxed, is_open, share * self._driving_cost(relaxed), _LISTING_LABELS[0], deadline)[
                1
            ]
            if listed is not None:
                self._tree_on_list(node, listed, lambda bound: None).explore(deadline, _TRIAL_NODES)
            if listed is None or run.best is not before:
                break
        return run.best is not before

    def _look_for_plans(self, relaxed: Relaxed, deadline: Deadline) -> bool:
        """Dives, at ever rarer nodes. Returns whether it did, which leaves `relaxed` out of date."""
        if self._visits < self._next_dive or not self._run.settings.uses("diving"):
            return False
        self._next_dive = 3 * self._visits + 3
        generator = Generator(self._master, self._source, route_efforts(self._run.settings)[:1])
        dive(generator, deadline, detours=1, rounds=10, sound=self._tightener.sound)
        return True

    def _tighten(self, relaxed: Relaxed) -> bool:
        """Takes back a part of the relaxation that the optimum exploits, and adds capacity cuts."""
        return self._add_cuts(self._capacity_cuts(relaxed), relaxed) | self._tightener.tighten(relaxed)

    def _narrow(self, node: Node, relaxed: Relaxed, gap: float, exact_labels: int, deadline: Deadline) -> bool:
        """Closes the arcs that no better plan uses. Returns whether it went on by a list of the routes left."""
        settings = self._run.settings
        lists = settings.uses("enumeration") and gap < self._listing_gap
        if not (lists or settings.uses("arc-fixing")):
            return False
        most = int(np.clip(5 * exact_labels, *_LISTING_LABELS)) * lists
        promising, listed = self._listed(relaxed, self._source.open_arcs(node.restrictions), gap, most, deadline)
        node.narrowed_gap = gap
        if settings.uses("arc-fixing"):
            node.restrictions = replace(node.restrictions, promising=promising)
            self._master.enter(node)
        if listed is not None:
            tree = self._tree_on_list(node, listed, lambda bound: self._report(min(bound, self.bound_elsewhere)))
            tree.explore(deadline)
            node.bound = max(node.bound, tree.bound)
        elif lists:
            self._listing_gap = gap * _NARROWING_STEP
        return listed is not None

    def _listed(
        self, relaxed: Relaxed, is_open: np.ndarray, gap: float, most_labels: int, deadline: Deadline
    ) -> tuple[np.ndarray, Paths | None]:
        began, stats = time.perf_counter(), self._run.stats
        promising, listed, labels = self._pricer.narrow(relaxed.prices, is_open, gap, most_labels, deadline)
        stats.pricing_seconds += time.perf_counter() - began
        stats.labels += labels
        return promising, listed

    def _tree_on_list(self, node: Node, listed: Paths, report: Callable[[float], None]) -> Tree:
        root = replace(node, depth=0)
        master = Master(self._run, self._master.objective, root, listed)
        everywhere = np.arange(self._run.problem.orders + 1) > 0
        master.add_cuts([cut if cut.memory is None else cut._replace(memory=everywhere) for cut in self._master.cuts])
        generator = Generator(master, None, ())
        return Tree(generator, ProvingByList(generator, report), root)
