"""The search under the rules of version 2, against the checker and against trying every insertion."""

import math
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from numba import njit

import rollspace
from pipeline.model.instance import Compartment, Driver, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.settings import Settings
from pipeline.model.solution import NO_LOAD
from pipeline.rules.loading.loader import THOROUGH_BUDGET, Loader
from pipeline.rules.loading.scratch import new_packer_scratch
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.rules.span import Segment, ends_within, extended, lone_spans
from pipeline.run.crew import Worker
from pipeline.run.pool import from_batch
from pipeline.search.annealer import Annealer
from pipeline.search.greedy.passes import greedy_routes
from pipeline.search.greedy.plain import plain_routes
from pipeline.search.regions import absent_stops, whole_region
from pipeline.search.state.data import build_search_data
from pipeline.search.state.parameters import SearchParameters
from pipeline.search.tasks.anneal import AnnealTask
from pipeline.search.tasks.part import Cooling, Slice
from pipeline.search.tasks.refit import Refit, RefitTask
from rollspace.plans.assemble import Assembler
from support.cases import random_instance
from support.fleets import random_fleet


def test_every_solution_and_column_passes_the_checker():
    met = Counter()
    for seed in range(120):
        instance = random_fleet(seed, orders=1 + seed % 20)
        problem = Problem.of(instance)
        start, assembler = problem.solution(greedy_routes(problem)), Assembler(instance, problem)
        task = AnnealTask(
            whole_region(problem, start.routes), Slice(1e9, 500, seed), 100.0, Cooling(3.0, 0.1, logs=True)
        )
        result = task.run(Worker(problem, Settings()))
        assert rollspace.check(instance, assembler.plan_of(result.routes)) == [], seed
        assert not start.beats(problem.solution(result.routes)), seed
        loader = Loader(problem.cargo)
        assert all(can_drive(problem, route) and loader.carries(route) for route in from_batch(result.columns)), seed
        met.update(["improved"] * problem.solution(result.routes).beats(start))
        met.update(["several trips"] * any(len(route.trips) > 1 for route in result.routes))
    assert met["improved"] > 30 and met["several trips"] > 20


def insertions(problem, route, stop):
    """With one depot: into a trip, at the head of one, or as a trip of its own between two."""
    stops, loads, depot = route.stops, route.loads, problem.fleet.depots[route.kind, 0]
    for at in range(len(stops) + 1):
        longer, is_between = (*stops[:at], stop, *stops[at:]), at == len(stops) or loads[at] != NO_LOAD
        if at:
            yield problem.route(route.kind, longer, (*loads[:at], NO_LOAD, *loads[at:]))
        if is_between and at < len(stops):
            yield problem.route(route.kind, longer, (*loads[:at], depot, NO_LOAD, *loads[at + 1 :]))
        if is_between and len(route.trips) < problem.fleet.vehicles["max_trips"][route.kind]:
            yield problem.route(route.kind, longer, (*loads[:at], depot, *loads[at:]))


def test_insertion_finds_the_cheapest_trip_that_is_legal_and_can_be_loaded():
    from pipeline.search.moves.place import place
    from pipeline.search.state.journal import end_step

    @njit
    def cost_of_placing(data, state, scratch, parameters, stop):
        cost = place(data, state, scratch, parameters, stop, math.inf)
        end_step(data, state, False)
        return cost

    found = Counter()
    for seed in range(500):
        problem = Problem.of(random_fleet(seed, orders=14, trips=True))
        data, loader = build_search_data(problem), Loader(problem.cargo)
        if not problem.has_trips or problem.fleet.depots.shape[1] > 1 or not data.fleet.vehicles["has_law"].any():
            continue
        annealer = Annealer(problem, data, new_packer_scratch(problem.cargo, 10), greedy_routes(problem)[:1], seed)
        annealer.scratch.penalty[:] = 150.0  # cheap absence keeps the routes part full
        parameters = SearchParameters(most_tours=0, packing_budget=THOROUGH_BUDGET)
        annealer.run(parameters, 50.0, seed % 7)
        routes = annealer.current()
        for stop in absent_stops(problem, routes).tolist():
            costs = [
                longer.cost - route.cost
                for route in routes
                for longer in insertions(problem, route, stop)
                if can_drive(problem, longer) and loader.carries(longer)
            ]
            fast = cost_of_placing(data, annealer.state, annealer.scratch, parameters._replace(blink_chance=0.0), stop)
            assert fast == pytest.approx(min(costs, default=math.inf)), (seed, stop)
            found[bool(costs)] += 1
    assert min(found[True], found[False]) > 50


def week(vehicle, orders):
    return Instance("week", (0, 2880), Place(x=0, y=0), Travel("euclidean"), (vehicle,), tuple(orders))


def test_a_truck_is_shed_in_all_its_periods_at_once():
    days = ((0, 1000), (1440, 2440))
    truck = VehicleType("truck", 2, (Compartment("1", 2),), fixed_cost=500, periods=days)
    orders = [Order(str(k), (Item(1),), Place(x=10, y=k), windows=(days[k % 2],)) for k in range(4)]
    problem = Problem.of(week(truck, orders))
    routes = [problem.route(k % 2, [k + 1]) for k in range(4)]
    one_truck = Refit(tuple(routes[:2]), np.array([1]))
    task = RefitTask(whole_region(problem, routes), Slice(1e9, 200, 0), 10.0, Cooling(1.0, 0.1), one_truck)
    fewer = task.run(Worker(problem, Settings())).routes
    assert (problem.solution(routes).trucks, problem.solution(fewer).trucks, problem.solution(fewer).unserved) == (
        2,
        1,
        0,
    )


def test_orders_that_pay_only_together_are_served_and_one_that_never_pays_is_not():
    truck = VehicleType("truck", 10, (Compartment("1", 10),))
    orders = [Order(str(k), (Item(1),), Place(x=100, y=k), prize=50.0) for k in range(6)]
    plan = rollspace.solve(
        week(truck, [*orders, Order("far", (Item(1),), Place(x=-100, y=0), prize=50.0)]),
        workers=0,
        iterations=2000,
        without=["master"],
    )
    assert [row.order for row in plan.unserved] == ["far"]


def test_the_quick_span_agrees_with_the_full_scheduler():
    @njit
    def is_within(timing, opens, legs, stops, most):
        segment = Segment(opens, 0.0, math.inf)
        for index, stop in enumerate(stops):
            segment = extended(segment, legs[index], timing, stop)
        return ends_within(segment, legs[-1], most)

    verdicts = []
    for seed in range(600):
        plain = random_instance(seed, orders=3, matrix=False)
        orders = sorted((replace(order, windows=order.windows[:1]) for order in plain.orders), key=lambda o: o.windows)
        free = Problem.of(replace(plain, orders=tuple(orders), driver=Driver()))
        problem = Problem.of(replace(plain, orders=tuple(orders), driver=Driver(math.inf, max_span=1500)))
        if can_drive(free, free.route(0, [1, 2, 3])):
            legs, most = problem.roads.duration[problem.legs(0, [1, 2, 3])] * problem.roads.pace, 1500.0
            assert lone_spans(problem.drivers, problem.timing)[0] == most
            verdicts.append(can_drive(problem, problem.route(0, [1, 2, 3])))
            assert is_within(problem.timing, float(plain.horizon[0]), legs, (1, 2, 3), most) == verdicts[-1], seed
    assert min(verdicts.count(True), verdicts.count(False)) > 30


def test_the_plain_first_plan_passes_the_checker():
    served = 0
    for seed in range(40):
        instance = random_fleet(seed) if seed % 2 else random_instance(seed, orders=12)
        problem = Problem.of(instance)
        routes = plain_routes(problem)
        assert rollspace.check(instance, Assembler(instance, problem).plan_of(routes)) == [], seed
        served += sum(len(route.stops) for route in routes)
    assert served > 250
