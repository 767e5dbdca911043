"""Kills a whole run at random moments and resumes it: its files must always open, and its plan must never get worse.

python benchmarks/kill_and_resume.py [--kills 20] [--instance instances/L5.json] [--workers 2] [--longest 16]
"""

import argparse
import contextlib
import json
import math
import random
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
import pyarrow.parquet as pq

import rollspace
from actors.processes import kill_all

NO_PLAN = (math.inf, math.inf)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--instance", type=Path, default=Path(__file__).parents[1] / "instances" / "L5.json")
    parser.add_argument("--kills", type=int, default=20)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--longest", type=float, default=16.0, help="seconds that a run may live")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    instance, rng = rollspace.read(arguments.instance), random.Random(arguments.seed)
    rollspace.solve(instance, workers=0, time_limit=0.1)  # so that no kill falls in the first compile

    with tempfile.TemporaryDirectory() as folder:
        out, best = Path(folder, "out"), NO_PLAN
        command = [sys.executable, "-m", "rollspace", "solve", str(arguments.instance), "--out", str(out), "--resume"]
        command += ["--workers", str(arguments.workers), "--no-report"]
        print("kill  after s  while            unserved          cost  columns")
        for kill in range(1, arguments.kills + 1):
            seconds = rng.uniform(0.5, arguments.longest)
            # Few random moments fall inside a write, so every second kill waits for one.
            stage = run_and_kill([*command, "--time-limit", "600"], seconds, out if kill % 2 == 0 else None)
            rank, columns = open_files(instance, out)
            print(f"{kill:4} {seconds:8.1f}  {stage:16} {rank[0]:8} {rank[1]:13.2f} {columns:8}", flush=True)
            if rank > best:
                sys.exit(f"the plan got worse: it was {best}")
            best = rank
        subprocess.run([*command, "--time-limit", "2", "--quiet"], check=True, stdout=subprocess.DEVNULL)
        rank, _ = open_files(instance, out)
        if rank > best:
            sys.exit(f"the last run ended at {rank}, worse than {best}")
    print(f"After {arguments.kills} kills every file opened and no plan got worse. The last costs {rank[1]:.2f}.")
    return 0


def run_and_kill(command: list[str], seconds: float, wait_for_write_in: Path | None) -> str:
    """Kills the driver and all below it at once, as a power cut would. Returns what the run was doing."""
    with tempfile.TemporaryFile("w+") as log:
        driver = subprocess.Popen(command, stdout=log, stderr=log)
        drafts, give_up = f".*.{driver.pid}.unfinished", time.monotonic() + seconds + 10
        with contextlib.suppress(subprocess.TimeoutExpired):
            driver.wait(seconds)
        is_writing = False
        while wait_for_write_in and not is_writing and time.monotonic() < give_up:
            is_writing = any(wait_for_write_in.rglob(drafts))
            time.sleep(0 if is_writing else 0.001)
        has_ended = driver.poll() is not None
        if not has_ended:
            kill_tree(psutil.Process(driver.pid))
        driver.wait()
        log.seek(0)
        output = log.read()
    if has_ended:
        sys.exit(f"the run ended by itself:\n{output}")
    return ("on Ray" if "take over" in output else "starting") + (", saving" if is_writing else "")


def kill_tree(driver: psutil.Process) -> None:
    driver.suspend()
    relays = [child for child in driver.children() if "actors.relay" in child.cmdline()]
    scratch_folders = [word for relay in relays for word in relay.cmdline() if Path(word).match("/*/rollspace-*")]
    kill_all([*driver.children(recursive=True), driver])
    for folder in scratch_folders:  # nobody is left to remove Ray's logs
        if (Path(folder) / "relay.log").exists():
            shutil.rmtree(folder, ignore_errors=True)


def open_files(instance: rollspace.Instance, out: Path) -> tuple[tuple[float, float], int]:
    """The saved plan's unserved orders and cost, and the number of saved columns. Raises if a file does not open."""
    columns = sum(pq.read_table(part).num_rows for part in out.glob("columns/*.parquet"))
    if not (out / "plan.json").exists():
        return NO_PLAN, columns
    json.loads((out / "checkpoint.json").read_text())
    plan = json.loads((out / "plan.json").read_text())
    if violations := rollspace.check(instance, plan):
        sys.exit("\n".join(violations))
    return (len(plan["unserved"]), round(plan["cost"], 4)), columns


if __name__ == "__main__":
    sys.exit(main())
