"""A simulation: the real master of the default method against stand-in workers that replay recorded tasks.

A stand-in takes as long as a recorded task of the same kind did for each step, or its slice if that is shorter, and
answers with the region unchanged and that task's columns. Every message is pickled both ways. Ray's own work for a
call is not in it.

python -m benchmarks.many_workers --workers 64 512
"""

import argparse
import heapq
import itertools
import pickle
import threading
import time
from collections import defaultdict
from concurrent.futures import Future
from pathlib import Path
from typing import Any

import rollspace
from pipeline.methods.by_name import compile_kernels, run_method
from pipeline.model.settings import Settings
from pipeline.rules.problem import Problem
from pipeline.run.crew import InlineCrew, Worker
from pipeline.run.state import Run
from pipeline.search.tasks.part import Searched

SEARCH_ONLY = frozenset({"master", "bound"})
Recording = dict[tuple[str, bool], list[Searched]]


def _kind(task: Any) -> tuple[str, bool]:
    return type(task).__name__, hasattr(task, "cooling") and task.cooling.cold < task.cooling.hot


class Recorder(InlineCrew):
    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self.recording: Recording = defaultdict(list)

    def submit(self, worker: int, task: Any) -> Future[Any]:
        future = super().submit(worker, task)
        self.recording[_kind(task)].append(future.result())
        return future


class StandIns:
    """One thread ends all their tasks when they are due."""

    def __init__(self, size: int, recording: Recording) -> None:
        self.size, self.spans = size, list[tuple[float, float]]()
        self._replays = {kind: itertools.cycle(results) for kind, results in recording.items()}
        self._free_at, self._due = [0.0] * size, list[tuple[float, int, Future[Any], bytes]]()
        self._changed = threading.Condition()
        threading.Thread(target=self._answer, daemon=True).start()

    def submit(self, worker: int, task: Any) -> Future[Any]:
        pickle.dumps(task)
        recorded = next(self._replays.get(_kind(task)) or next(iter(self._replays.values())))
        pace = recorded.seconds / max(recorded.steps, 1)
        seconds = min(task.effort.seconds, task.effort.steps * pace)
        reply = pickle.dumps(Searched(task.region.routes, recorded.columns, round(seconds / pace), seconds))
        begins, future = max(time.monotonic(), self._free_at[worker]), Future[Any]()
        self._free_at[worker] = begins + seconds
        self.spans.append((begins, begins + seconds))
        with self._changed:
            heapq.heappush(self._due, (begins + seconds, len(self.spans), future, reply))
            self._changed.notify()
        return future

    def _answer(self) -> None:
        while True:
            with self._changed:
                while not self._due or self._due[0][0] > time.monotonic():
                    self._changed.wait(self._due[0][0] - time.monotonic() if self._due else None)
                _, _, future, reply = heapq.heappop(self._due)
            future.set_result(pickle.loads(reply))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--instance", type=Path, default=Path("instances/X2.json"))
    parser.add_argument("--workers", type=int, nargs="+", default=[64, 512])
    parser.add_argument("--record", type=float, default=20.0, help="seconds of real tasks")
    parser.add_argument("--time-limit", type=float, default=60.0)
    arguments = parser.parse_args()
    problem, settings = Problem.of(rollspace.read(arguments.instance)), Settings(without=SEARCH_ONLY)
    compile_kernels(settings)
    recorder = Recorder(Worker(problem, settings))
    real = Run(problem, settings, recorder, arguments.record)
    run_method(real)
    print("| Stand-in workers | Their time used | Of the master's core | Tasks a second |\n|---:|---:|---:|---:|")
    for size in arguments.workers:
        crew, seconds = StandIns(size, recorder.recording), arguments.time_limit
        start = real.snapshot()._replace(seconds=0.0, cooled=1e-9)
        began, cpu = time.monotonic(), time.process_time()
        run_method(Run(problem, Settings(without=SEARCH_ONLY, workers=size), crew, seconds, start))
        used = sum(max(0.0, min(end, began + seconds) - begin) for begin, end in crew.spans) / (size * seconds)
        print(
            f"| {size} | {used:.0%} | {(time.process_time() - cpu) / seconds:.0%} | {len(crew.spans) / seconds:.0f} |"
        )


if __name__ == "__main__":
    main()
