"""Loads in whole units, rounded so that every route still fits."""

import numpy as np

from pipeline.rules.needs import load_shares
from pipeline.rules.problem import Problem

_WHOLE = 1e-4  # of a unit: it makes up for the tolerance in a share, and no route gathers a unit from it


def whole_units(problem: Problem, most: int) -> tuple[np.ndarray, int]:
    """By place, loads rounded down, and the capacity: the least of those up to `most` that lose least by rounding."""
    shares = load_shares(problem)
    tightest = np.append(0.0, shares[np.argmax(shares[:, 1:].sum(axis=1)), 1:])
    kept = np.array([np.floor(tightest * capacity + _WHOLE).sum() / capacity for capacity in range(1, most + 1)])
    capacity = 1 + int(np.argmax(kept >= kept.max() - 1e-9))
    return np.floor(tightest * capacity + _WHOLE).astype(np.int64), capacity


def with_no_light_stops(units: np.ndarray, capacity: int) -> tuple[np.ndarray, int]:
    """A stop with no load could be circled for ever, so each gets a unit, and the vehicle room for all of those."""
    return np.append(0, np.maximum(units[1:], 1)), capacity + int(np.count_nonzero(units[1:] == 0))
