"""A route's cost from its parts, for many routes or arcs at once."""

from typing import NamedTuple

import numpy as np

from pipeline.rules.fleet import Fleet


def driving_costs(fleet: Fleet, kinds: np.ndarray | int, distance: np.ndarray, work: np.ndarray) -> np.ndarray:
    """Of finite distances, and of minutes of driving, service and loading."""
    return fleet.rates[kinds] * distance + fleet.time_rates[kinds] * work


class LeastCosts(NamedTuple):
    """No kind of route that the fleet has pays less."""

    route: float
    distance: float
    minute: float

    @classmethod
    def of(cls, fleet: Fleet) -> "LeastCosts":
        parts = fleet.opening_costs, fleet.rates, fleet.time_rates
        return cls(*(float(part[fleet.count > 0].min()) for part in parts))
