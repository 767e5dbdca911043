"""Branch-and-price with heuristic pricing, in which every column is a route."""

from typing import NamedTuple

from pipeline.crew import Deadline
from pipeline.master.diving import dive, recombine
from pipeline.master.generation import Generator, Outcome, Source, route_efforts
from pipeline.master.master import Master, Relaxed
from pipeline.master.node import Node, Objective
from pipeline.master.tree import Tree
from pipeline.pricing.paths import Paths
from pipeline.run import Run


class Allowance(NamedTuple):
    """Counts that bound the work, so that a solve with no deadline ends, and ends the same way each time."""

    root_rounds: int
    node_rounds: int
    detours: int
    nodes: int
    mip_columns: int
    mip_nodes: int


class Guessing:
    """A node is dropped once its LP no longer beats the best plan, although better routes may exist."""

    proves = False
    bound_elsewhere = 0.0

    def __init__(self, generator: Generator, rounds: int) -> None:
        self._generator, self._rounds, self._run = generator, rounds, generator.master.run

    def relax(self, node: Node, deadline: Deadline) -> Outcome:
        return self._generator.converge(deadline, self._rounds)._replace(settled=not deadline.passed)

    def accept(self, relaxed: Relaxed) -> bool:
        self._run.offer(relaxed.support.routes(self._run.problem))
        return True

    def strengthen(self, node: Node, outcome: Outcome, deadline: Deadline) -> bool:
        return False

    def report(self, bound: float) -> None:
        """The value of a heuristic LP bounds nothing."""


def branch_and_price(run: Run, source: Source, columns: Paths, allowance: Allowance, deadline: Deadline) -> Master:
    """The root, a dive, the tree, and a MIP over what they found. Plans go to `run`."""
    root = Node.root(run.problem, run.best)
    master = Master(run, Objective(run.problem, run.best), root, Paths.joined([columns, Paths.of(run.best.routes)]))
    generator = Generator(master, source, route_efforts(run.settings))
    relaxed = generator.converge(deadline.sooner(0.4 * deadline.left), allowance.root_rounds).relaxed
    if relaxed is None or relaxed.value >= master.objective.cutoff(run.best):
        return master
    if run.settings.uses("diving"):
        dive(generator, deadline.sooner(0.7 * deadline.left), allowance.detours, allowance.node_rounds)
    tree = Tree(generator, Guessing(generator, allowance.node_rounds), root)
    tree.explore(deadline.sooner(0.6 * deadline.left), allowance.nodes)
    master.enter(root)
    if not tree.is_closed and (relaxed := generator.converge(deadline, 0).relaxed):
        recombine(master, relaxed, allowance.mip_columns, allowance.mip_nodes, deadline)
    return master
