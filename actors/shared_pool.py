"""The pool that outlives the actors: Arrow batches in Ray's object store."""

from collections import deque
from typing import Any

import pyarrow as pa
import ray

_ROWS_AN_OBJECT = 2000


class SharedPool:
    """The newest `capacity` columns or so. Objects die with the process that put them, so the relay holds this."""

    def __init__(self, capacity: int) -> None:
        self._capacity = capacity
        self._objects: deque[tuple[Any, int]] = deque()
        self._waiting: list[pa.RecordBatch] = []
        self.rows = 0

    def add(self, batch: pa.RecordBatch) -> None:
        if batch.num_rows:
            self._waiting.append(batch)
        if sum(each.num_rows for each in self._waiting) >= min(_ROWS_AN_OBJECT, self._capacity):
            self._put_waiting()

    def references(self) -> list[Any]:
        """Oldest first."""
        self._put_waiting()
        return [reference for reference, _ in self._objects]

    def _put_waiting(self) -> None:
        if self._waiting:
            for batch in pa.Table.from_batches(self._waiting).combine_chunks().to_batches():
                self._objects.append((ray.put(batch), batch.num_rows))
                self.rows += batch.num_rows
            self._waiting = []
        while self._objects and self.rows - self._objects[0][1] >= self._capacity:
            self.rows -= self._objects.popleft()[1]
