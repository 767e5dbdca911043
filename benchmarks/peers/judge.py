"""A peer's sequences under the true rules."""

import numpy as np

from pipeline.model.solution import Solution
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive


class Judge:
    """For the one vehicle type that a peer's model has."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._loader = Loader(problem.cargo)
        self._verdicts: dict[tuple[int, ...], bool] = {}

    def loads(self, stops: list[int]) -> bool:
        key = tuple(sorted(stops))
        if key not in self._verdicts:
            self._verdicts[key] = self._loader.fits(0, key)
        return self._verdicts[key]

    def priced(self, routes: list[list[int]]) -> Solution:
        """The cost of the routes, valid or not."""
        return self._problem.solution(self._problem.route(0, stops) for stops in routes if stops)

    def accepts(self, routes: list[list[int]]) -> bool:
        served = sorted(stop for stops in routes for stop in stops)
        if served != list(range(1, self._problem.orders + 1)):
            return False
        return all(self.loads(stops) and can_drive(self._problem, self._problem.route(0, stops)) for stops in routes)

    def mended(self, routes: list[list[int]]) -> tuple[list[list[int]], int]:
        """The routes after moving orders off trucks that do not load, as a dispatcher would, and how many moved."""
        routes, moved = [list(stops) for stops in routes], 0
        for stops in list(routes):
            while len(stops) > 1 and not self.loads(stops):
                enough = [stop for stop in stops if self.loads([other for other in stops if other != stop])]
                heaviest = max(stops, key=lambda stop: self._problem.cargo.demand[0, stop, 0])
                hosts = [other for other in routes if other is not stops]
                _, stop, host, position = min(self._best_move(stop, hosts) for stop in enough or [heaviest])
                stops.remove(stop)
                if host < 0:
                    routes.append([stop])
                else:
                    hosts[host].insert(position, stop)
                moved += 1
        return routes, moved

    def _best_move(self, stop: int, hosts: list[list[int]]) -> tuple[float, int, int, int]:
        """The added cost, the stop, and the host and position that take it; host -1 is a truck of its own."""
        problem, distance = self._problem, self._problem.roads.distance
        alone = problem.route(0, [stop]).cost
        moves = []
        for host, stops in enumerate(hosts):
            before, after = np.array([0, *stops]), np.array([*stops, 0])
            detours = distance[before, stop] + distance[stop, after] - distance[before, after]
            moves += [(cost, host, at) for at, cost in enumerate(detours * problem.fleet.rates[0])]
        for cost, host, at in sorted(move for move in moves if move[0] < alone):
            stops = [*hosts[host][:at], stop, *hosts[host][at:]]
            if can_drive(problem, problem.route(0, stops)) and self.loads(stops):
                return cost, stop, host, at
        return alone, stop, -1, 0
