"""The ways to drive one leg and do the job at its end, by the quick rules or under the whole law.

Kernels take an `Hours` where the law decides and None where it does not, and are compiled for each apart.
"""

from typing import NamedTuple

import numpy as np

from pipeline.model.timing import FORWARD, Timing
from pipeline.native.bundles import bundle
from pipeline.native.jit import inner, kernel
from pipeline.rules.driver import DriverState, serve, store_driver
from pipeline.rules.fleet import Vehicle
from pipeline.rules.hours.duty import DUTY, Duty, loosened
from pipeline.rules.hours.scheduler import advance
from pipeline.rules.start import begin

MOST_WAYS = 256


@bundle
class Hours(NamedTuple):
    laws: np.ndarray  # (1,) LAW
    duties: np.ndarray  # (labels,) DUTY
    ways: np.ndarray  # (MOST_WAYS,) DUTY: scratch

    @classmethod
    def setting_out(cls, laws: np.ndarray, past: Duty, vehicle: Vehicle) -> "Hours":
        """Duty 0 is the driver at the start."""
        hours = cls(laws.copy(), np.empty(1, DUTY), np.empty(MOST_WAYS, DUTY))
        _begin(hours, past, float(vehicle["opens"]))
        return hours


@kernel
def _begin(hours: Hours, past: Duty, time: float) -> None:
    begin(past, time, hours.duties[0])


@inner
def quick_ways(
    timing: Timing, direction: int, place: int, arrival: DriverState, vehicle: Vehicle, release: float, out: np.ndarray
) -> int:
    """Writes the driver after each way to do the job to `out`, of DRIVER, and returns their number."""
    count = 0
    for served in serve(timing, direction, place, arrival, vehicle, release):
        if served.time < np.inf:
            store_driver(out[count], served)
            count += 1
    return count


@inner
def lawful_ways(
    hours: Hours,
    timing: Timing,
    source: int,
    leg: tuple[float, float],
    place: int,
    vehicle: Vehicle,
    release: float,
    out: np.ndarray,
) -> int:
    """As `quick_ways`, from duty `source` over a leg's distance and minutes. Negative if there were too many to keep.

    The duties go to `hours.ways`. `out` gets states from which the quick rules refuse nothing that the duty can do.
    """
    law, duties = hours.laws[0], hours.duties[source : source + 1]
    windows = timing.windows[FORWARD][timing.window_span[place, 0] : timing.window_span[place, 1]]
    service, closes = timing.service[place], vehicle["closes"]
    count = advance(
        law, duties, 1, leg[0], leg[1], windows, max(release, vehicle["opens"]), service, closes, hours.ways
    )
    for way in range(abs(count)):
        time, work, driving, distance = loosened(law, hours.ways[way])
        total_work = hours.ways[way].total_work
        store_driver(out[way], DriverState(time, work, driving if vehicle["counts_minutes"] else distance, total_work))
    return count
