"""Windows and service times as flat arrays, read forward in time or mirrored."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.flows import needs_loading
from pipeline.model.instance import Instance, Order, Span
from pipeline.model.margin import joined_windows, usable_windows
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
    late_rate: np.ndarray  # (places,): what a minute of lateness costs; `windows` includes the grace
    due_span: np.ndarray  # (places, 2) int32: likewise for `due`, where lateness costs something
    due: np.ndarray  # (rows, 2): the windows without the grace
    depots: int  # the places from -1 down to minus this are those of loadings

    def among(self, places: np.ndarray) -> "Timing":
        by_place = ("service", "release", "window_span", "late_rate", "due_span")
        return self._replace(**{name: getattr(self, name)[places] for name in by_place})


def build_timing(instance: Instance) -> Timing:
    horizon, orders = instance.horizon, instance.orders
    jobs = [(0.0, [horizon]), *((order.service, windows_of(instance, order)) for order in orders)]
    if back_places(instance):
        depots = [(depot, _within(depot.windows, horizon)) for depot in instance.all_depots[::-1]]
        jobs += [jobs[0], *((depot.unload_service, hours) for depot, hours in depots if instance.collects)]
        jobs += [(depot.service, hours) for depot, hours in depots]
    forward, backward, spans = list[Span](), list[Span](), []
    for service, windows in jobs:
        spans.append((len(forward), len(forward) + len(windows)))
        forward += windows
        backward += [(-closes - service, -opens - service) for opens, closes in reversed(windows)]
    release = np.full(len(jobs), -math.inf)
    release[1 : len(orders) + 1] = [order.release if needs_loading(order) else -math.inf for order in orders]
    services = np.array([service for service, _ in jobs], np.float64)
    by_window = np.array(spans, np.int32), np.array([forward, backward], np.float64)
    return Timing(services, release, *by_window, *_due_times(orders, len(jobs)), len(instance.all_depots))


def _due_times(orders: Sequence[Order], places: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    rates, spans, due = np.zeros(places), np.zeros((places, 2), np.int32), list[Span]()
    for stop, order in enumerate(orders, 1):
        if order.late and order.late.max and order.windows:
            own = joined_windows(order.windows)
            rates[stop], spans[stop] = order.late.cost_per_hour / 60, (len(due), len(due) + len(own))
            due += own
    return rates, spans, np.array(due, np.float64).reshape(-1, 2)


def windows_of(instance: Instance, order: Order) -> list[Span]:
    """When service may start: inside the horizon and the margin, sorted and merged."""
    return _within(usable_windows(order, instance.margin), instance.horizon)


def _within(windows: Sequence[Span], horizon: Span) -> list[Span]:
    clipped = ((max(opens, horizon[0]), min(closes, horizon[1])) for opens, closes in windows or [horizon])
    return joined_windows((opens, closes) for opens, closes in clipped if opens <= closes)
