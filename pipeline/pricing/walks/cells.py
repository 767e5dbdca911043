"""The labeling kernel of walks: ng-routes that take no rests, built up by whole units of load.

A label is made only if a looser pass from the other end shows that it can still end below a limit. Those completion
bounds are Martinelli, Pecin and Poggi's (2014).
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.timing import Timing
from pipeline.native.bundles import bundle
from pipeline.native.jit import inlined, inner, kernel
from pipeline.pricing.neighbourhoods import Neighbourhoods, carried, remembers
from pipeline.pricing.walks.q_routes import Inbound
from pipeline.rules.driver import (
    DRIVER_FIELDS,
    NO_SLACK,
    can_end,
    clock,
    dominates,
    drive,
    driver_in,
    rested,
    serve,
    store_driver,
)
from pipeline.rules.fleet import Vehicle
from pipeline.rules.start import setting_out

WALK_LABEL = np.dtype(
    [
        ("cost", np.float64),
        *DRIVER_FIELDS,
        ("memory", np.int64),
        ("parent", np.int32),
        ("stop", np.int32),
        ("first", np.int32),
    ],
    align=True,
)
AT_DEPOT = 0  # the label that every walk starts from
MOMENTS = 64  # in the horizon
LOADS_A_ROW = 5  # of a table by moment
FRONT = 64  # the most labels at a stop, the cheapest, against which heavier ones are held
_SHORT_FRONT = 8
NO_ROOM = -1
EARLY = 1e-3  # minutes: above what the tolerances of two schedules add up to


@bundle
class WalkGraph(NamedTuple):
    """As one direction sees it."""

    direction: int
    units: np.ndarray  # (places,): at least 1 at every stop
    minutes: np.ndarray  # (places, places)
    timing: Timing
    vehicle: Vehicle  # with no shifts
    near: Neighbourhoods


@bundle
class Sweep(NamedTuple):
    """One pass over the loads. It loses no walk below the limit if it has all arcs and no cell is full."""

    inbound: Inbound
    homeward: np.ndarray  # (places,): costs
    prize: np.ndarray  # (places,)
    # (rows, places, MOMENTS or 1): no walk from the other end costs less, if it lets service start at that moment
    behind: np.ndarray
    rows: np.ndarray  # (capacity + 1,): the row of `behind` for each load that is left
    below: float
    keeps_time: bool
    most_in_a_cell: int


@bundle
class Cells(NamedTuple):
    """Labels by load and then by stop, each cell's in order of cost."""

    labels: np.ndarray  # (room,) WALK_LABEL
    starts: np.ndarray  # ((capacity + 1) * places + 1,)
    cheapest: np.ndarray  # (capacity + 1, places)
    fronts: np.ndarray  # (places * FRONT,) WALK_LABEL
    front_sizes: np.ndarray  # (places,)
    # (places, MOMENTS): the least cost of a label that remembers no other stop and is no worse than a fresh one then
    unbeaten: np.ndarray
    # (rows, places, MOMENTS): least costs by when the other side must start. If empty, whole walks are kept.
    by_moment: np.ndarray
    least: np.ndarray  # (capacity + 1,): of whole walks with each load
    best_costs: np.ndarray  # (2, places): of the whole walks that start, and that end, at each stop
    best_labels: np.ndarray  # (2, places)


@kernel
def fill_cells(graph: WalkGraph, sweep: Sweep, loads: tuple[int, int], cells: Cells) -> bool:
    """Fills in a range of loads; all smaller ones must be done. Returns False if it ran out of room."""
    places = len(graph.units)
    for load in range(loads[0], loads[1]):
        for head in range(places):
            first = cells.starts[load * places + head]
            size = _fill_cell(graph, sweep, load, head, cells) if 0 < graph.units[head] <= load else 0
            if size == NO_ROOM:
                return False
            cells.starts[load * places + head + 1] = first + size
            cells.cheapest[load, head] = cells.labels[first]["cost"] if size else math.inf
            for index in range(first, first + size):
                _settle(graph, sweep, load, index, cells)
    return True


def as_behind(cells: Cells) -> np.ndarray:
    """For the next pass in the other direction: the least over every smaller load, and every later moment."""
    table = cells.by_moment if cells.by_moment.size else cells.cheapest[..., None].copy()
    _spread_least(table)
    return table


@kernel
def _spread_least(table: np.ndarray) -> None:
    for load in range(len(table)):
        for stop in range(table.shape[1]):
            least = math.inf
            for moment in range(table.shape[2] - 1, -1, -1):
                least = min(least, table[load, stop, moment])
                table[load, stop, moment] = min(least, table[max(load - 1, 0), stop, moment])


@inner
def _fill_cell(graph: WalkGraph, sweep: Sweep, load: int, head: int, cells: Cells) -> int:
    places, inbound, before = len(graph.units), sweep.inbound, load - graph.units[head]
    first, size, prize = cells.starts[load * places + head], 0, sweep.prize[head]
    # Both halves earn the prize of the stop where they meet.
    row = sweep.rows[len(sweep.rows) - 1 - before]
    limit = min(sweep.below - sweep.behind[row, head, 0], cells.unbeaten[head, 0] + prize)
    if limit == -math.inf:
        return 0
    for arc in range(inbound.tails.shape[1] if before else 1):
        tail = inbound.tails[head, arc] if before else 0
        step = inbound.cost[head, arc] if before else inbound.from_depot[head]
        if not cells.cheapest[before, tail] + step < limit:
            continue
        for parent in range(cells.starts[before * places + tail], cells.starts[before * places + tail + 1]):
            cost = cells.labels[parent]["cost"] + step
            if cost >= limit:
                break
            if first + size + 3 >= len(cells.labels):
                return NO_ROOM
            size = _extend(graph, sweep, (parent, head, row), cost - prize, (first, size), cells)
            limit = min(limit, cells.unbeaten[head, 0] + prize)
            if size == sweep.most_in_a_cell:
                limit = min(limit, cells.labels[first + size - 1]["cost"] + prize)
    return size


@inner
def _extend(
    graph: WalkGraph, sweep: Sweep, step: tuple[int, int, int], cost: float, cell: tuple[int, int], cells: Cells
) -> int:
    """Takes a label to a stop, whose cell has this first label and size. Returns the cell's new size."""
    (parent, head, row), (first, size) = step, cell
    label, child, vehicle = cells.labels[parent], cells.labels[len(cells.labels) - 1], graph.vehicle
    tail, driver = label["stop"], driver_in(label)
    if sweep.keeps_time:
        earliest = clock(driver) + graph.minutes[tail, head] + graph.timing.service[head]
        if _is_hopeless(graph, sweep, (head, row), (cost, earliest), cells):
            return size
    if remembers(graph.near, label["memory"], tail, head):
        return size
    if sweep.keeps_time:
        arrival = drive(driver, 0.0, graph.minutes[tail, head], vehicle)
        driver = serve(graph.timing, graph.direction, head, arrival, vehicle)[0]
        if _is_hopeless(graph, sweep, (head, row), (cost, clock(driver)), cells):
            return size
    child["cost"], child["parent"], child["stop"] = cost, parent, head
    child["first"] = head if parent == AT_DEPOT else label["first"]
    child["memory"] = carried(graph.near, label["memory"], tail, head) | 1
    store_driver(child, driver)
    if _is_dominated(sweep, vehicle, cells.labels, (first, size), child) or _is_dominated(
        sweep, vehicle, cells.fronts, (head * FRONT, cells.front_sizes[head]), child
    ):
        return size
    if child["memory"] == 1:
        _raise_the_bar(graph, sweep, child, cells.unbeaten)
    return _insert(sweep, vehicle, cells.labels, (first, size, sweep.most_in_a_cell), child)


@inner
def _is_hopeless(graph: WalkGraph, sweep: Sweep, at: tuple[int, int], label: tuple[float, float], cells: Cells) -> bool:
    """`at` is a stop and a row of `behind`; `label` is a cost and a clock that the end of service cannot beat."""
    (stop, row), (cost, time), vehicle = at, label, graph.vehicle
    if time == math.inf or cost >= cells.unbeaten[stop, _moment(vehicle, time - _first_moment(graph))]:
        return True
    starts = _moment(vehicle, time - graph.timing.service[stop] - EARLY - _first_moment(graph))
    return cost + sweep.prize[stop] + sweep.behind[row, stop, min(starts, sweep.behind.shape[2] - 1)] >= sweep.below


@inner
def _first_moment(graph: WalkGraph) -> float:
    return clock(setting_out(graph.vehicle, graph.direction))


@inner
def _moment(vehicle: Vehicle, minutes_in: float) -> int:
    return int(min(max(minutes_in, 0.0) / between_moments(vehicle), MOMENTS - 1))


@inlined
def between_moments(vehicle: Vehicle) -> float:
    return (vehicle["closes"] - vehicle["opens"] + 1) / MOMENTS


@inner
def _raise_the_bar(graph: WalkGraph, sweep: Sweep, label: np.void, unbeaten: np.ndarray) -> None:
    """One look at this table then spares most labels the lists."""
    vehicle, begins = graph.vehicle, _first_moment(graph)
    for moment in range(_moment(vehicle, clock(driver_in(label)) - begins), MOMENTS if sweep.keeps_time else 1):
        if unbeaten[label["stop"], moment] <= label["cost"]:
            break
        fresh = rested(begins + moment * between_moments(vehicle))
        if not sweep.keeps_time or dominates(driver_in(label), fresh, vehicle, NO_SLACK):
            unbeaten[label["stop"], moment] = label["cost"]


@inner
def _settle(graph: WalkGraph, sweep: Sweep, load: int, index: int, cells: Cells) -> None:
    label, vehicle = cells.labels[index], graph.vehicle
    stop = label["stop"]
    front = (
        stop * FRONT,
        cells.front_sizes[stop],
        min(FRONT, 4 * sweep.most_in_a_cell) if sweep.keeps_time else _SHORT_FRONT,
    )
    cells.front_sizes[stop] = _insert(sweep, vehicle, cells.fronts, front, label)
    if len(cells.by_moment):
        latest = -clock(driver_in(label)) - clock(setting_out(vehicle, 1 - graph.direction))
        cell = load // LOADS_A_ROW, stop, _moment(vehicle, latest)
        cells.by_moment[cell] = min(cells.by_moment[cell], label["cost"])
        return
    cost = label["cost"] + sweep.homeward[stop]
    if cost >= sweep.below:
        return
    if sweep.keeps_time and not can_end(drive(driver_in(label), 0.0, graph.minutes[stop, 0], vehicle), vehicle):
        return
    cells.least[load] = min(cells.least[load], cost)
    for side, end in enumerate((label["first"], stop)):
        if cost < cells.best_costs[side, end]:
            cells.best_costs[side, end], cells.best_labels[side, end] = cost, index


@inner
def _outdoes(sweep: Sweep, vehicle: Vehicle, first: np.void, second: np.void) -> bool:
    """For two labels at one stop, of which the first is no dearer and no heavier."""
    if first["memory"] & ~second["memory"]:
        return False
    return not sweep.keeps_time or dominates(driver_in(first), driver_in(second), vehicle, NO_SLACK)


@inner
def _is_dominated(sweep: Sweep, vehicle: Vehicle, labels: np.ndarray, span: tuple[int, int], label: np.void) -> bool:
    for index in range(span[0], span[0] + span[1]):
        if labels[index]["cost"] > label["cost"]:
            break
        if _outdoes(sweep, vehicle, labels[index], label):
            return True
    return False


@inner
def _insert(sweep: Sweep, vehicle: Vehicle, labels: np.ndarray, span: tuple[int, int, int], label: np.void) -> int:
    """Into a list in order of cost, given by its first index, its size and its most. Returns its new size."""
    first, size, most = span
    at = first + size
    while at > first and labels[at - 1]["cost"] >= label["cost"]:
        at -= 1
    past = at
    for index in range(at, first + size):
        if not _outdoes(sweep, vehicle, label, labels[index]):
            labels[past] = labels[index]
            past += 1
    size = min(past + 1 - first, most)
    for index in range(first + size - 1, at, -1):
        labels[index] = labels[index - 1]
    if at < first + size:
        labels[at] = label
    return size
