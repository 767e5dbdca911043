"""Holds the scheduler against its tick-by-tick twin, or times it.

PYTHONPATH=tests python -m benchmarks.scheduler agree [--routes 5000]
PYTHONPATH=tests python -m benchmarks.scheduler time INSTANCE PLAN
"""

import argparse
import json
import math
import time
from pathlib import Path

import numpy as np

import rollspace
from benchmarks.timetables import course_of
from pipeline.model.instance import Driver
from pipeline.native.jit import kernel
from pipeline.rules.hours.course import DISTANCE, END_WINDOW, FIRST_WINDOW, LENGTH, MINUTES, NOT_BEFORE, Course
from pipeline.rules.hours.duty import DUTY, Duty
from pipeline.rules.hours.law import Law, law_of
from pipeline.rules.hours.legality import earliest_return
from pipeline.rules.hours.past import duty_after
from pipeline.rules.hours.scheduler import advance
from pipeline.rules.start import begin
from support import ticks

FRONT = 8
REPEATS, ROUNDS = 200, 5


def agree(routes: int) -> int:
    legal = differing = 0
    for seed in range(routes):
        driver, course = ticks.random_case(seed)
        back = earliest_return(driver, course)
        legal += back < math.inf
        if not ticks.confirms(driver, course, back):
            differing += 1
            print(f"seed {seed}: the twin does not confirm a return at {back}")
    print(f"{routes} routes, {legal} legal, {differing} on which the earliest return differs")
    return differing


@kernel
def _repeat(
    law: Law, past: Duty, table: np.ndarray, windows: np.ndarray, start: float, close: float, fronts: np.ndarray
) -> tuple[int, int]:
    """Follows a course as far as it is legal, many times; returns the calls, and the duties that they were given."""
    calls = given = 0
    for _ in range(REPEATS):
        begin(past, start, fronts[0, 0])
        size = int(np.int64(1))
        for index in range(len(table)):
            row, duties, out = table[index], fronts[index & 1], fronts[1 - (index & 1)]
            own = windows[int(row[FIRST_WINDOW]) : int(row[END_WINDOW])]
            calls, given = calls + 1, given + size
            size = advance(
                law, duties, size, row[DISTANCE], row[MINUTES], own, row[NOT_BEFORE], row[LENGTH], close, out
            )
            size = abs(size)
            if size == 0:
                break
    return calls, given


def _time(driver: Driver, courses: list[Course]) -> tuple[float, float]:
    """Nanoseconds and duties a call, in the quickest round."""
    law, fronts, quickest = law_of(driver), np.empty((2, FRONT), DUTY), math.inf
    cases = [(*course.arrays(), float(course.period[0]), float(course.period[1])) for course in courses]
    for _ in range(ROUNDS):
        started = time.process_time()
        calls, given = np.sum([_repeat(law, duty_after(Driver(), ()), *case, fronts) for case in cases], axis=0)
        quickest = min(quickest, time.process_time() - started)
    return 1e9 * quickest / calls, given / calls


def time_drivers(instance_file: Path, plan_file: Path) -> None:
    instance = rollspace.read(instance_file)
    courses = [course_of(instance, route)[1] for route in json.loads(plan_file.read_text())["routes"]]
    print("| driver | ns a call | duties a call |\n|---|---|---|")
    for name, driver in {"the instance's": instance.driver, **ticks.USUAL_DRIVERS}.items():
        print("| {} | {:.0f} | {:.1f} |".format(name, *_time(driver, courses)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("agree").add_argument("--routes", type=int, default=5000)
    timing = commands.add_parser("time")
    timing.add_argument("instance", type=Path)
    timing.add_argument("plan", type=Path)
    arguments = parser.parse_args()
    if arguments.command == "agree":
        raise SystemExit(agree(arguments.routes) > 0)
    time_drivers(arguments.instance, arguments.plan)


if __name__ == "__main__":
    main()
