"""Pricing one set of orders, from quick guesses to the exact search."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.settings import Settings
from pipeline.pricing.graph import PricingGraph, Relaxation
from pipeline.pricing.labels.completing import Completer, needs_completions
from pipeline.pricing.labels.half import Question, Room
from pipeline.pricing.labels.labeler import ONE_A_BUCKET, Completions, Dominance, Pruning
from pipeline.pricing.labels.labeling import Labeling
from pipeline.pricing.labels.store import LabelStore
from pipeline.pricing.neighbourhoods import MOST_NEIGHBOURS, Neighbourhoods
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import MOST_LABEL_CUTS, Prices
from pipeline.pricing.walks.sweeper import Sweeper
from pipeline.rules.driver import slack_of
from pipeline.rules.loading.packing import key_of, remember
from pipeline.rules.loading.scratch import NO_FIT, new_packer_scratch
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.rules.trip_state import servable
from pipeline.run.crew import Deadline

NEIGHBOURS = 8  # of each stop, at the start
_ALL = 2**31


class Effort(NamedTuple):
    """How hard one round of pricing tries."""

    dominance: Dominance = Dominance()
    elementary: bool = False
    proves: bool = False
    slack: float = 0.0  # the share of each limit by which a dominating label may be worse
    successors: int = _ALL  # the cheapest arcs kept at each stop
    cells: tuple[int, int] = (32, 16)
    most_labels: int = _ALL
    follows_up: bool = False  # it prunes by the last exact round's completion bounds, and needs those


_ONE_A_BUCKET = Dominance(ONE_A_BUCKET, compares_memory=False)
_FORGETFUL = Dominance(compares_memory=False)
# These give only routes that can be driven and loaded.
QUICK = Effort(_ONE_A_BUCKET, elementary=True, successors=8, cells=(16, 12))
CAREFUL = Effort(_ONE_A_BUCKET, elementary=True, successors=16, cells=(48, 40))
AGGRESSIVE = Effort(elementary=True, slack=0.1, successors=8, most_labels=30_000)
STRICT = Effort(elementary=True, most_labels=200_000)
# These give paths of the relaxation.
RELAXED_QUICK = Effort(_ONE_A_BUCKET, successors=10, cells=(24, 12))
RELAXED_CAREFUL = Effort(_FORGETFUL, slack=0.01, successors=24)
RELAXED_AGGRESSIVE = Effort(slack=0.03, successors=16)
RELAXED_BOLD = Effort(slack=0.1, successors=10)
RELAXED_FOLLOW_UP = Effort(follows_up=True)
RELAXED_EXACT = Effort(proves=True)
# Exact under every rule, but only where each stop's neighbourhood holds all the others.
ELEMENTARY_EXACT = Effort(elementary=True, proves=True)


class Priced(NamedTuple):
    paths: Paths
    least: np.ndarray  # (kinds,): the least reduced cost found, or 0
    proven: bool  # no route at all has a reduced cost below `least`
    labels: int


class PricerMemory:
    """The memory that the pricers of one thread share."""

    def __init__(self, cargo: Cargo, settings: Settings) -> None:
        self.store = LabelStore(settings.memory_limit / 2)
        self.sweeper = Sweeper(settings.memory_limit / 4)
        self.packer = new_packer_scratch(cargo, cache_bits=20 if len(cargo.set_key) > 16 else 14)


class Pricer:
    def __init__(
        self, problem: Problem, settings: Settings, memory: PricerMemory, near: Neighbourhoods | int = NEIGHBOURS
    ) -> None:
        self.problem, self._memory = problem, memory
        self._filters_arcs = settings.uses("arc-filtering")
        self.near = Neighbourhoods.nearest(_apart(problem), near) if isinstance(near, int) else near.copy()
        self.relaxation = Relaxation()
        self._kinds = [k for k in np.flatnonzero(problem.fleet.count).tolist() if servable(problem, k)[1:].any()]
        self._graphs: dict[tuple[int, Relaxation], PricingGraph] = {}
        self._completers: dict[PricingGraph, Completer] = {}
        self._missed = np.zeros((problem.orders + 1,) * 2, bool)  # the arcs of what exact rounds found

    @property
    def last_walks(self) -> int:
        """The labels that the last completion bounds took."""
        return sum(completer.labels for completer in self._completers.values())

    def price(self, prices: Prices, is_open: np.ndarray, effort: Effort, deadline: Deadline) -> Priced:
        """`is_open` is (kinds, places, places) bool."""
        least, found, labels = np.zeros(len(is_open)), [], 0
        remembers_all = self.near.sizes[1:].min(initial=MOST_NEIGHBOURS) >= self.problem.orders
        proven = effort.proves and (remembers_all or not effort.elementary)
        for graph, labeling in self._labelings(prices, is_open, effort, 0.0, deadline):
            places, least[graph.kind] = labeling.best_paths(_pruning(effort, graph))
            found.append((graph, places))
            proven, labels = proven and labeling.complete, labels + labeling.labels
        paths = self._paths(found)
        if effort.proves:
            self._missed[paths.tails, paths.heads] = True
        return Priced(paths, least, proven and not deadline.passed, labels)

    def narrow(
        self, prices: Prices, is_open: np.ndarray, gap: float, most_labels: int, deadline: Deadline
    ) -> tuple[np.ndarray, Paths | None, int]:
        """The arcs of routes whose reduced cost is below `gap`; those routes, if few enough; and the labels made."""
        promising, listed, labels = is_open.copy(), [], 0
        for graph, labeling in self._labelings(prices, is_open, RELAXED_EXACT, gap, deadline):
            labeling.bound_completions(gap)
            used = labeling.arcs_within(gap)
            if labeling.complete:
                promising[graph.kind] = used
            if labeling.complete and most_labels:
                listed.append((graph, labeling.paths_within(gap, most_labels)))
            most_labels, labels = most_labels if labeling.complete else 0, labels + labeling.labels
        is_listed = most_labels and not deadline.passed
        return promising, self._paths(listed).cheapest_by_set(self.problem) if is_listed else None, labels

    def refuse(self, kind: int, stops: Sequence[int]) -> None:
        """Tells the labels of a trip that does not load, which their own packer could not decide."""
        cargo = self.problem.cargo
        remember(self._memory.packer, cargo.layout[kind], key_of(cargo, np.array(stops, np.int64)), NO_FIT)

    def _paths(self, found: list[tuple[PricingGraph, np.ndarray]]) -> Paths:
        """From each kind's paths through its own graph."""
        if not found:
            return Paths.of([])
        kinds = np.repeat([graph.kind for graph, _ in found], [np.count_nonzero(each == 0) for _, each in found])
        return Paths.costed(self.problem, kinds, np.concatenate([graph.places[each] for graph, each in found]))

    def _labelings(
        self, prices: Prices, is_open: np.ndarray, effort: Effort, below: float, deadline: Deadline
    ) -> Iterator[tuple[PricingGraph, Labeling]]:
        """For paths cheaper than `below`. One at a time, since they share the store."""
        if len(prices.subset_rows.penalty) > MOST_LABEL_CUTS:
            raise ValueError(f"a label has room for {MOST_LABEL_CUTS} subset-row cuts")
        room = Room(self._memory.store, self.problem.cargo, self._memory.packer, effort.cells, effort.most_labels)
        for kind in self._kinds:
            if deadline.passed:  # with thousands of kinds, even their graphs take long
                return
            graph = self._graph(kind, Relaxation() if effort.elementary else self.relaxation)
            start_cost = float(self.problem.fleet.opening_costs[kind] - prices.vehicle[kind])
            usable, cost = self._open_arcs(graph, is_open[kind], prices, effort)
            question = Question(graph, prices, start_cost, usable, cost, is_open[kind], self.near)
            completions = self._completions(question, effort, below, deadline)
            if completions or not effort.follows_up:
                yield graph, Labeling(question._replace(completions=completions), room, deadline)

    def _completions(self, question: Question, effort: Effort, below: float, deadline: Deadline) -> list[Completions]:
        """An exact round makes new tables where they pay, and one that follows up takes the last ones."""
        graph, prices = question.graph, question.prices
        if effort.proves and not effort.elementary and needs_completions(graph):
            completer = self._completers.setdefault(graph, Completer(graph, self._memory.sweeper))
            cost = np.where(question.usable, question.cost, np.inf)
            completer.sweep(self.near, cost, prices.order, below - question.start_cost, deadline)
            return completer.tables(below, question.start_cost)
        # Subset-row cuts move the orders' duals too far for old tables to prune.
        if effort.follows_up and graph in self._completers and not len(prices.subset_rows.penalty):
            return self._completers[graph].tables(below, question.start_cost)
        return []

    def _graph(self, kind: int, relaxation: Relaxation) -> PricingGraph:
        if (kind, relaxation) not in self._graphs:
            self._graphs[kind, relaxation] = PricingGraph(self.problem, kind, relaxation, self._filters_arcs)
        return self._graphs[kind, relaxation]

    def _open_arcs(
        self, graph: PricingGraph, is_open: np.ndarray, prices: Prices, effort: Effort
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which of the graph's arcs this round may use, and their costs."""
        usable, cost, inner = graph.usable.copy(), graph.cost, (slice(len(is_open)),) * 2
        usable[inner] &= is_open
        if len(prices.tolls):
            cost = cost + prices.tolls[graph.kind]
        if self._filters_arcs and effort.successors < np.count_nonzero(graph.is_served) - 1:
            kept = _cheapest_arcs(np.where(usable, cost, np.inf)[inner], prices.order, effort.successors)
            usable[inner] &= kept | self._missed
        return usable, cost


def _pruning(effort: Effort, graph: PricingGraph) -> Pruning:
    dominance, limits = effort.dominance, graph.limits
    if effort.slack:
        driver_slack, load_slack = slack_of(limits.vehicle, effort.slack), effort.slack * limits.capacity
        dominance = dominance._replace(driver_slack=driver_slack, load_slack=load_slack)
    return Pruning(dominance, effort.elementary, effort.proves)


def _apart(problem: Problem) -> np.ndarray:
    """Distances between stops, and infinity where no kind of route serves both, so that no memory is spent on them."""
    distance = problem.roads.distance[: problem.orders + 1, : problem.orders + 1]
    if Rule.PERIODS not in problem.rules:
        return distance
    served = np.array([servable(problem, kind) for kind in range(problem.kinds)], np.float32)
    return np.where(served.T @ served > 0, distance, np.inf)


def _cheapest_arcs(cost: np.ndarray, prize: np.ndarray, count: int) -> np.ndarray:
    """The depot's arcs, and at each stop the shortest and those of least reduced cost."""
    kept, tails = np.zeros(cost.shape, bool), np.arange(len(cost))[:, None]
    for score, most in ((cost, count * 3 // 4), (cost - prize, count // 2)):
        kept[tails, np.argpartition(score, most, axis=1)[:, :most]] = True
    kept[0] = kept[:, 0] = True
    return kept
