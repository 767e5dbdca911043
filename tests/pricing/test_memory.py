"""A solve takes memory that fits its instance, and gives it back without a garbage collection."""

import gc
import threading
import tracemalloc

import pytest

import rollspace
from pipeline.bounds.choose import BoundTask
from pipeline.model.settings import Settings
from pipeline.rules.problem import Problem
from pipeline.run.crew import Worker
from pipeline.run.state import Run
from pipeline.search.greedy.passes import greedy_routes
from support import INSTANCES

MEGABYTE = 1e6


def memory_of(work):
    """The most that the work took, what it left behind, and the runs that outlived it. Untouched pages count."""
    work()  # compiling and importing keep memory for good
    gc.collect()
    gc.disable()
    runs_before = sum(type(each) is Run for each in gc.get_objects())
    tracemalloc.start()
    try:
        work()
        for thread in threading.enumerate():
            if thread.name == "rollspace":
                thread.join()
        left, most = tracemalloc.get_traced_memory()
        return most, left, sum(type(each) is Run for each in gc.get_objects()) - runs_before
    finally:
        tracemalloc.stop()
        gc.enable()


@pytest.mark.parametrize("method", ["auto", "exact", "rolling"])
@pytest.mark.parametrize("name", ["tiny/t001", "tiny-fleet/f001", "tiny-hours/h001"])
def test_a_tiny_solve_takes_little_and_keeps_nothing(name, method):
    instance = rollspace.read(INSTANCES / f"{name}.json")
    most, left, runs = memory_of(lambda: rollspace.solve(instance, method=method, workers=0, time_limit=600))
    assert (most < 40 * MEGABYTE, left < MEGABYTE, runs) == (True, True, 0), (most, left)


def test_a_paused_bound_goes_with_its_worker():
    problem = Problem.of(rollspace.read(INSTANCES / "M2.json"))
    plan = problem.solution(greedy_routes(problem))

    def pause_for_good():
        worker = Worker(problem, Settings())
        assert not any(BoundTask(plan, 600.0, pause=0.0).run(worker).is_final for _ in range(4))

    most, left, runs = memory_of(pause_for_good)
    assert (most < 40 * MEGABYTE, left < MEGABYTE, runs) == (True, True, 0), (most, left)
