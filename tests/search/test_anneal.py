from dataclasses import replace

import rollspace
from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.settings import Settings
from pipeline.rules.problem import Problem
from pipeline.run.crew import Worker
from pipeline.run.pool import from_batch
from pipeline.search.greedy.passes import greedy_routes
from pipeline.search.regions import whole_region
from pipeline.search.tasks.anneal import AnnealTask
from pipeline.search.tasks.part import Cooling, Slice
from pipeline.search.tasks.room import SqueezeTask
from support import INSTANCES
from support.cases import random_instance
from support.solving import assert_columns_valid, assert_solution_valid


def annealed(problem, routes, steps, whole_chain=True, seed=0):
    cooling = Cooling(3.0, 0.1 if whole_chain else 3.0, logs=True)
    task = AnnealTask(whole_region(problem, routes), Slice(1e9, steps, seed), 100.0, cooling)
    return task.run(Worker(problem, Settings()))


def test_every_solution_and_column_keeps_every_rule():
    improved = 0
    for seed in range(150):
        problem = Problem.of(random_instance(seed, orders=1 + seed % 25, tightness=0.7))
        start = problem.solution(greedy_routes(problem) if seed % 3 else [])
        result = annealed(problem, start.routes, 600, seed=seed)
        assert_solution_valid(problem, result.routes)
        assert_columns_valid(problem, from_batch(result.columns))
        assert_solution_valid(problem, annealed(problem, start.routes, 200, whole_chain=False).routes)
        assert not start.beats(problem.solution(result.routes)), seed
        improved += problem.solution(result.routes).beats(start)
    assert improved > 100


def in_a_row(vehicles, orders=6):
    rows = tuple(Order(str(k), (Item(1.0),), Place(x=100 + k, y=0)) for k in range(orders))
    return Instance("row", (0, 10_000), Place(x=0, y=0), Travel("euclidean"), vehicles, rows)


def truck(name, capacity, fixed_cost):
    return VehicleType(name, capacity, (Compartment("1", capacity),), fixed_cost=fixed_cost)


def test_search_moves_to_the_cheaper_vehicle_type():
    problem = Problem.of(in_a_row((truck("small", 2, 300), truck("large", 6, 500))))
    start = [problem.route(0, (k, k + 1)) for k in (1, 3, 5)]
    assert [route.kind for route in annealed(problem, start, 2000).routes] == [1]


def test_search_keeps_a_set_number_of_routes():
    problem = Problem.of(replace(in_a_row((truck("any", 6, 0),)), min_routes=3))
    routes = annealed(problem, greedy_routes(problem), 2000).routes
    assert sorted(sorted(route.stops) for route in routes) == [[1], [2], [3, 4, 5, 6]]


def test_squeeze_fits_a_week_into_trucks_that_are_97_percent_full():
    problem = Problem.of(rollspace.read(INSTANCES / "L1.json"))
    routes = greedy_routes(problem)
    assert len(routes) > 3
    task = SqueezeTask(whole_region(problem, routes), Slice(1e9, 100_000, 0), 100.0, 3)
    squeezed = problem.solution(task.run(Worker(problem, Settings())).routes)
    assert_solution_valid(problem, squeezed.routes)
    assert (len(squeezed.routes), squeezed.unserved) == (3, 0)
