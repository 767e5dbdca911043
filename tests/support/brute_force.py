"""Every route and the best plan, by trying everything."""

import functools
import itertools
import math
import pickle
from concurrent.futures import Future

from pipeline.model.settings import Settings
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.run.crew import InlineCrew, ThreadCrew, Worker, WorkerLost
from pipeline.run.state import Run
from support.cases import random_instance


def all_routes(problem):
    """Each sequence that can be driven, with each vehicle type that can load it."""
    loader, routes = Loader(problem.cargo), []
    for size in range(1, problem.orders + 1):
        for stops in itertools.combinations(range(1, problem.orders + 1), size):
            kinds = [kind for kind in range(problem.kinds) if loader.fits(kind, stops)]
            sequences = itertools.permutations(stops) if kinds else ()
            drivable = [each for each in sequences if can_drive(problem, problem.route(kinds[0], each))]
            routes += [problem.route(kind, each) for kind in kinds for each in drivable]
    return routes


def cheapest_routes(routes):
    """By vehicle type and set of stops."""
    return {(route.kind, frozenset(route.stops)): route for route in sorted(routes, key=lambda r: -r.cost)}


def all_plans(problem, routes):
    """The cheapest solution for each number of unserved orders and of routes of each type."""
    by_first = {}
    for (_, stops), route in cheapest_routes(routes).items():
        by_first.setdefault(min(stops), []).append((stops, route))

    @functools.cache
    def plans(left):
        if not left:
            return {(0,) * (1 + problem.kinds): (0.0, ())}
        best, first = {}, min(left)
        for stops, route in [({first}, None), *by_first.get(first, [])]:
            row, added = (0, ()) if route is None else (1 + route.kind, (route,))
            prize, step = (problem.prize[first], 0) if route is None and problem.prize[first] < math.inf else (0.0, 1)
            for counts, (cost, chosen) in plans(left - stops).items() if stops <= left else ():
                counts = (*counts[:row], counts[row] + step, *counts[row + 1 :])
                cost += sum(each.cost for each in added) + prize
                if (counts[1:] <= problem.fleet.count).all() and cost < best.get(counts, (math.inf,))[0]:
                    best[counts] = cost, (*chosen, *added)
        return best

    return [problem.solution(chosen) for _, chosen in plans(frozenset(range(1, problem.orders + 1))).values()]


def best_plan(problem, routes):
    return min(all_plans(problem, routes), key=lambda solution: solution.rank)


@functools.cache
def solved_case(seed, orders=7, matrix=None, tightness=1.0):
    """A random problem, all its routes and its best plan."""
    problem = Problem.of(random_instance(seed, orders, matrix, splittable=orders <= 6, tightness=tightness))
    routes = all_routes(problem)
    return problem, routes, best_plan(problem, routes)


def new_run(problem, seconds=math.inf, routes=(), without=(), **choices):
    settings = Settings(without=frozenset(without), **choices)
    run = Run(problem, settings, InlineCrew(Worker(problem, settings)), seconds)
    run.offer(routes)
    return run


def assert_sound(problem, routes, disjoint=True):
    loader = Loader(problem.cargo)
    for route in routes:
        assert len(set(route.stops)) == len(route.stops)
        assert can_drive(problem, route) and loader.carries(route)
        assert math.isclose(route.cost, problem.route(route.kind, route.stops, route.loads).cost, abs_tol=1e-6)
    if disjoint:
        stops = [stop for route in routes for stop in route.stops]
        assert len(set(stops)) == len(stops)
        for kind, count in enumerate(problem.fleet.count):
            assert sum(route.kind == kind for route in routes) <= count


class FlakyCrew(ThreadCrew):
    """Loses a worker at every so many tasks. The others travel by pickle, as they do through Ray."""

    def __init__(self, problem, settings, size, every):
        super().__init__(problem, settings, size)
        self.submitted, self._every = 0, every

    def submit(self, worker, task):
        self.submitted += 1
        if self.submitted % self._every:
            buffers = []
            data = pickle.dumps(task, protocol=5, buffer_callback=buffers.append)
            return super().submit(worker, pickle.loads(data, buffers=[bytes(each) for each in buffers]))
        lost = Future()
        lost.set_exception(WorkerLost())
        return lost


class Countdown:
    """A deadline that passes after it has been looked at so many times, which cuts a run short the same way always."""

    def __init__(self, looks):
        self.looks = looks

    @property
    def passed(self):
        self.looks -= 1
        return self.looks < 0

    @property
    def left(self):
        return math.inf if self.looks >= 0 else 0.0

    def sooner(self, seconds):
        return self
