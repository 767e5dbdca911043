"""The schedule kernel against brute force, and against its own mirror image."""

import itertools
import math
import random

import numpy as np

from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.rules.driver import drive, joins, serve
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive, earliest_return, new_fronts
from pipeline.rules.start import setting_out
from support.cases import random_instance
from support.minutes import earliest_return_by_minutes, whole_number_route


def test_the_earliest_return_is_that_of_a_search_over_every_minute():
    drivable = 0
    for seed in range(500):
        instance = whole_number_route(seed)
        problem, stops = Problem.of(instance), np.arange(1, len(instance.orders) + 1)
        expected = earliest_return_by_minutes(instance)
        back = earliest_return(problem.roads, problem.timing, problem.fleet.vehicles[0], stops, new_fronts(len(stops)))
        assert back == (math.inf if expected is None else expected), seed
        assert can_drive(problem, problem.route(0, stops)) == (expected is not None), seed
        drivable += expected is not None
    assert 100 < drivable < 400


def fronts_along(problem, stops, direction):
    """The drivers at the depot, then before and after each service, then back at the depot."""
    vehicle, roads = problem.fleet.vehicles[0], problem.roads
    front = [setting_out(vehicle, direction)]
    fronts, places = [front], [0, *stops, 0]
    for here, there in itertools.pairwise(places if direction == FORWARD else places[::-1]):
        leg = (here, there) if direction == FORWARD else (there, here)
        front = [drive(driver, roads.distance[leg], roads.duration[leg] * roads.pace, vehicle) for driver in front]
        fronts.append(front)
        if there:
            served = {after for driver in front for after in serve(problem.timing, direction, there, driver, vehicle)}
            front = [driver for driver in served if driver.time < math.inf]
            fronts.append(front)
    return fronts


def test_a_start_and_a_mirrored_end_give_the_same_verdict_at_every_split():
    verdicts = []
    for seed in range(800):
        rng = random.Random(seed)
        instance = whole_number_route(seed) if seed % 2 else random_instance(seed)
        problem = Problem.of(instance)
        stops = list(range(1, problem.orders + 1)) if seed % 2 else rng.sample(range(1, 7), rng.randint(1, 4))
        verdicts.append(can_drive(problem, problem.route(0, stops)))
        halves = zip(fronts_along(problem, stops, FORWARD), fronts_along(problem, stops, BACKWARD)[::-1], strict=True)
        for split, (starts, ends) in enumerate(halves):
            joined = any(joins(start, end, problem.fleet.vehicles[0]) for start in starts for end in ends)
            assert joined == verdicts[-1], (seed, split)
    assert 0.2 < np.mean(verdicts) < 0.8
