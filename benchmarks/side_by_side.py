"""This checkout against another, run by run in turn: plans, bounds, steps a second, proof times and compiling.

python -m benchmarks.side_by_side ../older --plans instances/L4.json --proofs instances/M7.json
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from rollspace.studies.markdown import markdown_table

ROOT = Path(__file__).parents[1]
# Only the public face, which both checkouts have.
_SOLVE = """
import json, sys, time, warnings, rollspace
warnings.simplefilter("ignore")
instance, began = rollspace.read(sys.argv[1]), time.monotonic()
plan = rollspace.solve(instance, **json.loads(sys.argv[2]))
pace = plan.stats["steps"] / max(plan.stats["search_seconds"], 1e-9)
print(json.dumps({
    "cost": plan.cost, "trucks": plan.vehicles, "bound": plan.lower_bound or 0.0, "steps a second": pace,
    "seconds": time.monotonic() - began, "proven": plan.status == "optimal",
}))
"""


def solved(checkout: Path, instance: Path, options: dict[str, Any], cache: str | None = None) -> dict[str, float]:
    environment = os.environ | {"PYTHONPATH": str(checkout)} | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    command = [sys.executable, "-c", _SOLVE, str(instance.resolve()), json.dumps(options)]
    return json.loads(subprocess.check_output(command, cwd=checkout, env=environment, text=True).splitlines()[-1])


def compared(other: Path, instance: Path, seeds: int, figures: list[str], **options: Any) -> list[list[str]]:
    """A row for each figure: the mean and the range on each side, and the ratio of the means."""
    runs = [[solved(side, instance, options | {"seed": seed}) for side in (other, ROOT)] for seed in range(seeds)]
    rows = []
    for figure in figures:
        sides = [[pair[side][figure] for pair in runs] for side in range(2)]
        there, here = map(statistics.fmean, sides)
        cells = [f"{statistics.fmean(each):,.1f} ({min(each):,.1f} to {max(each):,.1f})" for each in sides]
        rows.append([instance.stem, figure, *cells, f"{here / there:.3f}" if there else ""])
        print(*rows[-1], sep=" | ", file=sys.stderr, flush=True)
    return rows


def compiling(other: Path, instance: Path) -> list[str]:
    seconds = []
    for side in (other, ROOT):
        with tempfile.TemporaryDirectory() as cache:
            seconds.append(solved(side, instance, {"workers": 0, "iterations": 1000}, cache)["seconds"])
    return [
        instance.stem,
        "seconds with no kernels",
        *(f"{each:.1f}" for each in seconds),
        f"{seconds[1] / seconds[0]:.3f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path)
    for name in ("--plans", "--proofs", "--compile"):
        parser.add_argument(name, type=Path, nargs="+", default=[], metavar="INSTANCE")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--seconds", type=float, default=20.0, help="for each plan")
    arguments = parser.parse_args()
    other, seeds, rows = arguments.other.resolve(), arguments.seeds, []
    for instance in arguments.plans:
        figures = ["cost", "trucks", "bound", "steps a second"]
        rows += compared(other, instance, seeds, figures, workers=2, time_limit=arguments.seconds)
    for instance in arguments.proofs:
        rows += compared(other, instance, seeds, ["proven", "seconds"], workers=2, time_limit=120, method="exact")
    rows += [compiling(other, instance) for instance in arguments.compile]
    print(markdown_table(["Instance", "Figure", "The other", "This", "Ratio"], rows))


if __name__ == "__main__":
    main()
