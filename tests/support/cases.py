"""Seeded random instances that mix every rule."""

import math
import random

import numpy as np

from pipeline.model.instance import Compartment, Driver, Instance, Item, Order, Place, Travel, VehicleType

CATEGORIES = "ABCD"


def random_instance(seed, orders=6, matrix=None, splittable=True, tightness=1.0):
    """`matrix` gives one-way roads that break the triangle inequality, some of them missing."""
    rng = random.Random(seed)
    matrix = rng.random() < 0.4 if matrix is None else matrix
    horizon = (rng.choice([0, 120]), rng.choice([2880, 4320, 7200]))
    may_split = splittable and rng.random() < 0.3
    rows = tuple(_order(rng, f"o{k + 1}", horizon, may_split, tightness) for k in range(orders))
    ids = [order.id for order in rows]
    return Instance(
        name=f"random-{seed}",
        horizon=horizon,
        depot=Place(x=0, y=0),
        travel=_matrix(rng, rows) if matrix else Travel("euclidean", 55, rounding=rng.choice(["none", "nearest"])),
        vehicle_types=tuple(_vehicle(rng, f"type{k + 1}", orders) for k in range(rng.choice([1, 1, 2]))),
        orders=rows,
        driver=_driver(rng),
        incompatible_categories=tuple(tuple(rng.sample(CATEGORIES, 2)) for _ in range(rng.randrange(3))),
        incompatible_orders=tuple(tuple(rng.sample(ids, 2)) for _ in range(rng.choice([0, 0, 2]) if orders > 1 else 0)),
    )


def _order(rng, name, horizon, may_split, tightness):
    starts = [rng.randrange(0, horizon[1] - 600, 30) for _ in range(rng.choice([0, 1, 2, 3, 4]))]
    items = [
        Item(rng.randrange(round(9 * tightness)), rng.choice([*CATEGORIES, None]), may_split and rng.random() < 0.5)
        for _ in range(rng.choice([1, 1, 2]))
    ]
    return Order(
        id=name,
        items=tuple(items),
        place=Place(x=rng.randint(-250, 250), y=rng.randint(-250, 250)),
        service=rng.choice([0, 30, 60, 150]),
        windows=tuple((start, start + rng.choice([0, 120, 480, 900])) for start in starts),
    )


def _vehicle(rng, name, orders):
    capped = rng.random() < 0.3
    alike = rng.random() < 0.3
    compartments = tuple(
        Compartment(
            f"c{k + 1}",
            10 if alike else rng.randint(6, 16),
            tuple(rng.sample(CATEGORIES, rng.randint(1, 3))) if k and rng.random() < 0.4 else None,
            rng.choice([1, 2, None]) if capped else None,
        )
        for k in range(rng.randint(1, 4))
    )
    capacity = sum(each.capacity for each in compartments) - rng.choice([0, 0, 3])
    count = rng.choice([None, None, max(1, orders // 5), max(2, orders // 3)])
    return VehicleType(name, capacity, compartments, count, rng.choice([0, 300, 10000]), rng.choice([1, 1.5]))


def _driver(rng):
    total = rng.choice([math.inf, math.inf, math.inf, 1800])
    if rng.random() < 0.25:
        return Driver(max_total_work=total)
    return Driver(600, rng.choice([480, 720, math.inf]), rng.choice([350, 580]), total)


def _matrix(rng, orders):
    points = [(0, 0), *((order.place.x, order.place.y) for order in orders)]
    distance = np.array([[round(math.dist(a, b) * rng.uniform(0.5, 1.7)) for b in points] for a in points], float)
    duration = np.array([[round(cell * rng.uniform(0.7, 1.5)) for cell in row] for row in distance], float)
    missing = np.array([[a != b and rng.random() < 0.15 for b in range(len(points))] for a in range(len(points))])
    distance[missing] = duration[missing] = np.inf
    return Travel("matrix", distance=distance, duration=duration)
