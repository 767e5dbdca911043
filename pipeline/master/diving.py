"""Two ways from a fractional optimum to a plan: fixing routes one after another, and a MIP over known columns."""

import math
from collections.abc import Callable

import numpy as np

from pipeline.master.branching import open_flows, split_on_count
from pipeline.master.generation import Generator
from pipeline.master.master import WHOLE, Master, Relaxed
from pipeline.master.node import ROUTES, Node
from pipeline.pricing.paths import Paths
from pipeline.run.crew import Deadline

Sound = Callable[[Paths], np.ndarray]  # which of these paths are routes that can be driven and loaded


def all_sound(paths: Paths) -> np.ndarray:
    return np.ones(paths.size, bool)


def dive(
    generator: Generator, deadline: Deadline, detours: int = 0, rounds: float = math.inf, sound: Sound = all_sound
) -> None:
    """Fixes the route that the LP uses most and prices again, until the LP is whole or no longer beats the best.

    With `detours`, it also dives past that many of its first choices. `rounds` limits the pricing at each step.
    """
    master, run = generator.master, generator.master.run
    start = master.node
    pending: list[tuple[Node, frozenset[int]]] = [(start, frozenset())]
    while pending and not deadline.passed:
        node, passed_over = pending.pop()
        master.enter(node)
        relaxed = generator.converge(deadline, rounds).relaxed
        if relaxed is None or relaxed.value >= master.objective.cutoff(run.best):
            continue
        support, is_sound = relaxed.support, sound(relaxed.support)
        if relaxed.is_whole and is_sound.all():
            run.offer(support.routes(run.problem))
            continue
        routes = relaxed.levels.sum()
        if routes % 1 > 0.01 and node.counts[ROUTES, 0] < math.ceil(routes) <= node.counts[ROUTES, 1]:
            fewer = [(node.counting(ROUTES, most=math.floor(routes)), passed_over)]
            pending += fewer * bool(node.counts[ROUTES, 0] < routes)
            pending.append((node.counting(ROUTES, least=math.ceil(routes)), passed_over))
            continue
        keys = support.set_keys(run.problem).tolist()
        is_free = ~_is_fixed(node, support)
        ranked = [k for k in np.argsort(-relaxed.levels) if is_sound[k] and is_free[k] and keys[k] not in passed_over]
        ranked = ranked[: 1 + detours - len(passed_over)]
        for rank in reversed(range(len(ranked))):
            certain = is_sound & (relaxed.levels > 1 - WHOLE) & (rank == 0)
            certain[ranked[rank]] = True
            fixed = support.take(certain)
            child = node.restricted(node.restrictions.forcing(fixed.tails, fixed.heads))
            pending.append((child, passed_over | {keys[k] for k in ranked[:rank]}))
    master.enter(start)


def dive_on_arcs(generator: Generator, deadline: Deadline, retreats: int, rounds: float) -> None:
    """Fixes the arcs that the LP uses most, a few at a time. It suits few, long routes, where one route decides all.

    From a dead end it goes back, at most `retreats` times, and bans the least sure arc of the last step.
    """
    master, run = generator.master, generator.master.run
    start = master.node
    pending = [start]
    while pending and retreats >= 0 and not deadline.passed:
        node = pending.pop()
        master.enter(node)
        relaxed = generator.converge(deadline, rounds).relaxed
        if relaxed is None or relaxed.value >= master.objective.cutoff(run.best) or relaxed.violation > 0.01:
            retreats -= 1
        elif relaxed.is_whole:
            run.offer(relaxed.support.routes(run.problem))
            retreats -= 1
        elif children := split_on_count(node, relaxed):
            pending += children[::-1]
        else:
            tails, heads, flow = open_flows(node, relaxed)
            doubtful = np.flatnonzero(flow < 1 - WHOLE)
            if len(doubtful):
                surest = doubtful[np.argmax(flow[doubtful])]
                fixed = flow >= max(flow[surest], 0.51)  # arcs above a half cannot contradict each other
                fixed[surest] = True
                pending.append(node.restricted(node.restrictions.banning(int(tails[surest]), int(heads[surest]))))
                pending.append(node.restricted(node.restrictions.forcing(tails[fixed], heads[fixed])))
    master.enter(start)


def _is_fixed(node: Node, paths: Paths) -> np.ndarray:
    rules = node.restrictions
    return (
        paths.sums((rules.successor[paths.tails] != paths.heads) & (rules.predecessor[paths.heads] != paths.tails)) == 0
    )


def recombine(
    master: Master, relaxed: Relaxed, columns: int, nodes: int, deadline: Deadline, sound: Sound = all_sound
) -> None:
    """Solves the MIP over the known columns of least reduced cost, from the best solution."""
    run = master.run
    known = master.known().cheapest_by_set(run.problem)
    reduced = relaxed.prices.reduced_costs(known)
    ranked = np.argsort(reduced, kind="stable")[:columns]
    paths = known.take(ranked[reduced[ranked] < master.objective.value(run.best) - relaxed.value])
    paths = paths.take(sound(paths))
    if not paths.size:
        return
    start = Paths.of(run.best.routes)
    chosen, _ = master.solve_whole(Paths.joined([start, paths]), start.size, deadline, nodes)
    if chosen is not None:
        run.offer(chosen.routes(run.problem))
