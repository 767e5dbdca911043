"""Making room: for the stops of a route that is to go, and for those that are unserved."""

from dataclasses import dataclass

import numpy as np

from pipeline.run.crew import Worker
from pipeline.search.regions import Region
from pipeline.search.tasks.part import Part, Searched, Slice, bulk

_LIGHT_ENOUGH = 1.3  # times the lightest route, for the route that a squeeze removes


@dataclass(frozen=True)
class SqueezeTask:
    """Removes one light route after another, down to `fewest`. Returns the last plan that served all their stops."""

    region: Region
    effort: Slice
    leg: float
    fewest: int

    def run(self, worker: Worker) -> Searched:
        part = Part(worker, self.region._replace(absent=()), self.effort, self.leg)
        routes, weight, rng = part.routes, bulk(part.problem), np.random.default_rng(self.effort.seed)
        no_prizes, must_stay = np.full_like(part.data.prize, np.inf), part.problem.fleet.is_underway
        while len(routes) > max(self.fewest, 1) and not must_stay[[route.kind for route in routes]].all():
            loads = [weight[list(route.stops)].sum() * rng.uniform(1, _LIGHT_ENOUGH) for route in routes]
            in_turn = np.lexsort((loads, must_stay[[route.kind for route in routes]]))
            kept = [routes[index] for index in in_turn[1:]]
            annealer = part.annealer(kept, prize=no_prizes)
            part.make_room(annealer, len(kept))
            if annealer.absent or len(annealer.current()) == len(routes):
                break
            routes = annealer.current()
        return part.result(routes)


@dataclass(frozen=True)
class ServeTask:
    """Finds room for a region's unserved stops by pushing out others that are easier to place."""

    region: Region
    effort: Slice
    leg: float

    def run(self, worker: Worker) -> Searched:
        part = Part(worker, self.region, self.effort, self.leg)
        annealer = part.annealer(part.routes)
        part.make_room(annealer)
        return part.result(annealer.best())
