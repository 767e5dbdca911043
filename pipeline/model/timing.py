"""Windows and service times as flat arrays, read forward in time or mirrored."""

from typing import NamedTuple

import numpy as np

from pipeline.model.instance import Instance, Order

FORWARD = 0
# The rules read the same with the clock negated, so one kernel also schedules from the end of a route to its start.
BACKWARD = 1


class Timing(NamedTuple):
    service: np.ndarray  # (places,)
    window_span: np.ndarray  # (places, 2) int32: a place's first row of `windows`, and one past its last
    windows: np.ndarray  # (2 directions, rows, 2): earliest and latest start of service; sorted and disjoint

    def among(self, places: np.ndarray) -> "Timing":
        return self._replace(service=self.service[places], window_span=self.window_span[places])


def build_timing(instance: Instance) -> Timing:
    start, end = instance.horizon
    forward, backward, spans = [(start, end)], [(-end, -start)], [(0, 1)]
    for order in instance.orders:
        windows = usable_windows(order, instance.horizon)
        spans.append((len(forward), len(forward) + len(windows)))
        forward += windows
        backward += [(-closes - order.service, -opens - order.service) for opens, closes in reversed(windows)]
    return Timing(
        np.array([0.0, *(order.service for order in instance.orders)], np.float64),
        np.array(spans, np.int32),
        np.array([forward, backward], np.float64),
    )


def usable_windows(order: Order, horizon: tuple[float, float]) -> list[tuple[float, float]]:
    """The order's windows inside the horizon, sorted and merged."""
    merged: list[tuple[float, float]] = []
    for opens, closes in sorted(order.windows or [horizon]):
        opens, closes = max(opens, horizon[0]), min(closes, horizon[1])
        if opens > closes:
            continue
        if merged and opens <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(closes, merged[-1][1]))
        else:
            merged.append((opens, closes))
    return merged
