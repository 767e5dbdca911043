"""Branch-and-price with heuristic pricing, in which every column is a route."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.master.diving import dive, dive_on_arcs, recombine
from pipeline.master.generation import Generated, Generator, Guess, Source, route_efforts
from pipeline.master.master import Master, Relaxed
from pipeline.master.node import Node
from pipeline.master.tree import Tree
from pipeline.model.solution import Route
from pipeline.pricing.paths import Paths
from pipeline.rules.needs import load_shares
from pipeline.rules.objective import Objective
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline
from pipeline.run.state import Run

_FEW_ROUTES = 6


class Allowance(NamedTuple):
    """Counts that bound the work, so that a solve with no deadline ends, and ends the same way each time."""

    stages: int  # of pricing, at the root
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

    def relax(self, node: Node, deadline: Deadline) -> Generated:
        return self._generator.converge(deadline, self._rounds)._replace(settled=not deadline.passed)

    def accept(self, relaxed: Relaxed) -> bool:
        self._run.offer(relaxed.support.routes(self._run.problem))
        return True

    def strengthen(self, node: Node, relaxed: Relaxed, bound: float, deadline: Deadline) -> bool:
        return False

    def report(self, bound: float) -> None:
        """The value of a heuristic LP bounds nothing."""


def guess_duals(problem: Problem, routes: Sequence[Route]) -> np.ndarray:
    """By place: each route's driving cost, shared out half by load and reach and half by the legs at each stop."""
    distance, fleet, shares = problem.roads.distance, problem.fleet, load_shares(problem)[0]
    guess = np.where(np.isinf(problem.prize), 0.0, problem.prize)
    guess[[stop for route in routes for stop in route.stops]] = 0.0
    for route in routes:
        stops, ends = list(route.stops), problem.legs(route.kind, route.stops)
        legs = distance[ends]
        reach = np.minimum(np.cumsum(legs)[:-1], distance[ends[0][0], stops])
        for weight in (reach * shares[stops] + 1e-9, np.minimum(legs[:-1], legs[1:]) + 1e-9):
            guess[stops] += weight / weight.sum() * (route.cost - fleet.opening_costs[route.kind]) / 2
    guess[0] = fleet.opening_costs.min()
    return guess


def branch_and_price(run: Run, source: Source, columns: Paths, allowance: Allowance, deadline: Deadline) -> Master:
    """The root, a dive, the tree, and a MIP over what they found. Plans go to `run`."""
    root = Node.root(run.problem, run.best)
    master = Master(run, Objective(run.problem, run.best), root, Paths.joined([columns, Paths.of(run.best.routes)]))
    generator = Generator(master, source, route_efforts(run.settings)[: allowance.stages])
    at_root = deadline.sooner(0.4 * deadline.left)
    if (
        run.settings.uses("smoothing")
        and run.best.routes
        and not run.best.unserved
        and run.problem.allows("guessed duals")
    ):
        generator.start_near(Guess(guess_duals(run.problem, run.best.routes)), at_root, allowance.node_rounds)
    relaxed = generator.converge(at_root, allowance.root_rounds, generator.centre).relaxed
    if relaxed is None or relaxed.value >= master.objective.cutoff(run.best):
        return master
    generator.efforts = generator.efforts[:1]
    if run.settings.uses("diving"):
        dive(generator, deadline.sooner(0.7 * deadline.left), allowance.detours, allowance.node_rounds)
        if len(run.best.routes) <= _FEW_ROUTES:
            dive_on_arcs(generator, deadline.sooner(0.7 * deadline.left), allowance.detours, allowance.node_rounds)
    tree = Tree(master, Guessing(generator, allowance.node_rounds), [root])
    tree.explore(deadline.sooner(0.6 * deadline.left), allowance.nodes)
    master.enter(root)
    if relaxed := generator.converge(deadline, 0).relaxed:
        recombine(master, relaxed, allowance.mip_columns, allowance.mip_nodes, deadline)
    return master
