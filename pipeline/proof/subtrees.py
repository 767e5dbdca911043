"""Open nodes of the exact tree, explored on workers while the master goes on with others."""

import copy
import math
import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pipeline.master.cuts.cut import Cut
from pipeline.master.generation import Generator, LocalSource
from pipeline.master.master import Master
from pipeline.master.node import Node
from pipeline.master.tree import Tree
from pipeline.model.solution import Route
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.neighbourhoods import Neighbourhoods
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Effort, Pricer
from pipeline.pricing.task import pricer_memory_of
from pipeline.proof.tactics import ProvingByPricing
from pipeline.rules.objective import Objective
from pipeline.run.crew import Deadline, InlineCrew, Worker, WorkerLost
from pipeline.run.state import Run, Stats

_LEAST_LABELS = 1_000_000  # a tree that has been cheaper than this so far is not worth sharing
_NODES_A_TASK = 2
_LONGEST_TASK = 30.0


class Explored(NamedTuple):
    routes: tuple[Route, ...]  # the best plan
    left: list[Node]  # between them, all plans of the node that might still beat it
    stats: Stats


@dataclass(frozen=True)
class SubtreeTask:
    node: Node
    best: tuple[Route, ...]
    objective: Objective
    columns: pa.RecordBatch  # paths of the relaxation
    cuts: list[Cut]
    near: Neighbourhoods
    relaxation: Relaxation
    efforts: tuple[Effort, ...]
    seconds: float

    def run(self, worker: Worker) -> Explored:
        run = Run(worker.problem, worker.settings, InlineCrew(worker), self.seconds)
        run.offer(self.best)
        pricer = Pricer(worker.problem, worker.settings, pricer_memory_of(worker))
        # Copies, since both are changed here, and arrays from Ray are read-only.
        node, pricer.near = copy.copy(self.node), Neighbourhoods(*map(np.array, self.near))
        pricer.relaxation = self.relaxation
        master, source = (
            Master(run, self.objective, node, Paths.from_batch(self.columns)),
            LocalSource(pricer, run.stats),
        )
        master.add_cuts(self.cuts)
        generator = Generator(master, source, self.efforts)
        tree = Tree(generator, ProvingByPricing(generator, source, lambda bound: None, first_dive=math.inf), node)
        tree.explore(run.deadline, _NODES_A_TASK)
        return Explored(run.best.routes, tree.unfinished(), run.stats)


class Subtrees:
    """The master's own process takes the place of one worker."""

    def __init__(self, generator: Generator, pricer: Pricer) -> None:
        self._generator, self._pricer, self._run = generator, pricer, generator.master.run
        self._labels_before = self._run.stats.labels
        self._running: dict[Future[Explored], tuple[int, Node]] = {}

    @property
    def away(self) -> list[Node]:
        return [node for _, node in self._running.values()]

    @property
    def wants_node(self) -> bool:
        run = self._run
        return len(self._running) < run.crew.size - 1 and run.stats.labels - self._labels_before >= _LEAST_LABELS

    def send(self, node: Node, deadline: Deadline) -> None:
        run, master, pricer = self._run, self._generator.master, self._pricer
        worker = min(set(range(run.crew.size)) - {each for each, _ in self._running.values()})
        columns = Paths.joined([master.columns, Paths.of(run.best.routes)])
        task = SubtreeTask(
            node,
            run.best.routes,
            master.objective,
            columns.take(node.restrictions.permit(columns)).to_batch(run.problem, "exact"),
            list(master.cuts),
            Neighbourhoods(*map(np.array, pricer.near)),
            pricer.relaxation,
            tuple(self._generator.efforts),
            min(deadline.left, _LONGEST_TASK),
        )
        self._running[run.crew.submit(worker, task)] = worker, node

    def collect(self, seconds: float) -> list[Node]:
        """What is left of the nodes that have come back. A node whose worker was lost comes back as it went."""
        stats, left, began = self._run.stats, [], time.perf_counter()
        done = wait(self._running, seconds, FIRST_COMPLETED).done
        stats.waiting_seconds += time.perf_counter() - began
        for future in done:
            node = self._running.pop(future)[1]
            try:
                explored = future.result()
            except WorkerLost:
                left.append(node)
                continue
            self._run.offer(explored.routes)
            left += explored.left
            stats.nodes += explored.stats.nodes
            stats.false_bounds += explored.stats.false_bounds
            stats.labels += explored.stats.labels
            stats.lp_seconds += explored.stats.lp_seconds
            stats.pricing_seconds += explored.stats.pricing_seconds
        return left
