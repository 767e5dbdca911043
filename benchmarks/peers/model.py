"""An instance in the terms that both peers know: integers, windows and load sums, with no rests and no packing."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from benchmarks.peers.shifts import DailyShifts, Window
from pipeline.model.instance import Instance
from pipeline.model.timing import windows_of
from pipeline.rules.problem import Problem

# Fractions are kept to about this many units in the largest value: precise, and far from VROOM's 32-bit sums.
_RESOLUTION = 200_000
_NOISE = 1e-7


class CannotModelError(Exception):
    """The instance has a rule that the peers cannot express."""


class Found(NamedTuple):
    """Routes that a peer holds feasible, as sequences of stops, and when it had them."""

    seconds: float
    routes: list[list[int]]


@dataclass(frozen=True)
class PeerModel:
    """Place 0 is the depot. Rounding always errs on the safe side, so what is feasible here is feasible in truth."""

    cost: np.ndarray  # (places, places)
    duration: np.ndarray  # (places, places)
    service: np.ndarray  # (places,)
    windows: list[list[tuple[int, int]]]  # by place, sorted and disjoint; the depot's one is the horizon
    timed: bool  # false if no route could ever be late
    demand: np.ndarray  # (places, sums)
    capacity: np.ndarray  # (sums,)
    weighed: int  # this many leading sums are quantities; any other counts items
    fixed_cost: int
    most_vehicles: int

    @property
    def orders(self) -> int:
        return len(self.service) - 1

    @property
    def least_vehicles(self) -> int:
        return max(1, math.ceil((self.demand.sum(axis=0) / np.maximum(self.capacity, 1)).max()))

    @property
    def vehicles(self) -> int:
        """A fleet that is ample, but not so large that empty vehicles slow the search."""
        ample = math.ceil(1.5 * self.least_vehicles) + 3
        return min(self.most_vehicles, ample if self.fixed_cost else max(ample, self.orders // 4))

    def filled_to(self, share: float) -> "PeerModel":
        """The same with quantities held to a share of capacity, though never below a single order."""
        lowered = np.maximum(np.floor(self.capacity * share), self.demand.max(axis=0)).astype(np.int64)
        lowered[self.weighed :] = self.capacity[self.weighed :]
        return replace(self, capacity=lowered)


def build_model(instance: Instance, problem: Problem) -> PeerModel:
    if not problem.roads.is_dense:  # both peers take whole matrices
        problem = replace(problem, roads=problem.roads.among(np.arange(len(problem.roads.distance))))
    _refuse_other_rules(instance, problem)
    vehicle = instance.vehicle_types[0]
    cost = problem.roads.distance * vehicle.cost_per_distance
    cost_scale = _scale_of(cost)
    duration, service, windows, timed = _timing(instance, problem)
    demand, capacity, weighed = _loads(instance, problem)
    return PeerModel(
        cost=np.rint(cost * cost_scale).astype(np.int64),
        duration=duration,
        service=service,
        windows=windows,
        timed=timed,
        demand=demand,
        capacity=capacity,
        weighed=weighed,
        fixed_cost=round(vehicle.fixed_cost * cost_scale),
        most_vehicles=int(problem.fleet.count[0]),
    )


def _refuse_other_rules(instance: Instance, problem: Problem) -> None:
    capped = math.isfinite(instance.driver.max_total_work)
    reasons = {
        "several vehicle types": len(instance.vehicle_types) > 1,
        "missing roads": np.isinf(problem.roads.distance).any(),
        "an order that fits no compartment": np.isinf(problem.cargo.demand).any(),
        "a least number of routes": instance.min_routes > 0,
        "a cap on work together with windows": capped and any(order.windows for order in instance.orders),
    }
    for reason, applies in reasons.items():
        if applies:
            raise CannotModelError(reason)


def _timing(instance: Instance, problem: Problem) -> tuple[np.ndarray, np.ndarray, list[list[tuple[int, int]]], bool]:
    minutes, service = problem.roads.duration * problem.roads.pace, problem.timing.service
    start, end = instance.horizon
    windows = [[(start, end)], *(windows_of(instance, order) for order in instance.orders)]
    if instance.driver.has_shifts:
        shifts = DailyShifts.suiting(instance, problem)
        minutes = minutes * shifts.slowdown
        windows = [[shifts.cut_horizon(instance.horizon)]] + [
            shifts.cut_windows(each, stay) for each, stay in zip(windows[1:], service[1:], strict=True)
        ]
    start, end = windows[0][0]
    longest_route = float(minutes.max(axis=1).sum() + service.sum()) + len(service)
    timed = any(order.windows for order in instance.orders)
    if not timed:
        # Without windows nobody waits, so a cap on work is a cap on the clock.
        end = min(end, start + instance.driver.max_total_work, start + longest_route)
        timed = end < start + longest_route
    scale = _scale_of(minutes, service, np.array([edge for each in windows[1:] for pair in each for edge in pair]))
    scaled = [_whole_windows(each, start, end, scale) for each in windows]
    duration, stays = _round_up(minutes * scale), _round_up(service * scale)
    for stop, order in enumerate(instance.orders, 1):
        # A window that no truck can use would only add a client to PyVRP's search.
        first, last = duration[0, stop], scaled[0][0][1] - duration[stop, 0] - stays[stop]
        if problem.roads.triangular:
            scaled[stop] = [(opens, closes) for opens, closes in scaled[stop] if max(opens, first) <= min(closes, last)]
        if not scaled[stop]:
            raise CannotModelError(f"order {order.id} has no window that a truck on fixed hours can reach")
    return duration, stays, scaled, timed


def _whole_windows(windows: list[Window], start: float, end: float, scale: int) -> list[tuple[int, int]]:
    whole: list[tuple[int, int]] = []
    for opens, closes in windows:
        first = max(0, math.ceil((opens - start) * scale - _NOISE))
        last = math.floor((min(closes, end) - start) * scale + _NOISE)
        if whole and first <= whole[-1][1]:
            whole[-1] = (whole[-1][0], last)
        elif first <= last:
            whole.append((first, last))
    return whole


def _loads(instance: Instance, problem: Problem) -> tuple[np.ndarray, np.ndarray, int]:
    """The whole load, what is confined to each group of compartments, and the items too big to share one."""
    amounts, limits = problem.cargo.demand[0], problem.cargo.limit[0]
    scale = _scale_of(amounts, limits)
    demand, capacity = _round_up(amounts * scale), np.floor(limits * scale + _NOISE).astype(np.int64)
    if problem.cargo.needs_packing[0]:
        compartments, items = instance.vehicle_types[0].compartments, problem.cargo.items
        bulky = ~items["splittable"] & (items["quantity"] > max(each.capacity for each in compartments) / 2)
        counts = np.bincount(items["order"][bulky], minlength=len(demand))
        return np.column_stack([demand, counts]), np.append(capacity, len(compartments)), len(limits)
    return demand, capacity, len(limits)


def _scale_of(*arrays: np.ndarray) -> int:
    """The least power of ten that makes every value whole, or else the largest that the first array has room for."""
    scale = 1
    while max(float(arrays[0].max()), 1.0) * scale * 10 <= _RESOLUTION:
        finite = (values[np.isfinite(values)] * scale for values in arrays)
        if all(np.abs(values - np.rint(values)).max(initial=0) < _NOISE for values in finite):
            break
        scale *= 10
    return scale


def _round_up(values: np.ndarray) -> np.ndarray:
    return np.ceil(values - _NOISE).astype(np.int64)
