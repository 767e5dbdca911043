"""`rollspace solve`."""

import argparse
import signal
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pipeline.model.settings import LP_BACK_ENDS, METHODS, SWITCHES, Settings
from rollspace.commands import SUCCESS, UNSERVED, add_instance_arguments, print_reading, read_instance, seconds_on_roads

if TYPE_CHECKING:
    from pipeline.model.instance import Instance
    from rollspace.solving.overseer import Outcome


def add_arguments(parser: argparse.ArgumentParser, usual_out: str = "out/ and the instance file's name") -> None:
    add_instance_arguments(parser)
    add = parser.add_argument_group("how long").add_argument
    add("--time-limit", type=float, metavar="S", help="seconds of wall time (default: up to 300, by size)")
    add("--iterations", type=int, metavar="N", help="stop after N search steps; repeatable with --workers 0")
    add("--gap", type=float, default=0.0, metavar="PERCENT", help="stop once the cost is proven this near the best")
    add("--distance-gap", type=float, default=0.0, metavar="PERCENT", help="the same for distance, with as many trucks")

    add = parser.add_argument_group("where to run").add_argument
    add("--workers", type=int, metavar="N", help="0 runs in one process without Ray (default: one a core)")
    add("--address", metavar="RAY_ADDRESS", help="join a running Ray cluster: HOST:PORT, or auto")
    add("--memory-limit", type=float, default=Settings.memory_limit, metavar="MB", help="for labels, open nodes and "
        "the pool, in each process (default: %(default).0f)")  # fmt: skip

    add = parser.add_argument_group("results").add_argument
    add("--out", metavar="DIR", help=f"the folder for the results (default: {usual_out})")
    add("--resume", action="store_true", help="continue the run in DIR")
    add("--overwrite", action="store_true", help="replace an earlier run in DIR instead of moving it aside")
    add("--no-report", action="store_true", help="leave out report.html, the sheets and the GeoJSON")
    add("--quiet", action="store_true", help="print no progress")

    add = parser.add_argument_group("your own plan").add_argument
    add("--start-from", metavar="PLAN", help="improve on a plan.json, or on a sheet of route and order")
    add("--lock", action="append", default=[], metavar="ROUTE", help="keep this route of PLAN as it is; repeatable")

    add = parser.add_argument_group("the algorithm").add_argument
    add("--method", choices=METHODS, default=Settings.method, help="(default: %(default)s)")
    add("--seed", type=int, default=Settings.seed, metavar="N", help="(default: %(default)s)")
    add("--lp", choices=LP_BACK_ENDS, default=Settings.lp, help="the LP solver (default: %(default)s)")
    add("--without", action="append", default=[], metavar="NAME", help=f"turn off, one a flag: {', '.join(SWITCHES)}")
    add("--cluster-size", type=int, default=Settings.cluster_size, metavar="N", help="orders (default: %(default)s)")
    add("--cluster-overlap", type=float, default=Settings.cluster_overlap, metavar="SHARE", help="of a cluster that "
        "the next one repeats (default: %(default)s)")  # fmt: skip


def run(arguments: argparse.Namespace) -> int:
    began = time.monotonic()  # reading the instance counts toward the limit
    from rollspace.solving.api import launch
    from rollspace.solving.request import Request

    instance = read_instance(arguments)
    began += seconds_on_roads(instance)
    if not arguments.quiet:
        print_reading(instance)
    out = arguments.out or Path("out", Path(arguments.instance).stem)
    request = Request.of(instance, options_of(arguments, out))
    return conclude(instance, launch(instance, request, began, is_whole_process=True), arguments.quiet)


def options_of(arguments: argparse.Namespace, out: str | Path) -> dict[str, Any]:
    return vars(arguments) | {"out": out, "progress": not arguments.quiet, "report": not arguments.no_report}


def conclude(instance: "Instance", outcome: "Outcome", quiet: bool, news: Sequence[tuple[str, list[str]]] = ()) -> int:
    """Prints the summary, with `news` as its first rows, and returns the exit status."""
    from rollspace.plans.left_out import left_out
    from rollspace.solving.summary import summary

    plan, files, savings, interruption = outcome
    if not quiet:
        print()
    print(summary(instance, plan, files, savings, news))
    if interruption is not None:
        print(f"Stopped by {signal.Signals(interruption).name}; --resume continues the run.", file=sys.stderr)
        return 128 + interruption
    return UNSERVED if left_out(instance, plan)[0] else SUCCESS
