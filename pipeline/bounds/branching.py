"""The bound from the exact method's tree, which starts at the duals of a looser relaxation and can be paused."""

import math
from collections.abc import Callable, Iterator

from pipeline.master.generation import Generator, LocalSource, Start
from pipeline.master.master import Master
from pipeline.master.node import Node
from pipeline.master.tree import Tree
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Pricer, PricerMemory
from pipeline.proof.tactics import ProvingByPricing
from pipeline.proof.tightening import first_relaxation, relaxed_efforts, within_capacity
from pipeline.rules.objective import Objective
from pipeline.run.state import Run

_ROUNDS_A_CAP, _ROUNDS_A_STEP = 15, 10


def climb_tree(run: Run, root: Node, start: Start, prove: Callable[[float], None]) -> Iterator[None]:
    """`prove` hears bounds on the cost of the root's plans, which must include the best one. All orders are served."""
    problem = run.problem
    pricer = Pricer(problem, run.settings, PricerMemory(problem.cargo, run.settings))
    pricer.near, pricer.relaxation = start.near or pricer.near, first_relaxation(problem)
    source = LocalSource(pricer, run.stats)
    walks = Paths.costed(problem, start.walks.kinds, start.walks.heads)
    columns = Paths.joined([walks.take(within_capacity(problem, walks)), Paths.of(run.best.routes)])
    master = Master(run, Objective(problem, run.best), root, columns)
    generator = Generator(master, source, relaxed_efforts(problem))

    def report(bound: float) -> None:
        # The tree speaks only of plans that beat the best, and no cost lies between the cutoff and that plan's.
        if bound > 0:
            prove(run.best.cost if bound >= master.objective.cutoff(run.best) else bound)

    generator.start_near(start, run.deadline, _ROUNDS_A_CAP)
    yield
    rough = Generator(master, source, generator.efforts[:1])
    centre = generator.centre
    while not (outcome := rough.converge(run.deadline, _ROUNDS_A_STEP, centre)).settled:
        if outcome.relaxed is None and not run.deadline.passed:
            return
        centre = rough.centre
        yield
    tree = Tree(generator, ProvingByPricing(generator, source, report, first_dive=math.inf), root)
    while tree.can_go_on:
        tree.explore(run.deadline, nodes=1, rounds=1)
        yield
