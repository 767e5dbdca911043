"""Every bound and proof device against an exact oracle: python -m benchmarks.oracle [--cases N]."""

import argparse
import multiprocessing
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

from rollspace.studies.environment import hardware
from rollspace.studies.markdown import markdown_table

ROOT = Path(__file__).parents[1]


def page(trials: list[Any], options: argparse.Namespace, seconds: float) -> str:
    groups = {"all": trials}
    for field in ("kind", "device", "lp"):
        for trial in trials:
            groups.setdefault(f"{field}: {getattr(trial, field)}", []).append(trial)
    rows = [
        [name, str(len(own)), str(sum(each.proven for each in own)), str(sum(bool(each.faults) for each in own))]
        for name, own in groups.items()
    ]
    parts = [
        "# Bounds against the oracle",
        f"Made by `python -m benchmarks.oracle`: seeds {trials[0].seed} to {trials[-1].seed}, at most "
        f"{options.seconds:g} s a tree, {seconds:.0f} s with {options.jobs} processes. "
        f"Hardware: {hardware()}.",
        markdown_table(["Cases", "Number", "Proven", "With a false claim"], rows),
        *(f"Seed {trial.seed}: {fault}" for trial in trials for fault in trial.faults),
    ]
    return "\n\n".join(parts) + "\n"


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.oracle", description="Looks for false bounds.")
    parser.add_argument("--cases", type=int, default=1000, metavar="N")
    parser.add_argument("--first", type=int, default=0, metavar="SEED", help="the first case")
    parser.add_argument("--seconds", type=float, default=1.0, metavar="S", help="the time limit of each tree")
    parser.add_argument("--fleets", action="store_true", help="five orders under the rules of version 2")
    parser.add_argument("--jobs", type=int, default=2, metavar="N", help="processes")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "oracle", metavar="DIR")
    options = parser.parse_args(arguments)
    if min(options.cases, options.jobs) < 1 or options.first < 0 or not options.seconds > 0:
        parser.error("--cases, --jobs and --seconds must be above 0, and --first at least 0")
    sys.path.insert(0, str(ROOT / "tests"))  # the oracle lives with the tests, which run a share of these cases
    from support.fleet_oracle import run_fleet_trial
    from support.trials import run_trial

    trial_of = run_fleet_trial if options.fleets else run_trial
    trial_of(0, 600.0)  # compiles the kernels, which each process then loads
    began, trials = time.monotonic(), []
    seeds = range(options.first, options.first + options.cases)
    with ProcessPoolExecutor(options.jobs, multiprocessing.get_context("spawn"), trial_of, (0, 600.0)) as pool:
        for trial in pool.map(partial(trial_of, seconds=options.seconds), seeds):
            trials.append(trial)
            for fault in trial.faults:
                print(f"seed {trial.seed} ({trial.kind}, {trial.device}, {trial.lp}): {fault}", flush=True)
            if len(trials) % 50 == 0:
                print(f"{len(trials)} cases in {time.monotonic() - began:.0f} s", flush=True)
    text = page(trials, options, time.monotonic() - began)
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "README.md").write_text(text)
    print(text)
    return int(any(trial.faults for trial in trials))


if __name__ == "__main__":
    sys.exit(main())
