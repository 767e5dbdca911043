"""The cheapest q-routes by whole units of load. They may repeat a stop, but never turn straight back to one.

They are by Christofides, Mingozzi and Toth (1981).
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.native.jit import inner, kernel

NOWHERE = -1


class QRoutes(NamedTuple):
    """For each load and last stop: the cheapest way from the depot, and the cheapest with another stop before last."""

    cost: np.ndarray  # (capacity + 1, places, 2)
    previous: np.ndarray  # (capacity + 1, places, 2) int32

    @classmethod
    def empty(cls, capacity: int, places: int) -> "QRoutes":
        return cls(np.full((capacity + 1, places, 2), np.inf), np.full((capacity + 1, places, 2), NOWHERE, np.int32))


class Inbound(NamedTuple):
    """The arcs into each stop that may be used."""

    from_depot: np.ndarray  # (places,): costs
    tails: np.ndarray  # (places, arcs) int32
    cost: np.ndarray  # (places, arcs)

    @classmethod
    def of(cls, into: np.ndarray, tails: np.ndarray) -> "Inbound":
        """`into[head, tail]` is an arc's cost."""
        cost = np.ascontiguousarray(np.take_along_axis(into, tails, axis=1))
        return cls(into[:, 0].copy(), np.ascontiguousarray(tails, np.int32), cost)


@kernel
def fill_q_routes(
    inbound: Inbound, units: np.ndarray, prize: np.ndarray, loads: tuple[int, int], table: QRoutes
) -> None:
    """Fills in a range of loads; all smaller ones must be done. Every stop has at least one unit."""
    for load in range(loads[0], loads[1]):
        for head in range(1, len(units)):
            before = load - units[head]
            best, second, best_tail, second_tail = math.inf, math.inf, NOWHERE, NOWHERE
            if before == 0:
                best, best_tail = inbound.from_depot[head], 0
            for arc in range(inbound.tails.shape[1] if before > 0 else 0):
                tail = inbound.tails[head, arc]
                cost = table.cost[before, tail, 0] + inbound.cost[head, arc]
                if cost >= second:
                    continue
                if table.previous[before, tail, 0] == head:
                    cost = table.cost[before, tail, 1] + inbound.cost[head, arc]
                if cost < best:
                    best, second, best_tail, second_tail = cost, best, tail, best_tail
                elif cost < second and tail != best_tail:
                    second, second_tail = cost, tail
            table.cost[load, head, 0], table.cost[load, head, 1] = best - prize[head], second - prize[head]
            table.previous[load, head, 0], table.previous[load, head, 1] = best_tail, second_tail


@kernel
def best_rates(
    out: QRoutes, home: QRoutes, units: np.ndarray, prize: np.ndarray, rates: np.ndarray, cover: np.ndarray
) -> None:
    """For each stop, the least cost a unit of any round trip through it. `prize[0]` is earned by every trip.

    Each stop then buys its own units' share of that trip, and `cover` adds up the visits bought; the depot's too.
    """
    for stop in range(1, len(units)):
        rate, trip = math.inf, (0, 0, 0, 0)
        while True:  # Dinkelbach's method: the best trip at one rate gives the next rate
            found = _best_trip(out, home, stop, units[stop], 0.0 if rate == math.inf else rate)
            if found[0] == 0:
                break
            cost = out.cost[found[0], stop, found[1]] + home.cost[found[2], stop, found[3]] + prize[stop] - prize[0]
            lower = cost / (found[0] + found[2] - units[stop])
            if lower >= rate:
                break
            rate, trip = lower, found
        rates[stop] = rate
        if rate < math.inf:
            share = units[stop] / (trip[0] + trip[2] - units[stop])
            _add_visits(out, units, (trip[0], stop, trip[1]), share, cover)
            _add_visits(home, units, (trip[2], stop, trip[3]), share, cover)
            cover[stop] -= share
            cover[0] += share


@inner
def _best_trip(out: QRoutes, home: QRoutes, stop: int, own: int, rate: float) -> tuple[int, int, int, int]:
    """The load and rank of each half of the trip that is cheapest when every unit earns `rate`; zeros if none."""
    capacity = len(out.cost) - 1
    best, second, best_tail, best_at, second_at = math.inf, math.inf, NOWHERE, (0, 0), (0, 0)
    least, trip = math.inf, (0, 0, 0, 0)
    for back in range(own, capacity + 1):
        for rank in range(2):
            cost, tail = home.cost[back, stop, rank] - rate * back, home.previous[back, stop, rank]
            if cost < best:
                if tail != best_tail:
                    second, second_at = best, best_at
                best, best_tail, best_at = cost, tail, (back, rank)
            elif cost < second and tail != best_tail:
                second, second_at = cost, (back, rank)
        load = capacity + own - back
        for rank in range(2):
            turns_back = out.previous[load, stop, rank] == best_tail and best_tail != 0
            cost = out.cost[load, stop, rank] - rate * load + (second if turns_back else best)
            if cost < least:
                at = second_at if turns_back else best_at
                least, trip = cost, (load, rank, at[0], at[1])
    return trip


@inner
def _add_visits(table: QRoutes, units: np.ndarray, end: tuple[int, int, int], share: float, cover: np.ndarray) -> None:
    load, stop, rank = end
    while stop != 0:
        cover[stop] += share
        tail = table.previous[load, stop, rank]
        load -= units[stop]
        stop, rank = tail, 1 if table.previous[load, tail, 0] == stop else 0
