"""Closes as much of each night to work as a route allows."""

import math
from collections.abc import Sequence

import numpy as np

from pipeline.rules.hours.law import DAY
from pipeline.rules.hours.walk import Walker
from pipeline.rules.timetable.tightening import grant_most, largest

DUSK, NIGHT = 22 * 60.0, 7 * 60.0
QUARTER = 15.0  # a night that cannot be closed whole is closed in quarters of an hour
QUARTERS = int(NIGHT / QUARTER)


def night_minutes(start: float, end: float) -> float:
    """How much of a stretch of time lies between 22:00 and 05:00."""
    (last, into_last), (first, into_first) = divmod(end - DUSK, DAY), divmod(start - DUSK, DAY)
    return (last - first) * NIGHT + min(into_last, NIGHT) - min(into_first, NIGHT)


class Nights:
    """The curfews of a walker: for each night, so many quarters from its beginning and so many up to its end."""

    def __init__(self, walker: Walker) -> None:
        self._walker = walker
        self._closed: dict[int, tuple[int, int]] = {}
        self.all = range(math.floor((walker.start - DUSK - NIGHT) / DAY) + 1, math.ceil((walker.close - DUSK) / DAY))
        self._impose(self._closed)

    def close_whole(self, nights: Sequence[int]) -> list[int]:
        """Closes the nights that can be, the first given first, and returns the others."""
        return grant_most(nights, lambda some: self._try(dict.fromkeys(some, (QUARTERS, 0))))

    def close_part(self, night: int) -> None:
        """Closes the end of the night that gives more, and then what it can of the other end."""
        most = QUARTERS - 1
        early = largest(0, most, lambda quarters: self._try({night: (quarters, 0)}))
        late = largest(early, most, lambda quarters: self._try({night: (0, quarters)}))
        if late > early:
            largest(0, most - late, lambda quarters: self._try({night: (quarters, late)}))
        elif early > 0:
            largest(0, most - early, lambda quarters: self._try({night: (early, quarters)}))

    def _try(self, change: dict[int, tuple[int, int]]) -> bool:
        before = self._walker.curfews
        self._impose(self._closed | change)
        if self._walker.is_legal():
            self._closed |= change
            return True
        self._walker.curfews = before
        return False

    def _impose(self, closed: dict[int, tuple[int, int]]) -> None:
        times = []
        for night, (early, late) in sorted(closed.items()):
            dusk = night * DAY + DUSK
            if early:
                times += [dusk, dusk + early * QUARTER]
            if late:
                times += [dusk + NIGHT - late * QUARTER, dusk + NIGHT]
        self._walker.curfews = np.array(times, float).reshape(-1, 2)
