"""The pricer's speed on recorded duals, compiled and not: python -m benchmarks.pricing [INSTANCE]."""

import argparse
import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np

import rollspace
from pipeline.master.cluster_source import ClusterSource
from pipeline.master.generation import Generator, Guess
from pipeline.master.heuristic import guess_duals
from pipeline.master.master import Master
from pipeline.master.node import Node
from pipeline.model.settings import Settings
from pipeline.pricing import pricer as pricing
from pipeline.pricing.clusters import rolling_clusters
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import Prices
from pipeline.rules.objective import Objective
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline, InlineCrew, Worker
from pipeline.run.state import Run
from pipeline.search.greedy.passes import greedy_routes
from rollspace.studies.environment import hardware
from rollspace.studies.markdown import markdown_table

ROOT = Path(__file__).parents[1]
STAGES = {
    "quick": pricing.QUICK,
    "careful": pricing.CAREFUL,
    "aggressive": pricing.AGGRESSIVE,
    # Far from their optimum, duals can keep the exact stage busy for minutes.
    "exact, first 50,000 labels a side": pricing.RELAXED_EXACT._replace(most_labels=50_000),
}
_CLUSTERS = 2
_SECONDS_A_STAGE = 4.0  # uncompiled, the later stages would take many minutes
_FOR_EVER = Deadline(math.inf)


def record(problem: Problem, path: Path) -> None:
    """Saves the duals of a root node's column generation, and some of its clusters."""
    settings = Settings()
    run = Run(problem, settings, InlineCrew(Worker(problem, settings)), math.inf)
    run.offer(greedy_routes(problem))
    clusters = rolling_clusters(problem, run.best.routes, settings.cluster_size)
    master = Master(run, Objective(problem, run.best), Node.root(problem, run.best), Paths.of(run.best.routes))
    generator = Generator(master, ClusterSource(run, clusters), (pricing.QUICK,))
    generator.start_near(Guess(guess_duals(problem, run.best.routes)), _FOR_EVER, rounds=10)
    generator.converge(_FOR_EVER, 60, generator.centre)
    assert generator.centre is not None
    prices = master.prices(generator.centre)
    recorded = {"order": prices.order.tolist(), "vehicle": prices.vehicle.tolist()}
    path.write_text(json.dumps({**recorded, "clusters": sorted(clusters, key=len)[:_CLUSTERS]}))


def replay(problem: Problem, path: Path, repeats: int, limit: float) -> dict[str, list[float]]:
    """For each stage: the labels made, the least reduced cost (NaN if cut short), and the fewest CPU seconds."""
    recorded, settings, results = json.loads(path.read_text()), Settings(), {}
    for name, effort in STAGES.items():
        seconds = math.inf
        for _ in range(repeats):
            memory = pricing.PricerMemory(problem.cargo, settings)  # a new one, so that no loading is cached
            pricers = [pricing.Pricer(problem.among(stops), settings, memory) for stops in recorded["clusters"]]
            began, labels, least = time.process_time(), 0, 0.0
            deadline = Deadline(limit)
            for stops, pricer in zip(recorded["clusters"], pricers, strict=True):
                prices = Prices.plain(np.array(recorded["order"])[[0, *stops]], np.array(recorded["vehicle"]))
                is_open = np.ones((problem.kinds, len(stops) + 1, len(stops) + 1), bool)
                priced = pricer.price(prices, is_open, effort, deadline)
                labels, least = labels + priced.labels, min(least, float(priced.least.min()))
            seconds = min(seconds, time.process_time() - began)
        results[name] = [labels, math.nan if deadline.passed else least, seconds]
    return results


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.pricing", description="Times the labeling pricer.")
    parser.add_argument("instance", nargs="?", type=Path, default=ROOT / "instances" / "L4.json")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "pricing", metavar="DIR")
    parser.add_argument(
        "--replay", type=Path, metavar="FILE", help="only price these recorded duals once, and print JSON"
    )
    options = parser.parse_args(arguments)
    problem = Problem.of(rollspace.read(options.instance))
    if options.replay:
        print(json.dumps(replay(problem, options.replay, 1, _SECONDS_A_STAGE)))
        return 0
    options.out.mkdir(parents=True, exist_ok=True)
    duals = options.out / "duals.json"
    record(problem, duals)
    compiled = replay(problem, duals, 3, math.inf)
    command = [
        sys.executable,
        "-m",
        "benchmarks.pricing",
        str(options.instance.resolve()),
        "--replay",
        str(duals.resolve()),
    ]
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    plain = json.loads(subprocess.run(command, env=environment, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout)
    rows = [
        [
            name,
            f"{labels:,}",
            f"{1000 * seconds:.1f}",
            f"{labels / seconds:,.0f}",
            f"{plain[name][0] / plain[name][2]:,.0f}",
            f"{labels / seconds / (plain[name][0] / plain[name][2]):.0f}",
        ]
        for name, (labels, _, seconds) in compiled.items()
    ]
    table = markdown_table(["Stage", "Labels", "Milliseconds", "Labels a second", "Uncompiled", "Speed-up"], rows)
    method = (
        f"Made by `python -m benchmarks.pricing` on {options.instance.name}: one round on {_CLUSTERS} clusters at "
        f"the duals in `duals.json`, in CPU time, the Python around the kernel included. "
        f"Uncompiled, a stage is stopped after {_SECONDS_A_STAGE:g} s. Hardware: {hardware()}."
    )
    (options.out / "README.md").write_text(f"# Pricing speed\n\n{method}\n\n{table}\n")
    print(table)
    differing = [name for name in STAGES if abs(compiled[name][1] - plain[name][1]) > 1e-6]
    if differing:
        print(f"compiled and uncompiled results differ: {', '.join(differing)}", file=sys.stderr)
    return int(bool(differing))


if __name__ == "__main__":
    sys.exit(main())
