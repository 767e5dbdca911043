import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import rollspace
from pipeline.model.instance import Driver
from pipeline.rules.loading.loader import Loader
from pipeline.rules.loading.scratch import new_packer_scratch
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.run.crew import Deadline
from pipeline.search.greedy.beam import Beam, best_route
from pipeline.search.greedy.passes import greedy_routes
from support import INSTANCES
from support.cases import random_instance
from support.solving import assert_solution_valid


def test_a_wide_beam_finds_the_best_route_through_its_anchor():
    prize, found = 400.0, 0
    for seed in range(60):
        problem = Problem.of(replace(random_instance(seed, orders=5, splittable=False), driver=Driver()))
        loader = Loader(problem.cargo)
        worths = [
            prize * size - problem.route(0, stops).distance
            for size in range(1, 6)
            for stops in itertools.permutations(range(1, 6), size)
            if 1 in stops and can_drive(problem, problem.route(0, stops)) and loader.fits(0, stops)
        ]
        beam = Beam(0, problem.fleet.vehicles[0], np.arange(1, 6), np.full(5, prize), 0.0, 0.0, 200)
        stops = best_route(problem.roads, problem.timing, problem.cargo, new_packer_scratch(problem.cargo, 0), beam)
        assert (1 in stops) == bool(worths), seed
        if worths:
            assert prize * len(stops) - problem.route(0, stops).distance == pytest.approx(max(worths)), seed
            found += 1
    assert found > 30


def test_greedy_routes_keep_every_rule():
    for seed in range(150):
        problem = Problem.of(random_instance(seed, orders=1 + seed % 20))
        assert_solution_valid(problem, greedy_routes(problem))


@pytest.mark.parametrize("seconds", [0, math.inf])
def test_greedy_serves_a_whole_week_even_with_no_time(seconds):
    problem = Problem.of(rollspace.read(INSTANCES / "L5.json"))
    routes = greedy_routes(problem, Deadline(seconds))
    assert_solution_valid(problem, routes)
    assert problem.solution(routes).unserved == 0
