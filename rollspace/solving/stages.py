"""The two places where a method can run, as the overseer sees them: a thread of this process, or the master actor."""

import contextlib
import pickle
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING

import pyarrow as pa

from actors.messages import Begin, Failed, News, Notice, Ready, Traffic, WindUp
from pipeline.run.crew import ThreadCrew
from pipeline.run.state import Run, Snapshot

if TYPE_CHECKING:
    from actors.link import Link


class ThreadStage:
    """The main thread stays free to save, to print and to take signals."""

    def __init__(self, run: Run, method: Callable[[Run], bool | None]) -> None:
        self.finished = False
        self.error: Exception | None = None
        self.is_complete = False  # nothing is left for the master, unless the method was stopped for it
        self._run = run
        self._ended = threading.Event()
        self._began = time.time()
        threading.Thread(target=self._work, args=(method,), name="rollspace", daemon=True).start()

    def wait(self, seconds: float) -> None:
        """Returns after `seconds`, or sooner with something new."""
        self.finished = self._ended.wait(seconds)

    def news(self) -> tuple[Snapshot, list[pa.RecordBatch]]:
        """The state of the run, and the columns that were found since the last call."""
        return self._run.snapshot(), [self._run.pool.take_fresh()]

    def stop(self) -> None:
        """Asks the method to wind up."""
        self._run.stop()

    def abandon(self) -> None:
        """Gives up waiting. A thread ends only at its next look at the clock, but a CBC that it waits for is killed."""
        import psutil

        from actors.processes import kill_all

        for child in psutil.Process().children():
            with contextlib.suppress(psutil.Error):
                if child.name() == "cbc" and child.create_time() >= self._began - 1:
                    kill_all([child])

    def _work(self, method: Callable[[Run], bool | None]) -> None:
        try:
            self.is_complete = bool(method(self._run)) or self._run.deadline.passed  # as it has once the gap is met
        except Exception as error:
            self.error = error
        finally:
            self._ended.set()
            if isinstance(self._run.crew, ThreadCrew):
                self._run.crew.close()


class RayStage:
    """It exists while Ray is still starting; `workers` is set once the actors are ready."""

    def __init__(self, link: "Link", say: Callable[[str], None]) -> None:
        self.finished = False
        self.error: Exception | None = None  # the method's
        self.failure: Exception | None = None  # Ray's
        self.workers: int | None = None
        self.traffic: Traffic | None = None
        self._link, self._say = link, say
        self._fresh: list[pa.RecordBatch] = []

    def begin(self, snapshot: Snapshot, columns: list[pa.RecordBatch], seconds: float) -> None:
        self._snapshot = snapshot
        self._link.send(Begin(pickle.dumps(snapshot), columns, seconds))

    def wait(self, seconds: float) -> None:
        while not self.finished and (message := self._link.receive(seconds)) is not None:
            seconds = 0.0
            if isinstance(message, Ready):
                self.workers = message.workers
            elif isinstance(message, Notice):
                self._say(f"Note: {message.text}.")
            elif isinstance(message, Failed):
                self.finished, self.failure = True, message.error
            elif isinstance(message, News):
                self._snapshot, self.traffic = pickle.loads(message.snapshot), message.traffic
                self._fresh.append(message.fresh)
                self.finished, self.error = message.finished, message.error

    def news(self) -> tuple[Snapshot, list[pa.RecordBatch]]:
        fresh, self._fresh = self._fresh, []
        return self._snapshot, fresh

    def stop(self) -> None:
        self._link.send(WindUp())

    def abandon(self) -> None:
        self._link.close()


Stage = ThreadStage | RayStage
