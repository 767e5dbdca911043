"""Windows and service times as flat arrays, read forward in time or mirrored."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.instance import Instance, Order, Span
from pipeline.model.margin import usable_windows
from pipeline.model.places import back_places
from pipeline.native.bundles import bundle

FORWARD = 0
# The rules read the same with the clock negated, so one kernel also schedules from the end of a route to its start.
BACKWARD = 1


@bundle
class Timing(NamedTuple):
    service: np.ndarray  # (places,): at a depot's own place, the time that loading takes
    release: np.ndarray  # (places,): when an order can first be loaded
    window_span: np.ndarray  # (places, 2) int32: a place's first row of `windows`, and one past its last
    windows: np.ndarray  # (2 directions, rows, 2): earliest and latest start of service; sorted and disjoint

    def among(self, places: np.ndarray) -> "Timing":
        return Timing(self.service[places], self.release[places], self.window_span[places], self.windows)


def build_timing(instance: Instance) -> Timing:
    horizon, orders = instance.horizon, instance.orders
    jobs = [(0.0, [horizon]), *((order.service, windows_of(instance, order)) for order in orders)]
    if back_places(instance):
        jobs += [jobs[0], *((depot.service, _within(depot.windows, horizon)) for depot in instance.all_depots[::-1])]
    forward, backward, spans = list[Span](), list[Span](), []
    for service, windows in jobs:
        spans.append((len(forward), len(forward) + len(windows)))
        forward += windows
        backward += [(-closes - service, -opens - service) for opens, closes in reversed(windows)]
    release = np.full(len(jobs), -math.inf)
    release[1 : len(orders) + 1] = [order.release for order in orders]
    services = np.array([service for service, _ in jobs], np.float64)
    return Timing(services, release, np.array(spans, np.int32), np.array([forward, backward], np.float64))


def windows_of(instance: Instance, order: Order) -> list[Span]:
    """When service may start: inside the horizon and the margin, sorted and merged."""
    return _within(usable_windows(order, instance.margin), instance.horizon)


def _within(windows: Sequence[Span], horizon: Span) -> list[Span]:
    merged: list[Span] = []
    for opens, closes in sorted(windows or [horizon]):
        opens, closes = max(opens, horizon[0]), min(closes, horizon[1])
        if opens > closes:
            continue
        if merged and opens <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(closes, merged[-1][1]))
        else:
            merged.append((opens, closes))
    return merged
