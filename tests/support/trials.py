"""Seeded cases of 9 to 13 orders, on which each bound and each device of the proof is held against the oracle."""

import math
import random
import warnings
from contextlib import ExitStack
from typing import NamedTuple
from unittest import mock

import numpy as np

from pipeline.bounds.ascent import Ascent
from pipeline.bounds.choose import BoundTask
from pipeline.bounds.simple import least_cost
from pipeline.bounds.walks import Aim, WalkBound
from pipeline.methods import exact
from pipeline.model.instance import Compartment, Driver, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.settings import PROOF_DEVICES, Settings
from pipeline.proof import fixing, tactics
from pipeline.rules.needs import least_vehicles
from pipeline.rules.problem import Problem
from pipeline.run.claims import FalseBoundWarning
from pipeline.run.crew import Deadline, Worker
from support.brute_force import new_run
from support.oracle import Oracle

KINDS = ("light and heavy", "fleet set by time", "windows", "compartments", "one-way roads")
# Their number shares no factor with that of the kinds, so that all pairs come up.
DEVICES = ("as shipped", "branching", *PROOF_DEVICES)
_FIXED_COSTS = (0, 0, 100, 1e4, 1e7, 1e8, 1e9)


class Trial(NamedTuple):
    seed: int
    kind: str
    device: str
    lp: str
    proven: bool
    faults: list[str]


def oracle_case(seed):
    rng, kind = random.Random(seed), KINDS[seed % len(KINDS)]
    count, horizon = rng.randint(9, 13), rng.choice([400, 480])
    orders = tuple(_order(rng, f"o{k + 1}", kind, horizon) for k in range(count))
    fixed = rng.choice(_FIXED_COSTS)
    types = tuple(_vehicle(rng, f"t{k + 1}", kind, fixed) for k in range(rng.choice([1, 1, 2])))
    travel = Travel("euclidean", rounding=rng.choice(["none", "none", "none", "nearest"]))
    return Instance(
        f"oracle-{seed}",
        (0, horizon),
        Place(x=0, y=0),
        _one_way_roads(rng, orders) if kind == "one-way roads" else travel,
        types,
        orders,
        Driver(max_total_work=rng.choice([math.inf, math.inf, 0.8 * horizon])),
        (("A", "B"), ("B", "C"))[: rng.randint(1, 2)] if kind == "compartments" else (),
    )


def _order(rng, name, kind, horizon):
    quantities, service, reach, windows = [rng.randint(120, 420)], rng.choice([0, 10, 25]), 60, ()
    if kind == "light and heavy" or (kind == "one-way roads" and rng.random() < 0.3):
        quantities, service = [rng.choice([0, 0.01, 2, 4.9, 5, 100, 500, 510, 990, 1000])], rng.choice([40, 70, 110])
    elif kind == "fleet set by time":
        quantities, service = [rng.choice([1, 2, 2, 3, 100])], rng.choice([90, 110, 110])
    elif kind == "windows":
        opens = [rng.randrange(horizon - 100) for _ in range(rng.randrange(3))]
        windows = tuple((each, each + rng.choice([0, 30, 120])) for each in opens)
    elif kind == "compartments":
        quantities = [rng.randint(80, 380) for _ in range(rng.choice([1, 1, 2]))]
    if kind in KINDS[:2]:
        reach = 15 if quantities[0] < 5 else 100
    place = Place(x=round(rng.uniform(-reach, reach), 1), y=round(rng.uniform(-reach, reach), 1))
    return Order(name, tuple(Item(each, rng.choice("ABC")) for each in quantities), place, service, windows)


def _vehicle(rng, name, kind, fixed):
    sizes = [1000 if name == "t1" else rng.choice([600, 1300])]
    if kind == "compartments":
        sizes = rng.choice([[540, 460], [400, 400, 300], [700, 390]])
    compartments = tuple(
        Compartment(f"c{k + 1}", size, ("A", "C") if k and rng.random() < 0.3 else None) for k, size in enumerate(sizes)
    )
    costs = fixed * (1 if name == "t1" else rng.choice([0.6, 1])), rng.choice([1, 1, 0.7, 1.5])
    return VehicleType(name, sum(sizes), compartments, rng.choice([None, None, None, 2, 3, 4]), *costs)


def _one_way_roads(rng, orders):
    points = [(0, 0), *((order.place.x, order.place.y) for order in orders)]
    distance = np.array([[math.dist(a, b) * rng.uniform(0.5, 1.7) for b in points] for a in points])
    duration = distance * np.array([[rng.uniform(0.7, 1.5) for _ in points] for _ in points])
    missing = np.array([[a is not b and rng.random() < 0.2 for b in points] for a in points])
    distance[missing] = duration[missing] = np.inf
    return Travel("matrix", distance=distance, duration=duration)


def exceeds(value, truth):
    """By more than the tolerance that docs/proofs.md states, with room for the oracle's own rounding."""
    return not value <= truth + 1e-4 + 2e-12 * truth


def run_trial(seed, seconds=2.0):
    """`seconds` is for the priced bound, and again for the tree. Every fourth case goes to CBC."""
    instance, rng = oracle_case(seed), random.Random(-seed)
    problem, oracle = Problem.of(instance), Oracle(instance)
    device, lp = DEVICES[seed % len(DEVICES)], "cbc" if seed % 4 == 3 else "highs"
    rival = problem.solution(problem.route(*route) for route in oracle.runner_up())
    with warnings.catch_warnings(record=True) as heard:
        warnings.simplefilter("always", FalseBoundWarning)
        faults = [*simple_faults(problem, oracle), *ascent_faults(problem, oracle, rival)]
        faults += priced_faults(problem, oracle, rival, lp, seconds)
        faults += walk_faults(problem, oracle, rival, lp, seconds)
        start = rival.routes if rng.random() < 0.75 else ()
        proven, in_tree = tree_faults(problem, oracle, start, device, lp, seconds)
    faults += in_tree + [str(each.message) for each in heard if each.category is FalseBoundWarning]
    return Trial(seed, KINDS[seed % len(KINDS)], device, lp, proven, faults)


def simple_faults(problem, oracle):
    for unserved in range(oracle.unserved, problem.orders + 1):
        vehicles = least_vehicles(problem, unserved)
        if vehicles > oracle.least_vehicles(unserved):
            yield f"least vehicles: {vehicles} with {unserved} unserved, above {oracle.least_vehicles(unserved)}"
        yield from _too_high("simple cost", least_cost(problem, unserved, vehicles), oracle.least_cost(unserved))


def ascent_faults(problem, oracle, plan):
    """With the true least number of vehicles, which gives the route's dual all the weight it can have."""
    vehicles = int(oracle.least_vehicles(plan.unserved))
    shares = Ascent(problem, plan.unserved, vehicles).climb(plan.cost, Deadline(math.inf))
    if shares is not None:
        yield from _too_high("ascent", shares.bound, oracle.least_cost(plan.unserved))
        earned, costs = shares.by_place[0] + oracle.members @ shares.by_place[1:], oracle.route_costs.min(axis=0)
        worst = np.argmax(earned - costs)
        yield from _too_high("ascent, a route's duals", earned[worst], costs[worst])


def priced_faults(problem, oracle, plan, lp, seconds):
    proven = BoundTask(plan, seconds).run(Worker(problem, Settings(lp=lp)))
    faults = list(_too_high("priced bound", proven.cost or 0.0, oracle.least_cost(proven.unserved)))
    faults += _line_faults("distance", oracle, proven.distance, proven.unserved)
    return faults + ["priced bound: a plan refuted it"] * proven.false_bounds


def walk_faults(problem, oracle, plan, lp, seconds):
    """Alone and from no guess, also where another relaxation would be chosen."""
    run, lines = new_run(problem, seconds, plan.routes, lp=lp), []
    if not plan.unserved:
        for proven in WalkBound(run, Aim(len(plan.routes), 1e4), np.zeros(problem.orders + 1)).climb():
            lines = proven or lines
            if run.deadline.passed:
                break
    return _line_faults("priced walks", oracle, lines, 0)


def _line_faults(name, oracle, lines, unserved):
    truths = [oracle.least_distance(unserved, line.per_vehicle, line.only_for) for line in lines]
    return [fault for line, truth in zip(lines, truths, strict=True) for fault in _too_high(name, line.base, truth)]


def tree_faults(problem, oracle, start, device, lp, seconds):
    """Whether the optimum was proven, and each false claim on the way. Alone, a device gets no help from the others."""
    alone = device != "as shipped"
    without = {*PROOF_DEVICES, "diving"} - {device} if alone else ()
    run, faults = new_run(problem, seconds, start, without, lp=lp), []
    prove = run.prove

    def watched(cost=None, vehicles=None, unserved=0, distance=()):
        faults.extend(_too_high("tree", cost or 0.0, oracle.least_cost(unserved)))
        faults.extend(_line_faults("tree's distance", oracle, distance, unserved))
        prove(cost, vehicles, unserved, distance)

    run.prove = watched
    with ExitStack() as patches:
        if alone:  # go the way of a large instance, on which each device has work to do
            patches.enter_context(
                mock.patch.multiple(exact, ELEMENTARY_ORDERS=0, _MOST_SETS=0, NEIGHBOURS=problem.orders // 2)
            )
            patches.enter_context(mock.patch.object(fixing, "_WIDEST_GAP", 1e12))
            patches.enter_context(mock.patch.object(tactics, "_LARGEST_MIP", 60))
        exact.solve_exact(run, run.deadline)
    best = run.best
    if best.unserved < oracle.unserved or exceeds(oracle.least_cost(best.unserved), best.cost):
        faults.append(f"a plan of {best.cost} with {best.unserved} unserved beats the oracle")
    if run.bounds.optimal and (best.unserved > oracle.unserved or exceeds(best.cost, oracle.cost)):
        faults.append(f"optimal at {best.cost}, {best.unserved} unserved; it is {oracle.cost}, {oracle.unserved}")
    return run.bounds.optimal, faults


def _too_high(name, bound, truth):
    if exceeds(bound, truth):
        yield f"{name}: {bound} is above {truth}"
