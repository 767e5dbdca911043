"""The schedule kernel against brute force, and against its own mirror image."""

import itertools
import math
import random

import numpy as np

from pipeline.model.timing import BACKWARD, FORWARD
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import Shift, can_drive, drive, earliest_return, meets, serve
from support.cases import random_instance
from support.minutes import earliest_return_by_minutes, whole_number_route


def test_the_earliest_return_is_that_of_a_search_over_every_minute():
    drivable = 0
    for seed in range(500):
        instance = whole_number_route(seed)
        problem, stops = Problem.of(instance), np.arange(1, len(instance.orders) + 1)
        expected = earliest_return_by_minutes(instance)
        back = earliest_return(problem.roads, problem.timing, stops, np.empty((2, 2 * len(stops) + 2, 3)))
        assert back == (math.inf if expected is None else expected), seed
        assert can_drive(problem, stops) == (expected is not None), seed
        drivable += expected is not None
    assert 100 < drivable < 400


def fronts_along(problem, stops, direction):
    """The drivers at the depot, then before and after each service, then back at the depot."""
    rules, roads = problem.timing.rules, problem.roads
    front = [Shift(rules.start if direction == FORWARD else -rules.end, 0.0, 0.0)]
    fronts, places = [front], [0, *stops, 0]
    for here, there in itertools.pairwise(places if direction == FORWARD else places[::-1]):
        leg = (here, there) if direction == FORWARD else (there, here)
        front = [drive(shift, roads.distance[leg], roads.duration[leg] * roads.pace, rules) for shift in front]
        fronts.append(front)
        if there:
            served = {after for shift in front for after in serve(problem.timing, direction, there, shift)}
            front = [shift for shift in served if shift.time < math.inf]
            fronts.append(front)
    return fronts


def test_a_start_and_a_mirrored_end_give_the_same_verdict_at_every_split():
    verdicts = []
    for seed in range(800):
        rng = random.Random(seed)
        instance = whole_number_route(seed) if seed % 2 else random_instance(seed)
        problem = Problem.of(instance)
        stops = list(range(1, problem.orders + 1)) if seed % 2 else rng.sample(range(1, 7), rng.randint(1, 4))
        # A shift does not hold the route's total work; callers add that up themselves.
        timing = problem.timing._replace(rules=problem.timing.rules._replace(max_total_work=math.inf))
        problem = Problem(problem.roads, timing, problem.cargo, problem.fleet, None)
        verdicts.append(can_drive(problem, stops))
        halves = zip(fronts_along(problem, stops, FORWARD), fronts_along(problem, stops, BACKWARD)[::-1], strict=True)
        for split, (starts, ends) in enumerate(halves):
            joined = any(meets(start, end, timing.rules) for start in starts for end in ends)
            assert joined == verdicts[-1], (seed, split)
    assert 0.2 < np.mean(verdicts) < 0.8
