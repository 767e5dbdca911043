"""The search's insertion against trying every position with the plain schedule and packer."""

import math
from collections import Counter

import numpy as np
import pytest
from numba import njit

from pipeline.rules.loading.loader import THOROUGH_BUDGET
from pipeline.rules.loading.packing import pack
from pipeline.rules.loading.scratch import FITS, new_packer_scratch
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.search.annealer import Annealer
from pipeline.search.greedy.passes import greedy_routes
from pipeline.search.moves.place import place
from pipeline.search.regions import absent_stops
from pipeline.search.state.data import build_search_data
from pipeline.search.state.journal import end_step
from pipeline.search.state.parameters import SearchParameters
from support.cases import random_instance


@njit
def cost_of_placing(data, state, scratch, parameters, stop):
    cost = place(data, state, scratch, parameters, stop, math.inf)
    end_step(data, state, False)
    return cost


def plain_cheapest_insertion(problem, routes, stop):
    bench, costs = new_packer_scratch(problem.cargo, 0), [math.inf]
    for route in routes:
        if pack(problem.cargo, route.kind, np.array([*route.stops, stop]), bench, THOROUGH_BUDGET) == FITS:
            for at in range(len(route.stops) + 1):
                stops = (*route.stops[:at], stop, *route.stops[at:])
                if can_drive(problem, problem.route(0, stops)):
                    costs.append(problem.route(route.kind, stops).cost - route.cost)
    return min(costs)


def test_fast_insertion_finds_the_cheapest_position_that_can_be_driven_and_loaded():
    outcomes = Counter()
    for seed in range(400):
        problem = Problem.of(random_instance(seed, orders=16, tightness=0.5))
        routes = greedy_routes(problem, one_pass=True)[:2]
        data = build_search_data(problem)
        annealer = Annealer(problem, data, new_packer_scratch(problem.cargo, 10), routes, seed)
        # Cheap absence keeps the routes part full, and the steps leave schedules half stale, as in a real search.
        annealer.scratch.penalty[:] = 250.0
        parameters = SearchParameters(most_tours=0, packing_budget=THOROUGH_BUDGET)
        annealer.run(parameters, 50.0, seed % 7)
        routes = annealer.current()
        for stop in absent_stops(problem, routes):
            annealer.scratch.learned["trusted_fill"] = 0.0
            fast = cost_of_placing(data, annealer.state, annealer.scratch, parameters._replace(blink_chance=0.0), stop)
            assert fast == pytest.approx(plain_cheapest_insertion(problem, routes, stop)), (seed, stop)
            outcomes[bool(problem.fleet.vehicles[0]["has_shifts"]), math.isfinite(fast)] += 1
    assert len(outcomes) == 4
    assert min(outcomes.values()) > 100
