"""Whether a whole sequence can be driven."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.model.roads import Roads, minutes_between
from pipeline.model.timing import FORWARD, Timing
from pipeline.native.jit import kernel
from pipeline.rules.driver import (
    DRIVER,
    add_to_front,
    can_end,
    drive,
    driver_in,
    most_work,
    serve,
    setting_out,
    store_driver,
)
from pipeline.rules.fleet import Vehicle
from pipeline.rules.problem import Problem


@kernel
def earliest_return(roads: Roads, timing: Timing, vehicle: Vehicle, stops: np.ndarray, fronts: np.ndarray) -> float:
    """When a route can be back, or infinity if it breaks a rule. `fronts` comes from `new_fronts`."""
    store_driver(fronts[0, 0], setting_out(vehicle, FORWARD))
    size, row, here = 1, 0, vehicle["start"]
    for stop in stops:
        distance, minutes = roads.distance[here, stop], minutes_between(roads, here, stop)
        grown = 0
        for index in range(size):
            arrival = drive(driver_in(fronts[row, index]), distance, minutes, vehicle)
            for served in serve(timing, FORWARD, stop, arrival, vehicle):
                grown = add_to_front(fronts, 1 - row, grown, served, vehicle)
        size, row, here = grown, 1 - row, stop
    distance, minutes = roads.distance[here, vehicle["end"]], minutes_between(roads, here, vehicle["end"])
    back = math.inf
    for index in range(size):
        arrival = drive(driver_in(fronts[row, index]), distance, minutes, vehicle)
        if can_end(arrival, vehicle):
            back = min(back, arrival.time)
    return back


def new_fronts(stops: int) -> np.ndarray:
    # Rested states are alike but for their clocks, so a front grows by at most one a stop.
    return np.empty((2, 2 * stops + 2), DRIVER)


def can_drive(problem: Problem, stops: Sequence[int], kind: int = 0) -> bool:
    vehicle, sequence = problem.fleet.vehicles[kind], np.array(stops, np.int64)
    return earliest_return(problem.roads, problem.timing, vehicle, sequence, new_fronts(len(stops))) < math.inf


def time_can_bind(timing: Timing, vehicle: Vehicle, longest: float) -> bool:
    """Whether the clock can rule out any route, if none has more than `longest` minutes of work."""
    first, past = timing.window_span.T
    if vehicle["has_shifts"] or (past - first != 1).any():
        return True
    opens, closes = timing.windows[FORWARD, first].T
    return bool(opens.max() > vehicle["opens"] or longest > min(closes.min() - vehicle["opens"], most_work(vehicle)))
