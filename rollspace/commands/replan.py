"""`rollspace replan`."""

import argparse
import itertools
import time
from pathlib import Path

from rollspace.commands import print_reading, read_instance, seconds_on_roads, solve


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("what has happened").add_argument
    add("--now", required=True, metavar="TIME", help='such as "Tue 10:30" or "2027-01-05 10:30", or minutes')
    add("--events", metavar="EVENTS.csv", help="a sheet of event, truck, order and minutes, since PLAN was made")
    add("--move-cost", type=float, metavar="COST", help="of an order on another truck or day (default: what an "
        "average stop of the plan costs)")  # fmt: skip
    solve.add_arguments(parser, "out/, the instance file's name and the time")
    parser.add_argument("plan", metavar="PLAN", help="the plan.json that is being driven")


def run(arguments: argparse.Namespace) -> int:
    began = time.monotonic()
    from rollspace.replanning.api import carry_out, holds_plan, prepare, refuse_replacing_inputs
    from rollspace.report.clock import moment_of

    today = read_instance(arguments)
    began += seconds_on_roads(today)
    if not arguments.quiet:
        print_reading(today)
    replanner = prepare(today, arguments.plan, arguments.now, arguments.events, arguments.move_cost)
    weekday, date, clock = moment_of(today, replanner.now)
    name = f"{Path(arguments.instance).stem}-{weekday.lower() or date.replace(' ', '')}-{clock.replace(':', '')}"
    folders = (Path("out", f"{name}-{number}" if number > 1 else name) for number in itertools.count(1))
    out = arguments.out or next(folder for folder in folders if not holds_plan(folder, arguments.plan))
    refuse_replacing_inputs(out, arguments.plan, [arguments.instance, arguments.events, arguments.start_from])
    outcome = carry_out(replanner, solve.options_of(arguments, out), began)
    news = replanner.news(outcome.plan).summary_rows()
    return solve.conclude(replanner.instance, outcome._replace(savings=None), arguments.quiet, news)
