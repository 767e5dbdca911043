"""Whether the master's paths load."""

import numpy as np

from pipeline.pricing.paths import Paths
from pipeline.rules.loading.packing import pack
from pipeline.rules.loading.scratch import FITS, NO_FIT, new_packer_scratch
from pipeline.rules.problem import Problem

_PACK_BUDGET = 20_000


class Packer:
    """The packer's three verdicts, without the MIP that would settle the doubtful ones."""

    def __init__(self, problem: Problem) -> None:
        self._cargo, self._scratch = problem.cargo, new_packer_scratch(problem.cargo, cache_bits=0)
        self._kinds = np.flatnonzero(problem.fleet.count).tolist()

    def verdict(self, kind: int, stops: np.ndarray) -> int:
        return pack(self._cargo, kind, stops.astype(np.int64), self._scratch, _PACK_BUDGET)

    def fits_nowhere(self, stops: np.ndarray) -> bool:
        return all(self.verdict(kind, stops) == NO_FIT for kind in self._kinds)

    def sound(self, paths: Paths) -> np.ndarray:
        """The paths that visit no stop twice and are known to load."""
        is_elementary = [len(set(paths.stops(k).tolist())) == len(paths.stops(k)) for k in range(paths.size)]
        return np.array([once and self._verdicts(paths, k) == {FITS} for k, once in enumerate(is_elementary)], bool)

    def may_load(self, paths: Paths) -> np.ndarray:
        """The paths with no trip that is known not to load."""
        return np.array([NO_FIT not in self._verdicts(paths, index) for index in range(paths.size)], bool)

    def _verdicts(self, paths: Paths, index: int) -> set[int]:
        kind, trips = int(paths.kinds[index]), paths.trips(index)
        return {self.verdict(kind, trip) if len(set(trip.tolist())) == len(trip) else NO_FIT for trip in trips}
