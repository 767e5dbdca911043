"""The optimum of a few orders under the rules of version 2, by trying every route; and proofs held against it.

Routes are judged by `can_drive` and the loader, which have their own twins. Nothing here prices or solves an LP.
"""

import functools
import itertools
import math
import random
import warnings
from collections import Counter

from pipeline.model.solution import NO_LOAD
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.run.claims import FalseBoundWarning
from support.brute_force import all_plans
from support.fleets import random_fleet
from support.trials import DEVICES, Trial, priced_faults, tree_faults


class FleetOracle:
    def __init__(self, instance, problem):
        self.routes = list(cheapest_of_each_set(instance, problem))
        self.plans = sorted(all_plans(problem, self.routes), key=lambda plan: plan.rank)
        self.unserved, self.cost = self.plans[0].unserved, self.plans[0].cost

    def least_cost(self, unserved):
        return min((plan.cost for plan in self.plans if plan.unserved <= unserved), default=math.inf)

    def least_distance(self, unserved, less_a_truck, trucks=0):
        rivals = [plan for plan in self.plans if plan.unserved <= unserved and trucks in (0, plan.trucks)]
        return min((plan.distance - less_a_truck * plan.trucks for plan in rivals), default=math.inf)


def cheapest_of_each_set(instance, problem):
    fits = functools.cache(Loader(problem.cargo).fits)
    most_trips = [vehicle.max_trips for vehicle in instance.vehicle_types for _ in instance.periods_of(vehicle)]
    for kind, size in itertools.product(range(problem.kinds), range(1, problem.orders + 1)):
        for stops in itertools.combinations(range(1, problem.orders + 1), size):
            routes = [
                problem.route(kind, sequence, loads)
                for sequence in itertools.permutations(stops)
                for loads in _loadings(problem, fits, kind, sequence, most_trips[kind])
            ]
            by_cost = sorted((route for route in routes if route.cost < math.inf), key=lambda route: route.cost)
            yield from itertools.islice((route for route in by_cost if can_drive(problem, route)), 1)


def _loadings(problem, fits, kind, stops, trips):
    """Each way to cut the stops into trips that load."""
    if not stops or not problem.has_trips:
        yield from [()] * (not stops or fits(kind, tuple(sorted(stops))))
        return
    for size in range(1, len(stops) + 1) if trips else ():
        first = stops[:size]
        for depot in problem.fleet.depots[kind].tolist() if fits(kind, tuple(sorted(first))) else ():
            if depot != NO_LOAD and all(problem.cargo.stocked[depot, stop] for stop in first):
                for rest in _loadings(problem, fits, kind, stops[size:], trips - 1):
                    yield (depot, *[NO_LOAD] * (size - 1), *rest)


def run_fleet_trial(seed, seconds=5.0, orders=5):
    """As `run_trial`: the priced bound, and the tree with one device, from a plan just short of the best or none."""
    instance, rng = random_fleet(seed, orders), random.Random(seed)
    problem = Problem.of(instance)
    oracle = FleetOracle(instance, problem)
    device, lp = DEVICES[seed % len(DEVICES)], "cbc" if seed % 7 == 3 else "highs"
    rival = oracle.plans[min(1, len(oracle.plans) - 1)]
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", FalseBoundWarning)
        faults = priced_faults(problem, oracle, rival, lp, seconds)
        start = rival.routes if rng.random() < 0.75 else ()
        proven, in_tree = tree_faults(problem, oracle, start, device, lp, seconds)
    faults += in_tree + [str(each.message) for each in heard if each.category is FalseBoundWarning]
    return Trial(seed, "version 2", device, lp, proven, faults)


def rules_met(seeds, orders):
    return Counter(rule for seed in seeds for rule in Problem.of(random_fleet(seed, orders)).rules)
