"""Best-bound branch-and-price, for the rolling method and the exact one alike."""

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import Protocol

from pipeline.master.branching import split, split_on_count
from pipeline.master.generation import Generated
from pipeline.master.master import Master, Relaxed
from pipeline.master.node import Node
from pipeline.rules.loading.scratch import Undecided
from pipeline.run.crew import Deadline


class Tactics(Protocol):
    """What differs between the methods."""

    proves: bool  # whether a node's bound is a proof, or only the value of its LP

    bound_elsewhere: float  # set by the tree: the least bound of the nodes other than the one at hand

    def relax(self, node: Node, deadline: Deadline) -> Generated: ...

    def accept(self, relaxed: Relaxed) -> bool:
        """Offers a whole optimum to the run. If it is no plan, cuts it off instead and returns False."""
        ...

    def strengthen(self, node: Node, relaxed: Relaxed, bound: float, deadline: Deadline) -> bool:
        """Works on a fractional node. Returns True if it should be looked at again before it is split.

        `bound` is what the duals of `relaxed` prove, or minus infinity.
        """
        ...

    def report(self, bound: float) -> None:
        """Hears the least bound of all nodes that are not closed."""
        ...


class Tree:
    def __init__(self, master: Master, tactics: Tactics, nodes: Sequence[Node]) -> None:
        self._master, self._run, self._tactics = master, master.run, tactics
        self._ticket = itertools.count()
        self._open: list[tuple[float, int, Node]] = []
        self._lent: list[Node] = []  # being explored elsewhere
        self._given_up: list[Node] = []  # of the nodes that could be neither closed nor split, the lowest
        self._push(nodes)

    @property
    def bound(self) -> float:
        nodes = *(entry[2] for entry in self._open[:1]), *self._lent, *self._given_up
        return min((node.bound for node in nodes), default=math.inf)

    @property
    def is_closed(self) -> bool:
        return self.bound >= self._cutoff

    @property
    def can_go_on(self) -> bool:
        return bool(self._open and self._open[0][0] < self._cutoff and self._has_room())

    @property
    def awaits_nodes(self) -> bool:
        return any(node.bound < self._cutoff for node in self._lent)

    @property
    def _cutoff(self) -> float:
        return self._master.objective.cutoff(self._run.best)

    def unfinished(self) -> list[Node]:
        return [*(entry[2] for entry in self._open), *self._lent, *self._given_up]

    def explore(self, deadline: Deadline, nodes: float = math.inf, rounds: float = math.inf) -> None:
        """Goes on until no node is left, or the time, the nodes or the memory run out. It may be called again.

        A node that is not done after so many `rounds` of strengthening goes back among the open ones.
        """
        while nodes > 0 and not deadline.passed and (node := self._take()):
            self._run.stats.nodes += 1
            nodes -= 1
            try:
                self._push(self._visit(node, deadline, rounds))
            except Undecided:  # its best plan may or may not load, so the node keeps its bound and stays unclosed
                self._give_up(node)
            self._tactics.report(self.bound)

    def lend(self) -> Node | None:
        """The second-best open node. Its bound counts until it is taken back."""
        best, lent = self._take(), self._take()
        self._push([best] if best else [])
        self._lent += [lent] if lent else []
        return lent

    def take_back(self, lent: Node, left: Sequence[Node]) -> None:
        """`left` holds all plans of the lent node that might still beat the best."""
        self._lent.remove(lent)
        self._push(left)
        self._tactics.report(self.bound)

    def _take(self) -> Node | None:
        while self.can_go_on:
            node = heapq.heappop(self._open)[2]
            if not node.is_stuck:
                return node
            self._give_up(node)
        return None

    def _push(self, nodes: Sequence[Node]) -> None:
        for node in nodes:
            heapq.heappush(self._open, (node.bound, next(self._ticket), node))

    def _has_room(self) -> bool:
        rules = self._open[0][2].restrictions
        size = 2000 + 2 * rules.successor.nbytes + (0 if rules.promising is None else rules.promising.nbytes)
        return len(self._open) * size < self._run.settings.memory_limit * 1e6 / 4

    def _visit(self, node: Node, deadline: Deadline, rounds: float) -> list[Node]:
        tactics = self._tactics
        tactics.bound_elsewhere = self.bound
        self._master.enter(node)
        while node.bound < self._cutoff:
            if (rounds := rounds - 1) < 0:
                return [node]
            outcome = tactics.relax(node, deadline)
            relaxed = outcome.relaxed
            estimate = relaxed.value if relaxed is not None and outcome.settled else -math.inf
            node.bound = max(node.bound, outcome.bound if tactics.proves else estimate)
            tactics.report(min(node.bound, self.bound))
            if node.bound >= self._cutoff:
                break
            if relaxed is not None and relaxed.is_whole and not tactics.accept(relaxed):
                continue
            if deadline.passed:
                return [node]
            if relaxed is None or relaxed.is_whole:
                # Only its bound closes a node in a proof: a whole optimum is no better than the LP's arithmetic.
                return self._give_up(node) if tactics.proves and node.bound < self._cutoff else []
            if children := split_on_count(node, relaxed):
                return children
            if not tactics.strengthen(node, relaxed, outcome.bound if outcome.proven else -math.inf, deadline):
                strong = tactics.proves and self._run.settings.uses("strong-branching")
                return split(self._master, relaxed, strong, deadline) or self._give_up(node)
        return []

    def _give_up(self, node: Node) -> list[Node]:
        node.is_stuck = True
        self._given_up = [min([*self._given_up, node], key=lambda each: each.bound)]
        return []
