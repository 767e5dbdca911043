"""Why an order is unserved, in words that a planner can act on."""

import math
from collections.abc import Iterator, Mapping, Sequence

from pipeline.model.instance import Instance
from pipeline.model.places import kinds_of
from pipeline.model.solution import Route
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from rollspace.formats.wording import amount, listed
from rollspace.plans.obstacles import Diagnosis, diagnose

_MOST_DIAGNOSES = 100  # each takes milliseconds; beyond this, only orders with no prize get one


class Reasons:
    def __init__(self, instance: Instance, problem: Problem, loader: Loader) -> None:
        self._instance = instance
        self._problem = problem
        self._loader = loader
        self._kinds = kinds_of(instance)
        self._ways: dict[int, tuple[list[int], Iterator[Route]]] = {}  # kinds found to work, and routes yet to try
        self._diagnoses: dict[int, Diagnosis] = {}

    def why_unserved(self, stop: int, used: Mapping[int, int], optimal: bool) -> str:
        """What stands in the way, then what gives the order a route of its own. `used` counts routes by kind."""
        kinds = []
        for kind in self._serving(stop):
            kinds.append(kind)
            if self._free([kind], used) > 0:
                break
        if not kinds:
            return self._why_not_alone(stop, used)
        truck = self._missing_trucks(kinds, 1, used)
        if (prize := self._instance.orders[stop - 1].prize) is not None:
            verdict = "no plan that serves it is better" if optimal else "the search found no better plan with it"
            cure = ", and ".join(["remove the prize to have it served", *truck])
            return f"left out for its prize of {amount(prize)}: {verdict}; {cure}"
        if not truck:
            return "not placed: a free truck could serve it, but the search stopped first; give method auto more time"
        vehicles = [self._kinds[kind].vehicle for kind in kinds]
        names = listed(list(dict.fromkeys(vehicle.id for vehicle in vehicles)))
        cure = f"{truck[0]}, which can serve it on its own"
        if not any(vehicle.count for vehicle in vehicles):
            return f"no truck left: there is no free truck of a type that can carry it ({names}); {cure}"
        verdict = "no plan serves more orders" if optimal else "the search found no place for it on their routes"
        when = " whenever they could serve it" if any(vehicle.periods for vehicle in vehicles) else ""
        return f"no truck left: all that can carry it ({names}) are in use{when}, and {verdict}; {cure}"

    def _serving(self, stop: int) -> Iterator[int]:
        """The kinds that can serve the order on its own. They are tried only as far as they are asked for."""
        if stop not in self._ways:
            self._ways[stop] = [], self._problem.routes_alone(stop)
        kinds, untried = self._ways[stop]
        yield from kinds
        for route in untried:
            if route.kind not in kinds and self._loader.carries(route) and can_drive(self._problem, route):
                kinds.append(route.kind)
                yield route.kind

    def _why_not_alone(self, stop: int, used: Mapping[int, int]) -> str:
        if stop not in self._diagnoses:
            if (value := self._instance.orders[stop - 1].prize) is not None and len(self._diagnoses) >= _MOST_DIAGNOSES:
                return f"left out for its prize of {amount(value)}: no route of its own can serve it"
            self._diagnoses[stop] = diagnose(self._instance, self._problem, stop)
        obstacles, cures, kinds, trucks = self._diagnoses[stop]
        if cures is None:
            return "; ".join(obstacles)
        prize = [] if self._instance.orders[stop - 1].prize is None else ["remove its prize"]
        return "; ".join([*obstacles, ", and ".join([*cures, *self._missing_trucks(kinds, trucks, used), *prize])])

    def _free(self, kinds: Sequence[int], used: Mapping[int, int]) -> float:
        counts = {kind: self._kinds[kind].vehicle.count for kind in kinds}
        return sum(math.inf if count is None else count - used.get(kind, 0) for kind, count in counts.items())

    def _missing_trucks(self, kinds: Sequence[int], needed: int, used: Mapping[int, int]) -> list[str]:
        if (missing := needed - self._free(kinds, used)) <= 0:
            return []
        return [f"add {'a truck' if missing == 1 else f'{missing} trucks'} of type {self._kinds[kinds[0]].vehicle.id}"]
