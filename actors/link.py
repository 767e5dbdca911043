"""The driver's end of the line to the relay. It does not import Ray."""

import contextlib
import os
import queue
import shutil
import subprocess
import sys
import threading
from multiprocessing.connection import Pipe
from pathlib import Path

from actors.messages import Failed
from actors.processes import kill_session
from actors.runtime import has_session, import_path, make_scratch_folder
from pipeline.model.errors import RollspaceError


class Link:
    """Ray begins to start, or to be joined, as soon as this is made."""

    def __init__(self, address: str | None, workers: int) -> None:
        self._line, far_end = Pipe()
        self._outbox = queue.Queue[object]()
        self._process: subprocess.Popen[bytes] | None = None
        self._joins, self._closed = address is not None, False
        if has_session():  # the caller's own Ray, which only this process is connected to
            from actors.relay import listen, supervise

            inbox = queue.Queue[object]()
            threading.Thread(target=listen, args=(far_end, inbox), daemon=True).start()
            self._thread = threading.Thread(target=supervise, args=(far_end, inbox), daemon=True)
            self._thread.start()
        else:
            self._scratch = make_scratch_folder()
            # Ray has a process waiting for each CPU, so one more lets the master start along with the pricers.
            arguments = [far_end.fileno(), self._scratch, workers + 1, address or ""]
            with far_end, open(self._log, "wb") as log:
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", "actors.relay", *map(str, arguments)],
                    env={**os.environ, "PYTHONPATH": import_path()},
                    stdin=subprocess.DEVNULL,
                    stdout=log,
                    stderr=log,
                    pass_fds=[far_end.fileno()],
                    start_new_session=True,
                )
        threading.Thread(target=self._send_queued, daemon=True).start()

    def send(self, message: object) -> None:
        """Never blocks, whatever state the relay is in."""
        self._outbox.put(message)

    def receive(self, seconds: float) -> object | None:
        """The next message, or None if there is none in time."""
        try:
            return self._line.recv() if self._line.poll(seconds) else None
        except (EOFError, OSError):
            return Failed(RollspaceError(f"the connection to Ray was lost{self._last_words()}"))

    def close(self) -> None:
        """Ends the actors and, if Ray is private, Ray. It may be called again."""
        if self._closed:
            return
        self._closed = True
        self._outbox.put(None)
        self._line.close()
        if self._process is None:
            self._thread.join(2.0)
            return
        has_chores = kill_session(self._process.pid) or self._joins  # reaping its children, or leaving the cluster
        try:
            self._process.wait(1.0 if has_chores else 0.0)
        except subprocess.TimeoutExpired:
            self._process.kill()
            kill_session(self._process.pid)
            self._process.wait()
        shutil.rmtree(self._scratch, ignore_errors=True)

    @property
    def _log(self) -> Path:
        return self._scratch / "relay.log"

    def _send_queued(self) -> None:
        with contextlib.suppress(OSError, TypeError):  # the line was closed, before or during the write
            while (message := self._outbox.get()) is not None:
                self._line.send(message)

    def _last_words(self) -> str:
        """The exception that ended the relay, if one did."""
        log = ""
        if self._process is not None:
            with contextlib.suppress(OSError):
                log = self._log.read_text(errors="replace")
        return f" ({log.strip().splitlines()[-1][:300]})" if "Traceback" in log else ""
