"""Planted plans: the routes are drawn first and a tight instance is made from them, so every order can be served.

python -m benchmarks.planted --cases 200
"""

import argparse
import itertools
import math
import random
import sys
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.methods.by_name import compile_kernels, run_method
from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.settings import Settings
from pipeline.model.solution import Solution
from pipeline.rules.problem import Problem
from pipeline.run.crew import InlineCrew, Worker
from pipeline.run.state import Run

DEPOT = Place(x=0.0, y=0.0)
FUELS = ("diesel", "petrol", "super", "kerosene")


def appointments(rng: random.Random, orders: int) -> Instance:
    """A few long routes, on which the clock sets the order of the stops and the map does not."""
    vans, radius, rows, end = rng.randint(1, 4), rng.choice([2, 10, 30]), [], 0.0
    for size in _sizes(rng, orders, -(-orders // vans), orders // vans + 1):
        here, clock = DEPOT, 0.0
        for _ in range(size):
            there, width = _place(rng, radius), rng.choice([2, 2, 10, 30])
            clock += apart(here, there) + rng.uniform(0, 4)
            opens = max(0.0, clock - rng.uniform(0, width))
            rows.append(Order("", (Item(1.0),), there, 2.0, ((opens, opens + width),)))
            here, clock = there, clock + 2.0
        end = max(end, clock + apart(here, DEPOT))
    return _instance(rng, rows, [plain("van", orders, vans)], math.ceil(end))


def sparse_roads(rng: random.Random, orders: int) -> Instance:
    """The planted roads and about as many others, so that most orders are reached only through other orders."""
    longest = rng.choice([8, 12, 20])
    places = [DEPOT, *(_place(rng, 50) for _ in range(orders))]
    stops, roads = iter(rng.sample(range(1, orders + 1), orders)), list[tuple[int, int]]()
    sizes = _sizes(rng, orders, longest // 2, longest)
    for size in sizes:
        roads += itertools.pairwise([0, *itertools.islice(stops, size), 0])
    roads += [(rng.randint(0, orders), rng.randint(0, orders)) for _ in range(round(orders * rng.uniform(0, 1.2)))]
    if rng.random() < 0.3:
        roads += [(head, tail) for tail, head in roads[::4]]
    distance = np.full((orders + 1, orders + 1), np.inf)
    np.fill_diagonal(distance, 0.0)
    for tail, head in roads:
        distance[tail, head] = apart(places[tail], places[head])
    rows = [Order(f"o{stop}", (Item(1.0),), places[stop]) for stop in range(1, orders + 1)]
    truck = plain("truck", longest, rng.choice([None, len(sizes)]))
    return Instance(
        "planted", (0, 10_000), DEPOT, Travel("matrix", 60, 1, "none", distance, distance), (truck,), (*rows,)
    )


def full_fleet(rng: random.Random, orders: int) -> Instance:
    """Just enough trucks: tankers whose compartments are all in use, or plain trucks filled to 98% or more."""
    if rng.random() < 0.5:
        sizes = _sizes(rng, orders, 3, 9)
        rows = [_load(rng, part) for size in sizes for part in parts(rng, rng.randint(980, 1000), size)]
        return _instance(rng, rows, [plain("truck", 1000, len(sizes))], 10_000)
    layouts = [[1000 * rng.randint(2, 7) for _ in range(6)] for _ in range(3)]
    counts, rows = [0, 0, 0], []
    for size in _sizes(rng, orders, 2, 4):
        kind = rng.randrange(3)
        counts[kind] += 1
        rooms = iter(rng.sample(layouts[kind], 6))
        for taken in parts(rng, 6, size):
            litres = 100 * math.floor(sum(itertools.islice(rooms, taken)) * rng.uniform(0.85, 1) / 100)
            rows.append(Order("", (Item(litres, rng.choice(FUELS), True),), _place(rng, 50), 20.0))
    tankers = [
        VehicleType(
            f"t{k}", sum(rooms), (*(Compartment(f"c{c}", room, None, 1) for c, room in enumerate(rooms)),), count
        )
        for k, (rooms, count) in enumerate(zip(layouts, counts, strict=True))
    ]
    return _instance(rng, rows, [replace(tanker, fixed_cost=500.0) for tanker in tankers], 10_000)


def least_routes(rng: random.Random, orders: int) -> Instance:
    """Every truck of a mixed fleet must drive, though fewer could carry the load."""
    rows, trucks, fill = [], list[VehicleType](), rng.choice([0.5, 0.8, 0.95])
    for size in _sizes(rng, orders, 1, 12):
        capacity = rng.choice([200, 400, 900])
        trucks.append(replace(plain(f"t{len(trucks)}", capacity, 1), fixed_cost=capacity / 2))
        rows += [_load(rng, part) for part in parts(rng, round(capacity * fill), size)]
    return replace(_instance(rng, rows, trucks, 10_000), min_routes=len(trucks))


KINDS: tuple[Callable[[random.Random, int], Instance], ...] = (appointments, sparse_roads, full_fleet, least_routes)


def planted(seed: int, orders: int | None = None) -> Instance:
    """The seed picks the kind in turn, and 60 to 400 orders unless a number is given."""
    rng = random.Random(seed)
    return KINDS[seed % len(KINDS)](rng, orders or rng.randint(60, 400))


def solve_until(instance: Instance, seconds: float, suffices: Callable[[Solution], bool]) -> Solution:
    """The default method's plan, in one process. It stops as soon as one suffices."""
    problem, settings = Problem.of(instance), Settings(time_limit=seconds)

    class UntilSufficient(Run):
        @property
        def is_proven(self) -> bool:
            return suffices(self.best)

    run = UntilSufficient(problem, settings, InlineCrew(Worker(problem, settings)), seconds)
    run_method(run)
    return run.best


def _sizes(rng: random.Random, total: int, least: int, most: int) -> list[int]:
    sizes: list[int] = []
    while sum(sizes) < total:
        sizes.append(min(rng.randint(least, most), total - sum(sizes)))
    return sizes


def parts(rng: random.Random, total: int, count: int) -> list[int]:
    cuts = [0, *sorted(rng.sample(range(1, total), count - 1)), total]
    return [end - start for start, end in itertools.pairwise(cuts)]


def _place(rng: random.Random, radius: float) -> Place:
    return Place(x=rng.uniform(-radius, radius), y=rng.uniform(-radius, radius))


def apart(first: Place, second: Place) -> float:
    return math.dist((first.x or 0, first.y or 0), (second.x or 0, second.y or 0))


def _load(rng: random.Random, quantity: float) -> Order:
    return Order("", (Item(quantity),), _place(rng, 50))


def plain(name: str, capacity: float, count: int | None) -> VehicleType:
    return VehicleType(name, capacity, (Compartment("1", capacity),), count)


def _instance(rng: random.Random, rows: list[Order], vehicles: list[VehicleType], end: float) -> Instance:
    orders = tuple(replace(order, id=f"o{k}") for k, order in enumerate(rng.sample(rows, len(rows)), 1))
    return Instance("planted", (0, end), DEPOT, Travel("euclidean"), tuple(vehicles), orders)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=10.0)
    arguments = parser.parse_args()
    compile_kernels(Settings())
    missed = 0
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.cases):
        instance, began = planted(seed), time.monotonic()
        unserved = solve_until(instance, arguments.seconds, lambda best: not best.unserved).unserved
        missed += unserved > 0
        took, kind = time.monotonic() - began, KINDS[seed % len(KINDS)].__name__
        print(f"{seed} {kind}: {unserved} of {len(instance.orders)} unserved after {took:.1f} s", flush=True)
    print(f"all served in {arguments.cases - missed} of {arguments.cases}")
    return int(missed > arguments.cases // 100)


if __name__ == "__main__":
    sys.exit(main())
