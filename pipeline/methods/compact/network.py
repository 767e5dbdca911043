"""The vehicles and the arcs that they drive."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pulp

from pipeline.model.solution import Route
from pipeline.rules.problem import Problem

Arc = tuple[int, int]


class Candidate(NamedTuple):
    """A vehicle that may be used. It is named after the lowest stop that it serves, so no two can swap routes."""

    kind: int
    leader: int
    drives: dict[Arc, pulp.LpVariable]
    serves: dict[int, pulp.LpVariable]

    @property
    def name(self) -> str:
        return f"{self.kind}_{self.leader}"

    @property
    def used(self) -> pulp.LpVariable:
        return self.serves[self.leader]


class Network:
    def __init__(self, model: pulp.LpProblem, problem: Problem) -> None:
        self.model, self.problem = model, problem
        self.limits = problem.fleet.vehicles.view(np.recarray)[0]  # in version 1 all types have the same
        self.stops = range(1, problem.orders + 1)
        places, roads = range(problem.orders + 1), problem.roads
        arcs = [(i, j) for i in places for j in places if i != j and math.isfinite(roads.distance[i, j])]
        self.distance = {arc: float(roads.distance[arc]) for arc in arcs}
        self.minutes = {arc: float(roads.duration[arc] * roads.pace) for arc in arcs}
        self.into = {place: [arc for arc in arcs if arc[1] == place] for place in places}
        self.out_of = {place: [arc for arc in arcs if arc[0] == place] for place in places}
        self.driven = {arc: model.add_variable("driven_{}_{}".format(*arc), cat="Binary") for arc in arcs}
        self.served = {stop: model.add_variable(f"served_{stop}", cat="Binary") for stop in self.stops}
        kinds = [kind for kind in range(problem.kinds) if problem.fleet.count[kind] > 0]
        self.vehicles = [self._add_vehicle(kind, leader) for kind in kinds for leader in self.stops]
        for arc, driven in self.driven.items():
            model += driven == pulp.lpSum(each.drives[arc] for each in self.vehicles if arc in each.drives)
        for stop, served in self.served.items():
            model += served == pulp.lpSum(each.serves[stop] for each in self.vehicles if stop in each.serves)
        for kind in kinds:
            used = pulp.lpSum(each.used for each in self.vehicles if each.kind == kind)
            model += used <= int(problem.fleet.count[kind])
        if problem.fleet.min_routes and self.vehicles:
            model += pulp.lpSum(each.used for each in self.vehicles) >= problem.fleet.min_routes
        self._forbid_subtours()

    def unserved(self) -> pulp.LpAffineExpression:
        return len(self.stops) - pulp.lpSum(self.served.values())

    def cost(self) -> pulp.LpAffineExpression:
        fleet = self.problem.fleet
        terms = [(each.used, float(fleet.opening_costs[each.kind])) for each in self.vehicles]
        for each in self.vehicles:
            rate = float(fleet.rates[each.kind])
            terms += [(drives, rate * self.distance[arc]) for arc, drives in each.drives.items()]
        return pulp.LpAffineExpression(terms)

    def routes(self) -> list[Route]:
        """The routes of the model's present solution."""
        routes = []
        for vehicle in self.vehicles:
            following = dict(arc for arc, drives in vehicle.drives.items() if (drives.value() or 0.0) > 0.5)
            stops: list[int] = []
            while stop := following.pop(stops[-1] if stops else 0, 0):
                stops.append(stop)
            if stops:
                routes.append(self.problem.route(vehicle.kind, stops))
        return routes

    def _add_vehicle(self, kind: int, leader: int) -> Candidate:
        model, stops = self.model, range(leader, self.problem.orders + 1)
        drives = {
            (i, j): model.add_variable(f"drives_{kind}_{leader}_{i}_{j}", cat="Binary")
            for i, j in self.driven
            if not 0 < i < leader and not 0 < j < leader
        }
        serves = {stop: model.add_variable(f"serves_{kind}_{leader}_{stop}", cat="Binary") for stop in stops}
        leaving, entering = defaultdict(list), defaultdict(list)
        for (origin, goal), variable in drives.items():
            leaving[origin].append(variable)
            entering[goal].append(variable)
        for place, visits in (serves | {0: serves[leader]}).items():
            model += pulp.lpSum(leaving[place]) == visits
            model += pulp.lpSum(entering[place]) == visits
            if place > leader:
                model += visits <= serves[leader]
        # Not needed for correctness: it keeps the relaxation from shuttling between two stops.
        for i, j in drives:
            if 0 < i < j and (j, i) in drives:
                model += drives[i, j] + drives[j, i] <= serves[j]
        return Candidate(kind, leader, drives, serves)

    def _forbid_subtours(self) -> None:
        """The clock rules out every loop that takes time. Stops are ranked along the arcs that take next to none."""
        model, size, service = self.model, len(self.stops), self.problem.timing.service
        quick = [(i, j) for (i, j), minutes in self.minutes.items() if i and j and minutes + service[j] < 1]
        rank = {stop: model.add_variable(f"rank_{stop}", 1, size) for stop in self.stops}
        for i, j in quick:
            model += rank[j] >= rank[i] + 1 - size * (1 - self.driven[i, j])
