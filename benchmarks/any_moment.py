"""A long run that is interrupted, against a run of that length: python -m benchmarks.any_moment FILE..."""

import argparse
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

import rollspace
from pipeline.methods.by_name import compile_kernels
from pipeline.model.settings import Settings
from rollspace.formats.plan_json import read_plan


def plan_after(path: Path, limit: float, interrupted_at: float | None = None) -> rollspace.Plan:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "out"
        options = ["--out", str(folder), "--time-limit", str(limit), "--workers", "2"]
        command = [sys.executable, "-m", "rollspace", "solve", str(path), *options]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
            try:
                process.wait(interrupted_at)
            except subprocess.TimeoutExpired:
                process.send_signal(signal.SIGINT)
        return read_plan(folder / "plan.json")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.any_moment", description="Interrupts long runs.")
    parser.add_argument("instances", nargs="+", type=Path, metavar="FILE")
    parser.add_argument("--time-limit", type=float, default=300.0, metavar="S", help="of the long run (300)")
    parser.add_argument("--at", type=float, default=30.0, metavar="S", help="when it is interrupted (30)")
    options = parser.parse_args()
    for path in options.instances:
        compile_kernels(Settings(), rollspace.read(path))
        short, stopped = plan_after(path, options.at), plan_after(path, options.time_limit, options.at)
        print(
            f"{path.stem}: {stopped.distance:,.1f} with {stopped.vehicles} vehicles when interrupted, against "
            f"{short.distance:,.1f} with {short.vehicles}: {stopped.distance / short.distance - 1:+.2%}",
            flush=True,
        )


if __name__ == "__main__":
    main()
