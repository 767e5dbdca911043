"""The solve's clock, which stands still while numba compiles."""

import contextlib
import time
from collections.abc import Callable, Iterator
from typing import Self

from numba.core import event

_COMPILE = "numba:compile"  # not sent for a kernel that is loaded from the cache


class Stopwatch(event.Listener):
    def __init__(self, began: float, say: Callable[[str], None]) -> None:
        self._began, self._say = began, say
        self._depth = 0  # a kernel's callees are compiled inside its own compile; numba's lock keeps threads apart
        self._stopped_at: float | None = None
        self.compile_seconds = 0.0

    @property
    def seconds(self) -> float:
        return (self._stopped_at or time.monotonic()) - self._began - self.compile_seconds

    def __enter__(self) -> Self:
        event.register(_COMPILE, self)
        return self

    def __exit__(self, *_error: object) -> None:
        event.unregister(_COMPILE, self)

    @contextlib.contextmanager
    def stopped(self) -> Iterator[None]:
        """For the wait on another process that compiles."""
        self.on_start(None)
        try:
            yield
        finally:
            self.on_end(None)

    def on_start(self, _event: event.Event | None) -> None:
        if self._depth == 0:
            if self.compile_seconds == 0:
                self._say(
                    "Compiling kernels. This happens once, takes about a minute, and is not counted in the limit."
                )
            self._stopped_at = time.monotonic()
        self._depth += 1

    def on_end(self, _event: event.Event | None) -> None:
        self._depth = max(0, self._depth - 1)
        if self._depth == 0 and self._stopped_at is not None:
            self.compile_seconds += time.monotonic() - self._stopped_at
            self._stopped_at = None
