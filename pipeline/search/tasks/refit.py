"""Trying a change that pays only as a whole: it is made by force, mended, and only then judged."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipeline.model.solution import Route, renumbered
from pipeline.run.crew import Worker
from pipeline.search.regions import Region
from pipeline.search.tasks.part import Cooling, Part, Searched, Slice

_LURED_UNTIL = 0.5  # of the effort


class Refit(NamedTuple):
    """A change to a region's vehicles."""

    kept: tuple[Route, ...]  # the other routes are dissolved
    trucks: np.ndarray  # (types,): all that there will be, with those that drive outside the region
    lured: tuple[int, ...] = ()  # stops with prizes that are first served whatever that costs
    most_routes: int | None = None


@dataclass(frozen=True)
class RefitTask:
    """Returns the changed plan even if it is dearer, and the region's own routes if it lacks room."""

    region: Region
    effort: Slice
    leg: float
    cooling: Cooling | None
    refit: Refit
    room_share: float = 0.3  # of the effort, at most; the rest is for cooling

    def run(self, worker: Worker) -> Searched:
        refit, optional = self.refit, [stop for stop in self.region.absent if worker.problem.prize[stop] < np.inf]
        part = Part(worker, self.region._replace(absent=tuple(optional)), self.effort, self.leg)
        fleet, prize = part.data.fleet.held_to(refit.trucks), part.data.prize.copy()
        prize[[part.number[stop] for stop in refit.lured]] = np.inf
        annealer = part.annealer(renumbered(refit.kept, part.number), fleet.paid_for(), prize)
        part.make_room(annealer, refit.most_routes, self.room_share)
        changed = part.problem.solution(annealer.best())
        # Orders that were lured in may have pushed others out, and give way again at their true prizes.
        if changed.unserved and set(optional).isdisjoint(refit.lured):
            return part.result(part.routes)
        if self.cooling is None or changed.beats(part.problem.solution(part.routes)):
            return part.result(changed.routes)
        if refit.lured and not annealer.absent:  # a rough new route does not pay yet, and would be given up at once
            annealer = part.annealer(changed.routes, fleet, prize)
            part.cool(annealer, self.cooling, until=_LURED_UNTIL)
        annealer = part.annealer(annealer.best(), fleet)
        part.cool(annealer, self.cooling)
        return part.result(annealer.best(), annealer.logged())
