"""The master's crew: pricer actors behind ordinary futures."""

import pickle
import threading
import time
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any

import ray
from ray.exceptions import RayError, RayTaskError

from actors.messages import Traffic
from pipeline.run.crew import Result, Task, Worker, WorkerLost

_SECONDS_BETWEEN_CALLS = 0.5  # to an actor that does not answer


class RayCrew:
    """While an actor is away (still starting, being restarted, or waiting for a node), the others do its tasks."""

    def __init__(self, actors: Sequence[Any], present: Sequence[int], stand_in: Worker) -> None:
        """`stand_in` works on a thread of this process while no actor is present."""
        self.size = len(actors)
        self._actors = list(actors)
        self._present = set(present)
        self._stand_in = stand_in
        self._stand_in_thread = ThreadPoolExecutor(1)
        self._traffic = Traffic()
        self._lock = threading.Lock()
        for index in set(range(self.size)) - self._present:
            self._call_until_present(index)

    def submit(self, worker: int, task: Task[Result]) -> Future[Result]:
        with self._lock:
            if not self._present:
                return self._stand_in_thread.submit(task.run, self._stand_in)
            index = worker if worker in self._present else sorted(self._present)[worker % len(self._present)]
        message = pickle.dumps(task, pickle.HIGHEST_PROTOCOL)
        future: Future[Result] = Future()
        future.set_running_or_notify_cancel()  # what has been sent cannot be called back
        reply = self._actors[index].run.remote(message).future()
        reply.add_done_callback(partial(self._settle, future, index, type(task).__name__, len(message)))
        return future

    def traffic(self) -> Traffic:
        with self._lock:
            return self._traffic + Traffic()

    def _settle(self, future: Future[Any], index: int, kind: str, bytes_sent: int, reply: Future[Any]) -> None:
        try:
            message, seconds, node = reply.result()
            result = pickle.loads(message)
        except RayTaskError as error:  # the task's own exception, with the remote traceback in its text
            future.set_exception(error)
        except RayError as error:
            self._mark_lost(index)
            future.set_exception(WorkerLost(f"worker {index}: {error}"))
        except Exception as error:  # raised in a callback it would vanish, and the master would wait for ever
            future.set_exception(error)
        else:
            with self._lock:
                self._traffic.tasks[node, kind] += 1
                self._traffic.bytes_sent += bytes_sent
                self._traffic.bytes_received += len(message)
                self._traffic.busy_seconds += seconds
            future.set_result(result)

    def _mark_lost(self, index: int) -> None:
        with self._lock:
            if index not in self._present:
                return
            self._present.remove(index)
            self._traffic.lost_workers += 1
        self._call_until_present(index)

    def _call_until_present(self, index: int) -> None:
        def call() -> None:
            while True:
                try:
                    ray.get(self._actors[index].node.remote())
                    break
                except RayError:
                    time.sleep(_SECONDS_BETWEEN_CALLS)
            with self._lock:
                self._present.add(index)

        threading.Thread(target=call, daemon=True).start()
