"""The peak memory of a process and all that it starts."""

import contextlib
import threading
from collections.abc import Iterator
from dataclasses import dataclass

import psutil

_EVERY = 0.5  # seconds


@dataclass
class Peak:
    gigabytes: float = 0.0  # resident, so pages that processes share count more than once


@contextlib.contextmanager
def watching(pid: int | None = None) -> Iterator[Peak]:
    peak, done, parent = Peak(), threading.Event(), psutil.Process(pid)

    def watch() -> None:
        while not done.wait(_EVERY):
            with contextlib.suppress(psutil.Error):
                resident = sum(process.memory_info().rss for process in (parent, *parent.children(recursive=True)))
                peak.gigabytes = max(peak.gigabytes, resident / 1e9)

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield peak
    finally:
        done.set()
