"""Open nodes of the exact tree, explored on workers while the master goes on with others."""

import time
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import NamedTuple

from pipeline.master.node import Node
from pipeline.model.solution import Route
from pipeline.pricing.task import pricer_memory_of
from pipeline.proof.prover import Proof, Prover
from pipeline.run.crew import Deadline, InlineCrew, Worker, WorkerLost
from pipeline.run.state import Run, Stats

_LEAST_LABELS = 1_000_000  # a tree that has been cheaper than this so far is not worth sharing
_NODES_A_TASK = 2
_LONGEST_TASK, _PATIENCE = 30.0, 0.05  # seconds; the second is between looks at the deadline, while waiting


class Explored(NamedTuple):
    routes: tuple[Route, ...]  # the best plan
    left: list[Node]  # between them, all plans of the proof that might still beat it
    stats: Stats


@dataclass(frozen=True)
class SubtreeTask:
    proof: Proof
    best: tuple[Route, ...]
    seconds: float

    def run(self, worker: Worker) -> Explored:
        run = Run(worker.problem, worker.settings, InlineCrew(worker), self.seconds)
        run.offer(self.best)
        tree = Prover(run, self.proof, lambda cost: None, pricer_memory_of(worker)).tree
        tree.explore(run.deadline, _NODES_A_TASK)
        return Explored(run.best.routes, tree.unfinished(), run.stats)


def explore_with_crew(prover: Prover, deadline: Deadline) -> None:
    """The master's own process takes the place of one worker."""
    run, tree = prover.master.run, prover.tree
    running: dict[Future[Explored], tuple[int, Node]] = {}
    shares_from = run.stats.labels + _LEAST_LABELS
    while (tree.can_go_on or tree.awaits_nodes) and not deadline.passed:
        while len(running) < run.crew.size - 1 and run.stats.labels >= shares_from and (node := tree.lend()):
            worker = min(set(range(run.crew.size)) - {each for each, _ in running.values()})
            task = SubtreeTask(prover.hand_over([node]), run.best.routes, min(deadline.left, _LONGEST_TASK))
            running[run.crew.submit(worker, task)] = worker, node
        tree.explore(deadline, nodes=1)
        began = time.perf_counter()
        done = wait(running, 0.0 if tree.can_go_on else _PATIENCE, FIRST_COMPLETED).done
        run.stats.waiting_seconds += time.perf_counter() - began
        for future in done:
            _, node = running.pop(future)
            tree.take_back(node, _left_of(run, node, future))


def _left_of(run: Run, node: Node, future: Future[Explored]) -> list[Node]:
    """A node whose worker was lost comes back as it went."""
    try:
        explored = future.result()
    except WorkerLost:
        return [node]
    run.offer(explored.routes)
    for count in ("nodes", "false_bounds", "labels", "lp_seconds", "pricing_seconds"):
        setattr(run.stats, count, getattr(run.stats, count) + getattr(explored.stats, count))
    return explored.left
