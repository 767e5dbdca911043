"""The column pool, and the Arrow batches in which columns travel."""

import itertools
import threading
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

from pipeline.model.solution import NO_TRUCK, Route

BATCH_SCHEMA = pa.schema(
    [
        ("kind", pa.int32()),
        ("stops", pa.list_(pa.int32())),
        ("distance", pa.float64()),
        ("cost", pa.float64()),
        ("loads", pa.list_(pa.int32())),
        ("unloads", pa.list_(pa.int32())),
        ("source", pa.string()),
    ]
)
_BYTES_A_COLUMN = 2000  # a generous guess for Python's tuples, so that the pool takes a part of the memory limit
_MOST_COLUMNS = 200_000


def to_batch(routes: Sequence[Route], source: str | Sequence[str]) -> pa.RecordBatch:
    sources = [source] * len(routes) if isinstance(source, str) else source
    fields = [[route[index] for route in routes] for index in range(len(BATCH_SCHEMA) - 1)]
    return pa.record_batch([*fields, sources], schema=BATCH_SCHEMA)


def from_batch(batch: pa.RecordBatch) -> list[Route]:
    kinds, stops, distances, costs, loads, unloads = (column.to_pylist() for column in batch.columns[:-1])
    unloads = (tuple(own) * any(own) for own in unloads)
    return list(map(Route, kinds, map(tuple, stops), distances, costs, map(tuple, loads), unloads))


class ColumnPool:
    """The cheapest known sequence for each kind and set of stops. Every one can be driven and loaded.

    When it is full, the quarter that has gone longest without being offered is dropped.
    """

    def __init__(self, megabytes: float) -> None:
        self.capacity = int(np.clip(megabytes * 1e6 / _BYTES_A_COLUMN, 100, _MOST_COLUMNS))
        self._routes: dict[tuple[int, ...], Route] = {}
        self._fresh: dict[tuple[int, ...], tuple[Route, str]] = {}
        self._lock = threading.Lock()

    def __len__(self) -> int:
        return len(self._routes)

    def routes(self) -> list[Route]:
        """All columns, the one offered last at the end."""
        with self._lock:
            return list(self._routes.values())

    def add(self, routes: Iterable[Route], source: str, stored: bool = False) -> None:
        """`stored` columns come from the durable copy, so `take_fresh` leaves them out.

        A route that serves a part of an order is no column.
        """
        with self._lock:
            for route in (each._replace(truck=NO_TRUCK) if each.truck else each for each in routes if not each.parts):
                key = (route.kind, *sorted(route.stops))
                known = self._routes.pop(key, None)
                if known is not None and known.cost <= route.cost + 1e-9:
                    self._routes[key] = known
                    continue
                self._routes[key] = route
                if not stored:
                    self._fresh[key] = (route, source)
            if len(self._routes) > self.capacity:
                for key in list(itertools.islice(self._routes, len(self._routes) - self.capacity * 3 // 4)):
                    del self._routes[key]
                    self._fresh.pop(key, None)

    def take_fresh(self) -> pa.RecordBatch:
        """The columns added since the last call."""
        with self._lock:
            fresh, self._fresh = list(self._fresh.values()), {}
        return to_batch([route for route, _ in fresh], [source for _, source in fresh])
