"""Keeping every worker busy with a region."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import TypeVar

from pipeline.methods.recombine import Recombined
from pipeline.run.crew import Deadline, Task, WorkerLost
from pipeline.run.state import Run

Errand = TypeVar("Errand", bound=Task[Recombined])
_GRACE = 0.15  # seconds


def errands(
    run: Run, next_task: Callable[[list[Errand]], Errand | None], deadline: Deadline, pause: Deadline
) -> Iterator[tuple[Errand, Recombined | None]]:
    """Yields each task as it comes back, with None if its worker was lost. None starts after `pause`.

    `next_task` is given the tasks that are still out.
    """
    running: dict[Future[Recombined], tuple[int, Errand]] = {}
    while True:
        for worker in sorted(set(range(run.crew.size)) - {each for each, _ in running.values()}):
            if deadline.passed or pause.passed or not (task := next_task([each for _, each in running.values()])):
                break
            running[run.crew.submit(worker, task)] = worker, task
        began, is_late = time.perf_counter(), deadline.passed
        done = wait(running, _GRACE, FIRST_COMPLETED).done
        run.stats.waiting_seconds += time.perf_counter() - began
        if not running or (is_late and not done):  # a task on a worker does not hear that the run was stopped
            return
        for future in done:
            yield running.pop(future)[1], _result(run, future)


def _result(run: Run, future: Future[Recombined]) -> Recombined | None:
    try:
        result = future.result()
    except WorkerLost:
        return None
    run.stats.lp_seconds += result.lp_seconds
    run.stats.pricing_seconds += result.pricing_seconds
    run.stats.labels += result.labels
    run.stats.steps += result.steps
    return result
