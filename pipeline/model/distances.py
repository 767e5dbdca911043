"""Distances worked out from coordinates when they are asked for, so that a large instance needs no matrix."""

import functools
import math
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from pipeline.native.bundles import bundle
from pipeline.native.jit import inner, kernel

ROUNDINGS = ("none", "trunc1", "nearest")
_LARGE, _THREADS = 2000, 2  # from so many places on, a matrix holds up the first plan


@bundle
class Metric(NamedTuple):
    points: np.ndarray  # (places, 3): on the unit sphere, or in the plane z = 0
    radius: float  # of the sphere; 0 in the plane
    circuity: float
    rounding: int  # an index into ROUNDINGS
    open_end: int  # the place that is at no distance from any other; past the last if there is none


class Distances:
    """Stands in for the (places, places) matrix, and takes the same indices."""

    def __init__(self, metric: Metric) -> None:
        self.metric, self.shape = metric, (len(metric.points),) * 2

    def __len__(self) -> int:
        return self.shape[0]

    def __getitem__(self, key: Any) -> Any:
        rows, columns = key if isinstance(key, tuple) else (key, slice(None))
        is_table = isinstance(rows, slice) or isinstance(columns, slice)
        rows, columns = self._places(rows), self._places(columns)
        if is_table:
            rows = rows.reshape(rows.shape + (1,) * columns.ndim)
        rows, columns = np.broadcast_arrays(rows, columns)
        lengths = np.empty(rows.shape)
        _fill_pairs(self.metric, rows.flatten(), columns.flatten(), lengths.reshape(-1))
        return lengths[()]

    def __array__(self, *_arguments: object, **_options: object) -> np.ndarray:
        return self.among(np.arange(len(self)))

    def among(self, places: np.ndarray) -> np.ndarray:
        matrix = np.empty((len(places), len(places)))
        fill = functools.partial(_fill_matrix, self.metric, self._places(places), matrix)
        if len(places) < _LARGE:
            fill(0, 1)
        else:
            with ThreadPoolExecutor(_THREADS) as threads:
                list(threads.map(fill, range(_THREADS), [_THREADS] * _THREADS))
        return matrix

    def nearest(self, places: np.ndarray | int, count: int) -> np.ndarray:
        """The `count` nearest places, nearest first, for one place or for each of several. A place is near itself."""
        return self._tree.query(self.metric.points[places], count)[1]

    @functools.cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.metric.points)

    def _places(self, index: Any) -> np.ndarray:
        return np.arange(len(self))[index] if isinstance(index, slice) else np.asarray(index, np.int64) % len(self)


def for_kernels(matrix: np.ndarray | Distances) -> Any:
    """What `cell_of` reads. A matrix is read-only, as when it comes through Ray, so that there is one signature."""
    if isinstance(matrix, Distances):
        return matrix.metric
    view = matrix.view()
    view.flags.writeable = False
    return view


def cell_of(matrix: Any, row: int, column: int) -> float:
    return _length(matrix, row, column) if isinstance(matrix, Metric) else matrix[row, column]


@overload(cell_of, jit_options={"forceinline": True})
def _cell_of_in_kernels(matrix, row, column):  # type: ignore[no-untyped-def]
    if isinstance(matrix, types.Array):
        return lambda matrix, row, column: matrix[row, column]
    return lambda matrix, row, column: _length(matrix, row, column)


@inner
def _length(metric: Metric, row: int, column: int) -> float:
    square = 0.0
    for axis in range(3):
        square += (metric.points[row, axis] - metric.points[column, axis]) ** 2
    length = 0.0 if metric.open_end in (row, column) else math.sqrt(square)
    if metric.radius > 0:
        length = 2 * metric.radius * math.asin(min(1.0, length / 2))
    length *= metric.circuity
    if metric.rounding == 1:
        return np.floor(length * 10 + 1e-9) / 10
    return np.floor(length + 0.5) if metric.rounding == 2 else length


@kernel
def _fill_pairs(metric: Metric, rows: np.ndarray, columns: np.ndarray, lengths: np.ndarray) -> None:
    for index in range(len(lengths)):
        lengths[index] = _length(metric, rows[index], columns[index])


@kernel
def _fill_matrix(metric: Metric, places: np.ndarray, matrix: np.ndarray, part: int, parts: int) -> None:
    """Tile by tile, so that the mirrored half is written within the cache."""
    for top in range(64 * part, len(places), 64 * parts):
        for left in range(0, top + 1, 64):
            for row in range(top, min(top + 64, len(places))):
                for column in range(left, min(left + 64, row + 1)):
                    matrix[row, column] = matrix[column, row] = _length(metric, places[row], places[column])
