"""The actor that runs the method: the LP, the tree and the search's bookkeeping."""

import pickle
import threading
import time
import traceback
from dataclasses import replace
from typing import Any

import ray

from actors.messages import News, RayNode
from actors.pricer import load_worker, this_node
from pipeline.model.errors import RollspaceError


class MasterActor:
    def __init__(self, instance_and_settings: bytes, workers: int) -> None:
        self._stand_in = load_worker(instance_and_settings, workers)
        self._finished = threading.Event()
        self._error: Exception | None = None

    def node(self) -> RayNode:
        return this_node()

    def begin(self, pricers: list[Any], present: list[int], snapshot: bytes, pool: list[Any], seconds: float) -> None:
        """Starts the method on a thread, from a snapshot and the shared pool's object references."""
        from actors.crew import RayCrew
        from pipeline.run.pool import from_batch
        from pipeline.run.state import Run

        self._began, self._cpu_before = time.monotonic(), time.process_time()
        self._crew = RayCrew(pricers, present, self._stand_in)
        self._run = Run(self._stand_in.problem, self._stand_in.settings, self._crew, seconds, pickle.loads(snapshot))
        for batch in ray.get(pool):
            self._run.pool.add(from_batch(batch), "", stored=True)
        threading.Thread(target=self._solve, daemon=True).start()

    def news(self, patience: float, stop: bool) -> News:
        """Answers when the method ends, or else after `patience` seconds."""
        if stop:
            self._run.stop()
        finished = self._finished.wait(patience)
        traffic = replace(
            self._crew.traffic(),
            master_seconds=time.monotonic() - self._began,
            master_cpu_seconds=time.process_time() - self._cpu_before,
        )
        return News(pickle.dumps(self._run.snapshot()), self._run.pool.take_fresh(), traffic, finished, self._error)

    def _solve(self) -> None:
        from pipeline.methods.by_name import run_method

        try:
            run_method(self._run)
        except Exception as error:
            # A pricer's error comes wrapped by Ray, and not every exception can be pickled.
            cause = getattr(error, "cause", error)
            for_user = isinstance(cause, RollspaceError)
            self._error = cause if for_user else RuntimeError(f"in the master actor:\n{traceback.format_exc()}")
        finally:
            self._finished.set()
