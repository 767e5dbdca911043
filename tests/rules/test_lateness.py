"""The least lateness, and the driver after a past or an earlier route, against trying every timetable."""

import math
import random
from collections import Counter

import pytest

import rollspace
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.rules.ties import as_plan
from rollspace.plans.assemble import Assembler
from support.every_timetable import Task, Timetables, leg_tasks
from support.tiny_weeks import HOUR, random_past, tiny_week
from support.week_trials import instance_of

SEEDS = range(200)


def week_of(seed, themes):
    """One truck with a route in each period, and the tasks of its driver."""
    rng, document = random.Random(seed), tiny_week(6 * seed + themes[seed % len(themes)], orders=3)
    given, depots = document["vehicle_types"][0], document["depots"]
    periods = [(opens, closes + 4 * HOUR * (len(given["periods"]) == 1)) for opens, closes in given["periods"]]
    vehicle = {"id": "t0", "capacity": 9, "count": 1, "periods": periods, "driver": given["driver"], "one_driver": True}
    vehicle["worked"] = random_past(rng) if seed % 3 else []
    document |= {"vehicle_types": [vehicle], "depots": [{"id": each["id"]} for each in depots]}
    for order in document["orders"]:
        order |= {"items": [{"quantity": 1}], "release": None, "max_visits": 1, "promised": None}
    orders = dict(enumerate(document["orders"], 1))
    stops = sorted(orders, key=lambda stop: orders[stop].get("windows", [[rng.randint(3, 12) * HOUR]])[0][0])
    stops = stops[: rng.randint(2, 3)]
    days, tasks, travel = [stops] if len(periods) == 1 else [stops[:1], stops[1:]], [], document["travel"]
    for period, own in zip(periods, days, strict=True):
        rows = [0, *(len(depots) + stop - 1 for stop in own), 0]
        for here, there, stop in zip(rows, rows[1:], [*own, None], strict=False):
            tasks += leg_tasks(travel["distance"][here][there], travel["duration"][here][there], period, HOUR)
            if stop:
                order, late = orders[stop], orders[stop].get("late", {"max": 0, "cost_per_hour": 0})
                windows = tuple(map(tuple, order.get("windows", ())))
                task = Task(order["service"], period, windows=windows, grace=late["max"])
                tasks.append(task._replace(cost_per_hour=late["cost_per_hour"]))
    return document, days, Timetables(vehicle["driver"], vehicle["worked"], HOUR).least_lateness(tuple(tasks))


@pytest.mark.parametrize("themes", [(3,), (2, 5)], ids=["late", "one driver"])
def test_a_week_is_as_late_as_it_must_be_and_its_timetable_passes_the_checker(themes):
    met = Counter()
    for seed in SEEDS:
        document, days, least = week_of(seed, themes)
        instance = instance_of(document)
        problem = Problem.of(instance)
        routes = [problem.route(kind, stops) for kind, stops in enumerate(days)]
        cost = problem.lateness(routes, as_week=True)[0]
        if problem.fleet.laws["has_span"].any():  # the cost may then be above the least
            assert cost < math.inf or least == math.inf, seed
        else:
            assert cost <= least + 1e-6, seed
        if cost < math.inf:
            assert all(can_drive(problem, route) for route in routes), seed
            if plan := as_plan(problem, routes):
                assert rollspace.check(instance, Assembler(instance, problem).plan_of(plan)) == [], seed
        met["illegal" if least == math.inf else "late" if least else "in time"] += 1
    assert len(met) == 3 and min(met.values()) > 2
