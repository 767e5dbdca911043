"""The one wiring of the exact tree. It can stop after any step, and go on here or in another process."""

import copy
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from pipeline.master.cuts.cut import Cut
from pipeline.master.generation import Generator, LocalSource
from pipeline.master.master import Master
from pipeline.master.node import Node, root_covers
from pipeline.master.tree import Tree
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.neighbourhoods import Neighbourhoods
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Effort, Pricer, PricerMemory
from pipeline.proof.by_pricing import ProvingByPricing
from pipeline.rules.objective import Objective
from pipeline.run.state import Run


class Proof(NamedTuple):
    """What is left to prove, and all that has been learnt on the way. It can be pickled."""

    nodes: Sequence[Node]
    objective: Objective
    efforts: Sequence[Effort]
    relaxation: Relaxation
    near: Neighbourhoods | int  # or their size at the start
    columns: Paths = Paths.of([])  # of the relaxation
    cuts: Sequence[Cut] = ()


class Prover:
    def __init__(
        self,
        run: Run,
        proof: Proof,
        prove: Callable[[float], None],
        memory: PricerMemory | None = None,
        seeks_plans: bool = False,
    ) -> None:
        """`prove` hears bounds on the cost of the proof's plans that serve as many orders as the best one."""
        problem, nodes = run.problem, [copy.copy(node) for node in proof.nodes]
        self._pricer = Pricer(problem, run.settings, memory or PricerMemory(problem.cargo, run.settings), proof.near)
        self._pricer.relaxation = proof.relaxation
        self.source = LocalSource(self._pricer, run.stats)
        self.master = Master(run, proof.objective, nodes[0], Paths.joined([proof.columns, Paths.of(run.best.routes)]))
        self.master.add_cuts(proof.cuts)
        self.generator = Generator(self.master, self.source, proof.efforts)
        report = partial(_report, run, proof.objective, prove)
        self.tactics = ProvingByPricing(self.generator, self.source, report, seeks_plans)
        self.tree = Tree(self.master, self.tactics, nodes)

    def steps(self) -> Iterator[None]:
        """Yields after each round at a node. The run may get a better plan and a new deadline in between."""
        while self.tree.can_go_on:
            self.tree.explore(self.master.run.deadline, nodes=1, rounds=1)
            yield

    def hand_over(self, nodes: Sequence[Node]) -> Proof:
        """For another prover, which is to go on with these nodes."""
        master, pricer = self.master, self._pricer
        columns = master.columns.take(np.any([node.restrictions.permit(master.columns) for node in nodes], axis=0))
        learnt = pricer.relaxation, pricer.near.copy(), columns, list(master.cuts)
        return Proof(nodes, master.objective, self.generator.efforts, *learnt)


def _report(run: Run, objective: Objective, prove: Callable[[float], None], bound: float) -> None:
    """The tree's bound speaks only of plans that beat the best. From the cutoff on it says that there is none."""
    best = run.best
    cost = best.cost if bound >= objective.cutoff(best) else bound - objective.penalty * best.unserved
    if cost > 0 and root_covers(run.problem, best):
        prove(cost)
