"""Annealing a region with about the vehicles that it has."""

from dataclasses import dataclass

from pipeline.rules.fleet import Fleet
from pipeline.run.crew import Worker
from pipeline.search.regions import Region
from pipeline.search.tasks.part import Cooling, Part, Searched, Slice


@dataclass(frozen=True)
class AnnealTask:
    """A chain that cools returns the best plan that it met. One at a steady heat returns where it stands."""

    region: Region
    effort: Slice
    leg: float
    cooling: Cooling
    holds_trucks: bool = False

    def run(self, worker: Worker) -> Searched:
        part = Part(worker, self.region, self.effort, self.leg)
        annealer = part.annealer(part.routes, self._fleet(part))
        part.cool(annealer, self.cooling)
        if self.cooling.hot == self.cooling.cold:
            return part.result(annealer.current())
        return part.result(annealer.best(), annealer.logged())

    def _fleet(self, part: Part) -> Fleet:
        fleet, used = part.data.fleet, part.problem.routes_by_kind(part.routes)
        # A search that may save a truck shuns the busiest periods, even where a route there would pay.
        if self.holds_trucks and part.data.has_trucks and not part.problem.solution(part.routes).unserved:
            return fleet.held_to(fleet.trucks(fleet.taken + used))
        return fleet
