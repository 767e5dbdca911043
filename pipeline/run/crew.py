"""Who runs the master's tasks: this process, its threads, or (in `actors`) Ray actors."""

import time
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any, Protocol, TypeVar

from pipeline.model.settings import Settings
from pipeline.rules.problem import Problem

Kept = TypeVar("Kept")
Result = TypeVar("Result")
Result_co = TypeVar("Result_co", covariant=True)


class WorkerLost(Exception):
    """A task's worker died. The task may be sent again, but its round proves nothing."""


class Worker:
    """Owns clusters and keeps their arrays warm. A replacement starts empty, so tasks carry all that they need."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.settings = settings
        self._kept: dict[Hashable, Any] = {}

    def keep(self, key: Hashable, build: Callable[[], Kept]) -> Kept:
        """What `build` gave when this key was first asked for."""
        if key not in self._kept:
            self._kept[key] = build()
        return self._kept[key]


class Task(Protocol[Result_co]):
    """Picklable work. Clocks differ between hosts, so a task holds seconds and never a deadline."""

    def run(self, worker: Worker) -> Result_co: ...


class Crew(Protocol):
    @property
    def size(self) -> int: ...

    def submit(self, worker: int, task: Task[Result]) -> Future[Result]:
        """Queues a task for a worker from 0 to `size - 1`. The future fails with WorkerLost if the worker dies."""
        ...


class InlineCrew:
    """One worker, which does each task as it is submitted."""

    size = 1

    def __init__(self, worker: Worker) -> None:
        self._worker = worker

    def submit(self, worker: int, task: Task[Result]) -> Future[Result]:
        future: Future[Result] = Future()
        future.set_result(task.run(self._worker))
        return future


class ThreadCrew:
    """Workers on threads of this process, for the seconds that Ray takes to start. Kernels release the GIL."""

    def __init__(self, problem: Problem, settings: Settings, size: int) -> None:
        self.size = size
        self._workers = [Worker(problem, settings) for _ in range(size)]
        self._threads = [ThreadPoolExecutor(1) for _ in range(size)]

    def submit(self, worker: int, task: Task[Result]) -> Future[Result]:
        return self._threads[worker].submit(task.run, self._workers[worker])

    def close(self) -> None:
        for thread in self._threads:
            thread.shutdown(cancel_futures=True)


class Deadline:
    """A moment on this process's clock."""

    def __init__(self, seconds: float, stopped: Callable[[], bool] = lambda: False) -> None:
        self._at = time.monotonic() + seconds
        self._stopped = stopped

    @property
    def left(self) -> float:
        return 0.0 if self._stopped() else max(0.0, self._at - time.monotonic())

    @property
    def passed(self) -> bool:
        return self.left <= 0

    def sooner(self, seconds: float) -> "Deadline":
        """This deadline, or `seconds` from now if that comes first."""
        return Deadline(min(seconds, self.left), self._stopped)
