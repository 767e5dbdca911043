"""What the master asks of a linear-programming back end."""

from typing import NamedTuple, Protocol

import numpy as np


class Sparse(NamedTuple):
    """Compressed rows or columns."""

    starts: np.ndarray  # (vectors + 1,)
    indices: np.ndarray
    values: np.ndarray

    @classmethod
    def empty(cls, count: int) -> "Sparse":
        return cls(np.zeros(count + 1, np.int32), np.zeros(0, np.int32), np.zeros(0))

    @classmethod
    def of(cls, vectors: np.ndarray, indices: np.ndarray, values: np.ndarray, count: int) -> "Sparse":
        """From entries in any order. Those in the same cell add up."""
        cells, cell_of_entry = np.unique(vectors.astype(np.int64) << 32 | indices, return_inverse=True)
        starts = np.searchsorted(cells >> 32, np.arange(count + 1))
        sums = np.bincount(cell_of_entry, values, len(cells)).astype(np.float64)
        return cls(starts.astype(np.int32), (cells & 0xFFFFFFFF).astype(np.int32), sums)


class Optimum(NamedTuple):
    value: float
    levels: np.ndarray  # (columns,)
    duals: np.ndarray  # (rows,)


class WholeResult(NamedTuple):
    levels: np.ndarray | None  # of the best whole solution found
    finished: bool  # nothing better, and nothing else below the cutoff, exists; false if the solver cannot tell


class LinearProgram(Protocol):
    """Minimises over columns that are at least 0."""

    def add_rows(self, lower: np.ndarray, upper: np.ndarray, entries: Sparse) -> None: ...

    def add_columns(self, cost: np.ndarray, entries: Sparse) -> None: ...

    def delete_rows(self, rows: np.ndarray) -> None: ...

    def delete_columns(self, columns: np.ndarray) -> None: ...

    def bound_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None: ...

    def cap_columns(self, columns: np.ndarray, upper: np.ndarray) -> None: ...

    def cost_columns(self, columns: np.ndarray, cost: np.ndarray) -> None: ...

    def solve(self, seconds: float) -> Optimum | None:
        """None if the time ran out or the solver failed."""
        ...

    def solve_whole(self, cutoff: float, start: np.ndarray | None, seconds: float, nodes: int | None) -> WholeResult:
        """With every column whole. The program is of no further use afterwards."""
        ...
