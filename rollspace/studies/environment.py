"""What a measurement was made on. Nothing here names the host or the user."""

import contextlib
import functools
import platform
import threading
from importlib.metadata import version
from pathlib import Path

import psutil

from rollspace import __version__

_SAMPLE_SECONDS = 0.05
_SAMPLES_A_FAMILY_SEARCH = 20  # finding child processes reads the whole process table


@functools.cache
def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with contextlib.suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                processor = line.partition(":")[2].strip()
                break
    process = psutil.Process()
    cores = len(process.cpu_affinity()) if hasattr(process, "cpu_affinity") else psutil.cpu_count()
    return f"{processor}, {cores} cores, {psutil.virtual_memory().total / 2**30:.0f} GB, {platform.system()}"


@functools.cache
def versions() -> str:
    libraries = (f"{name} {version(name)}" for name in ("numba", "ray", "highspy"))
    return ", ".join([f"Rollspace {__version__}", f"Python {platform.python_version()}", *libraries])


class MemoryWatch:
    """Samples the resident memory of this process and of those it starts.

    The system's own peak would not do: it cannot be reset, and one process makes many runs.
    """

    def __init__(self) -> None:
        self.peak_megabytes = 0.0
        self._process = psutil.Process()
        self._children: list[psutil.Process] = []
        self._over = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)

    def __enter__(self) -> "MemoryWatch":
        self._thread.start()
        return self

    def __exit__(self, *_exception: object) -> None:
        self._over.set()
        self._thread.join()
        self._sample()

    def _watch(self) -> None:
        while True:
            self._children = self._process.children(recursive=True)
            for _ in range(_SAMPLES_A_FAMILY_SEARCH):
                self._sample()
                if self._over.wait(_SAMPLE_SECONDS):
                    return

    def _sample(self) -> None:
        total = 0
        for process in (self._process, *self._children):
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
        self.peak_megabytes = max(self.peak_megabytes, total / 1e6)
