"""How busy the master is, and an estimate for more workers: python -m benchmarks.master_load [INSTANCE]."""

import argparse
from pathlib import Path

import rollspace
from benchmarks.memory import watching
from rollspace.studies.environment import hardware
from rollspace.studies.markdown import markdown_table

ROOT = Path(__file__).parents[1]
WORKERS = 2


def page(plan: rollspace.Plan, gigabytes: float) -> str:
    stats = plan.stats
    tasks, seconds = stats["tasks"], stats["master_seconds"]
    busy, traffic = stats["master_cpu_seconds"] / seconds, (stats["bytes_sent"] + stats["bytes_received"]) / seconds
    measured = [
        ["Plan", f"{plan.vehicles} vehicles, distance {plan.distance:,.0f}, bound on cost {plan.lower_bound:,.0f}"],
        ["Peak memory, all processes", f"{gigabytes:.1f} GB"],
        ["Tasks", f"{tasks} in {seconds:.0f} s"],
        ["Master's CPU time a task", f"{1000 * stats['master_cpu_seconds'] / tasks:.1f} ms"],
        ["Sent a task", f"{stats['bytes_sent'] / tasks / 1000:.1f} kB"],
        ["Received a task", f"{stats['bytes_received'] / tasks / 1000:.1f} kB"],
        ["Workers busy", f"{100 * stats['busy_seconds'] / (WORKERS * seconds):.0f}%"],
    ]
    estimated = [
        [str(workers), f"{100 * busy * workers / WORKERS:.0f}%", f"{traffic * workers / WORKERS / 1e6:.1f} MB/s"]
        for workers in (WORKERS, 8, 64, 512)
    ]
    parts = [
        f"# The master's load on {plan.instance}",
        f"Made by `python -m benchmarks.master_load`: the default method for {stats['time_limit']:g} s with {WORKERS} "
        f"workers. Hardware: {hardware()}.",
        markdown_table(["Measured", "Value"], measured),
        f"The first row below is measured. The others are **estimates** that scale it with the workers, as if all the "
        f"master's time went to tasks. It would fill its core at about {WORKERS / busy:.0f} workers.",
        markdown_table(["Workers", "Of the master's core", "Traffic"], estimated),
    ]
    return "\n\n".join(parts) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.master_load", description="Measures the master's load.")
    parser.add_argument("instance", nargs="?", type=Path, default=ROOT / "instances" / "X2.json")
    parser.add_argument("--time-limit", type=float, default=300.0, metavar="S")
    parser.add_argument("--out", type=Path, default=ROOT / "results" / "master-load", metavar="DIR")
    options = parser.parse_args()
    with watching() as peak:
        plan = rollspace.solve(rollspace.read(options.instance), time_limit=options.time_limit, workers=WORKERS)
    if "tasks" not in plan.stats:
        parser.error("the run ended before Ray's actors took over; give a larger instance or more time")
    options.out.mkdir(parents=True, exist_ok=True)
    (options.out / "README.md").write_text(text := page(plan, peak.gigabytes))
    print(text)


if __name__ == "__main__":
    main()
