"""Seeded random instances that mix the rules of version 2."""

import random
from dataclasses import replace

import numpy as np

from pipeline.model.instance import Depot, Driver, Place, Travel
from pipeline.model.presets import PRESETS
from support.cases import CATEGORIES, random_instance

DRIVERS = (Driver(), Driver(600, 720, 580), Driver(np.inf, max_span=900), PRESETS["us"], PRESETS["eu"])


def random_fleet(seed, orders=12, trips=None):
    rng, plain = random.Random(-seed), random_instance(seed, orders, matrix=False, tightness=0.7)
    trips = rng.random() < 0.7 if trips is None else trips
    start, end = plain.horizon
    depots = tuple(
        Depot(
            name,
            Place(x=rng.randint(-100, 100), y=rng.randint(-100, 100)),
            rng.choice([0, 20]) * trips,
            ((start, start + 900), (1500, end)) if trips and rng.random() < 0.3 else (),
            tuple(rng.sample(CATEGORIES, 3)) if name != "A" and rng.random() < 0.4 else None,
        )
        for name in "ABC"[: rng.randint(1, 3)]
    )
    names = [depot.id for depot in depots]
    vehicles = tuple(
        replace(
            vehicle,
            start=rng.choice(names),
            end=rng.choice([None, *names]),
            returns=rng.random() < 0.8,
            loads_at=tuple(rng.sample(names, rng.randint(1, len(names)))) if trips else (),
            max_trips=rng.choice([1, 2, 5]) if trips else 1,
            periods=rng.choice([(), ((start, 1400), (1500, end))]),
            route_cost=rng.choice([0, 100]),
            cost_per_hour=rng.choice([0, 30]),
            limits=rng.choice([{}, {"kg": 14}]),
            skills=rng.choice([(), ("pump",)]),
            driver=rng.choice(DRIVERS),
        )
        for vehicle in plain.vehicle_types
    )
    rows = tuple(
        replace(
            order,
            place=Place(x=order.place.x / 2, y=order.place.y / 2),
            items=tuple(replace(item, amounts={"kg": rng.randint(0, 5)}) for item in order.items),
            needs=("pump",) * (rng.random() < 0.1),
            prize=rng.choice([None, None, None, 150.0, 2000.0]),
            release=rng.randrange(1500) if trips and rng.random() < 0.4 else -np.inf,
        )
        for order in plain.orders
    )
    instance = replace(plain, depot=depots[0].place, depots=depots, vehicle_types=vehicles, orders=rows)
    return replace(instance, travel=_one_way_roads(rng, instance)) if rng.random() < 0.3 else instance


def _one_way_roads(rng, instance):
    points = np.array([(each.place.x, each.place.y) for each in (*instance.depots, *instance.orders)])
    noise = np.random.default_rng(rng.randrange(2**32))
    distance = np.round(np.hypot(*(points[:, None] - points).T) * noise.uniform(0.6, 1.5, (len(points),) * 2))
    distance[noise.random(distance.shape) < 0.08] = np.inf
    np.fill_diagonal(distance, 0.0)
    return Travel("matrix", distance=distance, duration=np.round(distance * 1.2))
