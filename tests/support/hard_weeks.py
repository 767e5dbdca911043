"""Seeded random instances that mix all the rules of version 3, with many orders that cannot be served."""

import math
import random
from dataclasses import replace

import rollspace
from pipeline.model.instance import Driver, Grace, Promise
from support import INSTANCES
from support.fleets import random_fleet


def hard_week(seed):
    """Every other one has trucks under way."""
    rng = random.Random(seed)
    if seed % 2:
        instance = replace(rollspace.read(INSTANCES / "tiny-underway" / f"u{seed // 2 % 60 + 1:03}.json"), start=None)
    else:
        instance = random_fleet(seed, orders=6)
        categories = sorted({item.category for order in instance.orders for item in order.items} - {None})
        depots = [instance.depots[0], *(_with_plant(rng, depot, categories) for depot in instance.depots[1:])]
        vehicles = [_with_fills(rng, vehicle, [depot.id for depot in depots]) for vehicle in instance.vehicle_types]
        instance = replace(instance, depots=tuple(depots), vehicle_types=tuple(vehicles))
    aboard = {row.order for each in instance.vehicle_types if each.underway for row in each.underway.aboard}
    orders = (order if order.id in aboard else _with_give(rng, order, instance) for order in instance.orders)
    vehicles = (_with_one_driver(rng, vehicle, instance) for vehicle in instance.vehicle_types)
    return replace(instance, orders=tuple(orders), vehicle_types=tuple(vehicles))


def _with_plant(rng, depot, categories):
    takes = rng.choice([None, tuple(rng.sample(categories, len(categories) // 2))])
    return replace(depot, takes=takes, unload_service=rng.choice([0, 15]))


def _with_fills(rng, vehicle, depots):
    least = rng.choice([0, 0, 0, 2])
    return replace(
        vehicle,
        compartments=tuple(replace(each, min_fill=min(least, each.capacity)) for each in vehicle.compartments),
        unloads_at=tuple(rng.sample(depots, rng.randint(0, len(depots)))),
        collects_last=rng.random() < 0.3,
        count=rng.choice([1, 2, 3]),
    )


def _with_one_driver(rng, vehicle, instance):
    driver = instance.driver_of(vehicle)
    if rng.random() < 0.5 or len(vehicle.periods) < 2:
        return vehicle
    if not vehicle.underway and not 0 < driver.rest < math.inf:
        driver = Driver(600, 720, max_total_work=rng.choice([500, 900]))
    return replace(vehicle, driver=driver, one_driver=0 < driver.rest < math.inf)


def _with_give(rng, order, instance):
    size, items = rng.choice([1, 1, 1, 3, 5]), []
    for item in order.items:
        collect, quantity = item.collect or rng.random() < 0.25, size * item.quantity
        up_to = rng.choice([None, None, quantity + 3]) if not collect else None
        items.append(replace(item, quantity=quantity, collect=collect, up_to=up_to, splittable=rng.random() < 0.6))
    return replace(
        order,
        items=tuple(items),
        max_visits=rng.choice([1, 2, 3]),
        late=rng.choice([order.late, Grace(45, 30)]),
        promised=rng.choice([order.promised, Promise(instance.vehicle_types[0].id, 40)]),
    )
