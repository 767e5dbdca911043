"""Matrices as JSON holds them: lists of rows, with null for no road."""

import math

import numpy as np

from pipeline.model.instance import Travel
from rollspace.formats.fields import LARGEST, Fields, is_number
from rollspace.formats.mistakes import shown


def read_matrix(fields: Fields, key: str, size: int, needed: str, layout: str = "") -> np.ndarray:
    """A square of this size with `inf` for null; after a mistake in its shape, an empty one."""
    rows = fields.sequence(key, needed=needed)
    layout = layout or "one for the depot, then one for each order as listed"
    if len(rows) != size:
        if isinstance(fields.get(key), list | tuple):
            fields.fault(f'"{key}" has {len(rows)} rows; give {size}: {layout}')
        return np.zeros((0, 0))
    matrix = np.zeros((size, size))
    for index, row in enumerate(rows):
        if not isinstance(row, list | tuple) or len(row) != size:
            fields.fault(f'row {index} of "{key}" is {shown(row)}; give {size} numbers: {layout}')
        elif not _fill_quickly(matrix[index], row):
            for column, cell in enumerate(row):
                if cell is None or (is_number(cell) and cell >= 0):
                    matrix[index, column] = math.inf if cell is None else cell
                else:
                    cure = f"write a finite number of 0 or more, up to the limit of {LARGEST:g}, or null for no road"
                    fields.fault(f'row {index}, column {column} of "{key}" is {shown(cell)}; {cure}')
    return matrix


def _fill_quickly(target: np.ndarray, row: list | tuple) -> bool:
    kinds = set(map(type, row))
    if not kinds <= {int, float, type(None)}:
        return False
    try:
        target[:] = np.array(row, dtype=float)
    except OverflowError:
        return False
    nulls = row.count(None) if type(None) in kinds else 0
    if np.count_nonzero((target >= 0) & (target <= LARGEST)) + nulls != len(row):
        return False
    target[np.isnan(target)] = math.inf
    return True


def matrix_travel(distance: np.ndarray, duration: np.ndarray) -> Travel:
    """A road that either matrix lacks is missing from both."""
    if distance.shape == duration.shape:
        missing = np.isinf(distance) | np.isinf(duration)
        distance[missing] = duration[missing] = math.inf
    return Travel("matrix", distance=distance, duration=duration)


def matrix_rows(matrix: np.ndarray) -> list[list[float | None]]:
    missing = np.isinf(matrix)
    filled = np.where(missing, 0, matrix)
    whole = filled.astype(np.int64)
    rows = (whole if np.array_equal(whole, filled) else filled).tolist()
    for row, column in np.argwhere(missing).tolist():
        rows[row][column] = None
    return rows
