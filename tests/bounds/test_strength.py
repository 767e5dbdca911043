"""Floors on each bound, by seed and count of rounds. A bound that is valid but half as tight fails here."""

import functools
import itertools
import math
import random

import numpy as np
import pytest

from pipeline.bounds.ascent import Ascent
from pipeline.bounds.priced import price_root
from pipeline.bounds.simple import prove_quick_bounds
from pipeline.bounds.trips import bound_by_trips
from pipeline.bounds.walks import Aim, WalkBound
from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline
from pipeline.search.greedy.passes import greedy_routes
from support.brute_force import new_run

OPTIMA = {"loads": 1287.8032, "windows": 1142.6464, "trips": 896.9930}  # proven by the exact method
ROOM = 1.5  # a gap may be so many times the recorded one, since the LP's ties may fall otherwise on another machine


@functools.cache
def seeded(name):
    rng, trips = random.Random(name), 3 if name == "trips" else 1

    def order(number):
        opens, place = rng.randrange(500), Place(x=rng.randint(-50, 50), y=rng.randint(-50, 50))
        windows = () if name == "loads" else ((opens, opens + 200),)
        return Order(str(number), (Item(rng.randint(5, 30)),), place, 10, windows)

    capacity = 60 if name == "trips" else 120
    truck = VehicleType("truck", capacity, (Compartment("1", capacity),), fixed_cost=30, max_trips=trips)
    orders = tuple(map(order, range(24 if name == "trips" else 45)))
    return Problem.of(Instance(name, (0, 800), Place(x=10, y=-20), Travel("euclidean"), (truck,), orders))


def from_greedy(name):
    """Without lists of routes, which would close these gaps whatever the bound."""
    run = new_run(seeded(name), routes=greedy_routes(seeded(name)), without=["enumeration", "arc-fixing"])
    prove_quick_bounds(run)
    return run


def simple(run):
    return run.bounds.cost


def ascent(run):
    return Ascent(run.problem, 0, run.bounds.vehicles).climb(run.best.cost, Deadline(math.inf)).bound


def by_trips(run):
    bound_by_trips(run)
    return run.bounds.cost


def walks(run):
    """A hundred and fifty rounds, from no guess."""
    fewest, orders = run.bounds.vehicles, run.problem.orders
    rounds = itertools.islice(WalkBound(run, Aim(fewest, 30.0), np.zeros(orders + 1)).climb(), 150)
    lines = [line for proven in rounds for line in proven]
    return min(30 * routes + max(line.at(routes) for line in lines) for routes in range(fewest, orders + 1))


def root(run):
    """With capacity cuts and grown neighbourhoods, for up to sixty pauses."""
    list(itertools.islice(price_root(run, None), 60))
    return run.bounds.cost


def tree(run):
    """Eight rounds more, of subset-row cuts or branching."""

    def steps():
        prover = yield from price_root(run, None)
        yield from itertools.islice(prover.steps(), 8)

    list(steps())
    return run.bounds.cost


@pytest.mark.parametrize(
    ("name", "bound", "recorded_gap"),  # in percent of the optimum
    [
        ("loads", simple, 22.2),
        ("windows", simple, 29.4),
        ("trips", simple, 31.1),
        ("loads", ascent, 3.98),
        ("windows", ascent, 9.05),
        ("trips", by_trips, 10.2),
        ("loads", walks, 0.82),
        ("windows", walks, 0.12),
        ("loads", root, 0.24),
        ("windows", root, 0.23),
        ("trips", root, 2.41),
        ("trips", tree, 0.78),
    ],
)
def test_a_bound_stays_as_tight_as_recorded(name, bound, recorded_gap):
    gap = 100 * (1 - bound(from_greedy(name)) / OPTIMA[name])
    assert -1e-3 < gap <= ROOM * recorded_gap


def test_the_root_counts_the_trucks_that_the_windows_need():
    """Six orders at one hour lie too far apart to share a truck, which has time and trips enough for all."""
    places = [Place(x=40 * math.cos(angle), y=40 * math.sin(angle)) for angle in range(6)]
    orders = tuple(Order(str(k), (Item(1),), place, 10, ((300, 310),)) for k, place in enumerate(places))
    others = [Order(f"any {k}", (Item(1),), Place(x=k, y=5), 10) for k in range(3)]
    truck = VehicleType("truck", 9, (Compartment("1", 9),), max_trips=3)
    problem = Problem.of(Instance("noon", (0, 800), Place(x=0, y=0), Travel("euclidean"), (truck,), (*orders, *others)))
    run = new_run(problem, routes=[problem.route(0, [stop], [-1]) for stop in range(1, problem.orders + 1)])
    prove_quick_bounds(run)
    assert run.bounds.vehicles == 1
    list(price_root(run, None))
    assert run.bounds.vehicles == 6
