"""Pricing one set of orders, from quick guesses to the exact search."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.settings import Settings
from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.pricing.graph import PricingGraph, Relaxation
from pipeline.pricing.labels.completing import Completer, needs_completions
from pipeline.pricing.labels.dominance import ONE_A_BUCKET, Dominance
from pipeline.pricing.labels.growing import Loading, Stage
from pipeline.pricing.labels.joining import LabelRules
from pipeline.pricing.labels.labeling import Labeling, Layout
from pipeline.pricing.labels.store import LabelStore
from pipeline.pricing.neighbourhoods import MOST_NEIGHBOURS, Neighbourhoods
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import MOST_LABEL_CUTS, Prices
from pipeline.pricing.walks.sweeper import Walker
from pipeline.rules.driver import slack_of
from pipeline.rules.loading.loader import remember
from pipeline.rules.loading.scratch import NO_FIT, new_packer_scratch
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.rules.trip_state import loading_depots, servable
from pipeline.run.crew import Deadline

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
    least: np.ndarray  # (types,): the least reduced cost found, or 0
    proven: bool  # no route at all has a reduced cost below `least`
    labels: int


class PricerMemory:
    """The memory that the pricers of one thread share."""

    def __init__(self, cargo: Cargo, settings: Settings) -> None:
        self.store = LabelStore(settings.memory_limit / 2)
        self.packer = new_packer_scratch(cargo, cache_bits=20 if len(cargo.set_key) > 16 else 14)


class Pricer:
    def __init__(self, problem: Problem, settings: Settings, memory: PricerMemory, neighbours: int = 8) -> None:
        self.problem, self._memory = problem, memory
        self._filters_arcs = settings.uses("arc-filtering")
        self._loading = Loading(
            Cargo(*(np.require(cells, requirements=["C", "W"]) for cells in problem.cargo)), memory.packer
        )
        self.near = Neighbourhoods.nearest(_apart(problem), neighbours)
        self.relaxation = Relaxation()
        self._kinds = [
            kind for kind in np.flatnonzero(problem.fleet.count).tolist() if servable(problem, kind)[1:].any()
        ]
        own = np.arange(problem.orders + 1)
        self._places = {kind: np.append(own, loading_depots(problem, kind)) for kind in self._kinds}
        self._walker: Walker | None = None
        self._completers: dict[PricingGraph, Completer] = {}
        self._missed: np.ndarray | None = None  # (places, places) bool: the arcs of what exact rounds found
        self._megabytes = settings.memory_limit
        self._networks: dict[tuple[int, Relaxation], PricingGraph] = {}

    @property
    def last_walks(self) -> int:
        """The labels that the last completion bounds took."""
        return sum(completer.labels for completer in self._completers.values())

    def price(self, prices: Prices, is_open: np.ndarray, effort: Effort, deadline: Deadline) -> Priced:
        """`is_open` is (types, places, places) bool."""
        least, found, labels = np.zeros(len(is_open)), [], 0
        remembers_all = self.near.sizes[1:].min(initial=MOST_NEIGHBOURS) >= self.problem.orders
        proven = effort.proves and (remembers_all or not effort.elementary)
        for kind, search in self._searches(prices, is_open, effort, 0.0, deadline):
            heads, least[kind] = search.best_paths(self._stage(kind, effort))
            found.append((kind, heads))
            proven, labels = proven and search.complete, labels + search.labels
        paths = self._paths(found)
        if effort.proves:
            self._missed = np.zeros(is_open.shape[1:], bool) if self._missed is None else self._missed
            self._missed[paths.tails, paths.heads] = True
        return Priced(paths, least, proven, labels)

    def narrow(
        self, prices: Prices, is_open: np.ndarray, gap: float, most_labels: int, deadline: Deadline
    ) -> tuple[np.ndarray, Paths | None, int]:
        """The arcs of routes whose reduced cost is below `gap`; those routes, if few enough; and the labels made."""
        promising, listed, labels = is_open.copy(), [], 0
        for kind, search in self._searches(prices, is_open, RELAXED_EXACT, gap, deadline):
            search.bound_completions(gap)
            used = search.arcs_within(gap)
            if search.complete:
                promising[kind] = used
            if search.complete and most_labels:
                heads = search.paths_within(gap, most_labels)
                listed.append((kind, heads))
            most_labels, labels = most_labels if search.complete else 0, labels + search.labels
        return promising, self._paths(listed).cheapest_by_set(self.problem) if most_labels else None, labels

    def refuse(self, kind: int, stops: Sequence[int]) -> None:
        """Tells the labels of a trip that does not load, which their own packer could not decide."""
        cargo = self.problem.cargo
        remember(self._memory.packer, cargo.layout[kind], np.bitwise_xor.reduce(cargo.set_key[list(stops)]), NO_FIT)

    def _paths(self, found: list[tuple[int, np.ndarray]]) -> Paths:
        """From each kind's paths through its own graph."""
        if not found:
            return Paths.of([])
        kinds = np.repeat([kind for kind, _ in found], [np.count_nonzero(heads == 0) for _, heads in found])
        return Paths.costed(self.problem, kinds, np.concatenate([self._places[kind][heads] for kind, heads in found]))

    def _network(self, kind: int, effort: Effort) -> PricingGraph:
        key = kind, Relaxation() if effort.elementary else self.relaxation
        if key not in self._networks:
            self._networks[key] = PricingGraph(self.problem, *key, self._filters_arcs)
        return self._networks[key]

    def _stage(self, kind: int, effort: Effort) -> Stage:
        dominance = effort.dominance
        if effort.slack:
            graph = self._network(kind, effort).graph
            dominance = dominance._replace(
                driver_slack=slack_of(graph.vehicle, effort.slack), load_slack=effort.slack * graph.capacity
            )
        return Stage(dominance, effort.elementary, effort.proves)

    def _searches(
        self, prices: Prices, is_open: np.ndarray, effort: Effort, below: float, deadline: Deadline
    ) -> Iterator[tuple[int, Labeling]]:
        """For paths cheaper than `below`. One at a time, since they share the store."""
        if len(prices.subset_rows.penalty) > MOST_LABEL_CUTS:
            raise ValueError(f"a label has room for {MOST_LABEL_CUTS} subset-row cuts")
        fleet = self.problem.fleet
        for kind in self._kinds:
            network = self._network(kind, effort)
            start_cost = float(fleet.opening_costs[kind] - prices.vehicle[kind])
            usable, cost = self._open_arcs(network, is_open[kind], prices, effort)
            is_one_way = effort.elementary or (network.trips is not None and not effort.proves)
            directions = (FORWARD,) if is_one_way else (FORWARD, BACKWARD)
            arcs = [network.arcs(direction, usable, cost, prices.order) for direction in directions]
            if effort.proves and not effort.elementary and needs_completions(network):
                completer = self._completer(network)
                completer.sweep(self.near, np.where(usable, cost, np.inf), prices.order, below - start_cost, deadline)
                arcs = completer.pruned(arcs, below, start_cost)
            elif effort.follows_up:
                # Subset-row cuts move the orders' duals too far for old tables to prune.
                if len(prices.subset_rows.penalty) or not (
                    network in self._completers and self._completers[network].has_tables
                ):
                    continue
                arcs = self._completers[network].pruned(arcs, below, start_cost)
            rules = LabelRules(network.graph, self.near, prices.subset_rows)
            layout = Layout(self._memory.store, effort.cells, effort.most_labels)
            parts = (rules, self._loading, arcs, start_cost, layout, deadline)
            if network.trips is None:
                yield kind, Labeling(*parts)
                continue
            from pipeline.pricing.labels.trip_search import Terms, TripLabeling  # loaded only where it is needed

            packs = bool(self.problem.cargo.needs_packing[kind]) and (effort.elementary or self.relaxation.packing)
            follows = is_open[kind] & network.is_served & network.is_served[:, None]
            yield (
                kind,
                TripLabeling(*parts, Terms(network.trips, follows, packs, network.laws), self._stage(kind, effort)),
            )

    def _completer(self, network: PricingGraph) -> Completer:
        self._walker = self._walker or Walker(len(network.cost), self._megabytes / 4)
        return self._completers.setdefault(network, Completer(network, self._walker))

    def _open_arcs(
        self, network: PricingGraph, is_open: np.ndarray, prices: Prices, effort: Effort
    ) -> tuple[np.ndarray, np.ndarray]:
        """Which of the network's arcs this round may use, and their costs."""
        usable, cost, inner = network.usable.copy(), network.cost, (slice(len(is_open)),) * 2
        usable[inner] &= is_open
        if len(prices.tolls):
            cost = cost + prices.tolls[network.graph.kind]
        if self._filters_arcs and effort.successors < np.count_nonzero(network.is_served) - 1:
            kept = _cheapest_arcs(np.where(usable, cost, np.inf)[inner], prices.order, effort.successors)
            usable[inner] &= kept if self._missed is None else kept | self._missed
        return usable, cost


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
