"""One given route, tried against the rules."""

import itertools
import math
from collections.abc import Sequence

from pipeline.model.instance import Instance
from pipeline.model.plan import PlannedRoute
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from rollspace.formats.wording import listed
from rollspace.plans.assemble import Assembler
from rollspace.plans.reasons import Reasons

_MOST_SETS_TRIED = 3000
_MOST_DROPS = 25  # each costs a diagnosis, and a route that needs more is not worth starting from


class Trial:
    """It works on an instance of the route's orders alone, so that a large week needs no second matrix."""

    def __init__(self, instance: Instance, indices: Sequence[int], kinds: Sequence[int]) -> None:
        """`indices` are the route's orders in sequence, and `kinds` the vehicle types that it may use."""
        self.instance = instance.with_orders(list(indices))
        self.stops = list(range(1, len(indices) + 1))
        self._kinds = kinds
        self._problem = Problem.of(self.instance)
        self._loader = Loader(self._problem.cargo)
        self._reasons = Reasons(self.instance, self._problem, self._loader)

    @property
    def order_ids(self) -> tuple[str, ...]:
        return tuple(self._ids(self.stops))

    @property
    def distance(self) -> float:
        return float(self._problem.roads.distance[[0, *self.stops], [*self.stops, 0]].sum())

    def costs(self) -> dict[int, float]:
        """The cost on each vehicle type that can carry the load."""
        fitting = [kind for kind in self._kinds if self._loader.fits(kind, self.stops)]
        return {kind: self._problem.route(kind, self.stops).cost for kind in fitting}

    def can_be_driven(self) -> bool:
        return can_drive(self._problem, self._problem.route(0, self.stops))

    def faults(self) -> list[str]:
        return [fault for _, fault in filter(None, (self._driving_fault(), self._loading_fault()))]

    def mend(self) -> list[str]:
        """Drops stops until the route works, and says for each why."""
        dropped: list[str] = []
        while self.stops and (found := self._driving_fault() or self._loading_fault(smallest=False)):
            stop, fault = found
            if len(dropped) == _MOST_DROPS:
                self.stops.clear()
                return [f"given up, as it still fails with {_MOST_DROPS} stops taken off ({fault})"]
            self.stops.remove(stop)
            dropped.append(f"order {self._ids([stop])[0]} is taken off ({fault})")
        return dropped

    def planned(self, kind: int) -> PlannedRoute:
        return Assembler(self.instance, self._problem).route(self._problem.route(kind, self.stops))

    def _driving_fault(self) -> tuple[int, str] | None:
        """The stop to blame, and why."""
        if self.can_be_driven():
            return None
        index, why = self._reasons.why_not_driven(self.stops)
        if index == len(self.stops):
            return self.stops[-1], f"after the last stop (order {self.order_ids[-1]}): {why}"
        return self.stops[index], f"stop {index + 1} (order {self.order_ids[index]}): {why}"

    def _loading_fault(self, smallest: bool = True) -> tuple[int, str] | None:
        if self._fits(self.stops):
            return None
        culprits = self._failing_set(smallest)
        names, why = listed(self._ids(sorted(culprits))), self._reasons.why_not_loaded(culprits, self._kinds)
        subject = (
            f"orders {names} cannot be loaded together" if len(culprits) > 1 else f"order {names} cannot be loaded"
        )
        return culprits[0], f"{subject}: {why}"

    def _failing_set(self, smallest: bool) -> list[int]:
        """Orders that do not fit, but would without any one of them; the lightest comes first."""
        by_weight = sorted(self.stops, key=lambda stop: self.instance.orders[stop - 1].quantity)
        culprits = by_weight
        for stop in by_weight:
            others = [other for other in culprits if other != stop]
            if not self._fits(others):
                culprits = others
        tried = 0
        for size in range(1, len(culprits) if smallest else 0):
            tried += math.comb(len(by_weight), size)
            if tried > _MOST_SETS_TRIED:
                break
            for subset in itertools.combinations(by_weight, size):
                if not self._fits(subset):
                    return list(subset)
        return culprits

    def _fits(self, stops: Sequence[int]) -> bool:
        return not stops or any(self._loader.fits(kind, stops) for kind in self._kinds)

    def _ids(self, stops: Sequence[int]) -> list[str]:
        return [self.instance.orders[stop - 1].id for stop in stops]
