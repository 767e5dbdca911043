"""`rollspace.solve`."""

import json
import math
import os
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from pipeline.crew import InlineCrew, Worker
from pipeline.errors import RollspaceError
from pipeline.methods import compile_kernels, run_method
from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from pipeline.model.problem import Problem
from pipeline.model.settings import Settings
from pipeline.run import Run
from rollspace.assemble import Assembler
from rollspace.atomic import write_atomically
from rollspace.checker import check


def solve(
    instance: Instance,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    address: str | None = None,
    lp: str = "highs",
    without: Iterable[str] = (),
    iterations: int | None = None,
    gap: float = 0.0,
    cluster_size: int = Settings.cluster_size,
    cluster_overlap: float = Settings.cluster_overlap,
    memory_limit: float = Settings.memory_limit,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    start_from: Plan | str | os.PathLike[str] | None = None,
    lock: Iterable[str] = (),
    progress: bool = False,
) -> Plan:
    """Plans the routes."""
    limit = time_limit if time_limit is not None else math.inf if iterations else 10.0
    settings = Settings(
        method, limit, iterations, gap, seed, 0, lp, frozenset(without), cluster_size, cluster_overlap, memory_limit
    )
    compile_kernels(settings)
    began = time.monotonic()
    start = None
    if start_from is not None:
        from rollspace.starting import Start

        start = Start.of(instance, start_from, tuple(lock))
    left = start.instance if start else instance
    problem = Problem.of(left)
    run = Run(problem, settings, InlineCrew(Worker(problem, settings)), limit)
    if start:
        run.offer(start.routes(problem))
    run_method(run)
    snapshot = run.snapshot()
    plan = Assembler(left, problem).plan(snapshot)
    plan = start.complete(plan) if start else plan
    facts = {"seconds": time.monotonic() - began, "method": method, "seed": seed, "workers": 0}
    plan = replace(plan, stats={**vars(snapshot.stats), **facts})
    if violations := check(instance, plan):
        raise RollspaceError("\n".join(["the solver made a plan that breaks the rules:", *violations]))
    if out is not None:
        write_atomically(Path(out, "plan.json"), json.dumps(plan.to_dict()).encode())
    return plan
