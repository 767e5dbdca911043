"""The cure in an unserved order's reason, followed word by word, gets the order served."""

import math
import random
import re
from collections import Counter
from dataclasses import replace

import pytest

import rollspace
from pipeline.model.instance import Compartment, Driver, Item, VehicleType
from support.cases import CATEGORIES, random_instance
from support.cures import has_own_routes
from support.one_road import along_a_road, order, truck
from support.reasons import reasons_for

NUMBER, MOMENT = r"([\d,]+(?:\.\d+)?)", r"day (\d+) (\d\d):(\d\d)"


def number(text):
    return float(text.replace(",", ""))


def minutes(day, hour, minute):
    return 1440 * int(day) + 60 * int(hour) + int(minute)


def with_vehicle(instance, name, change):
    return replace(instance, vehicle_types=tuple(change(v) if v.id == name else v for v in instance.vehicle_types))


def with_order(instance, **changes):
    return replace(instance, orders=tuple(replace(each, **changes) for each in instance.orders))


def mark_splittable(instance):
    return with_order(instance, items=tuple(replace(item, splittable=True) for item in instance.orders[0].items))


def accept(instance, compartment, name, goods):
    def widened(each):
        return replace(each, accepts=None if goods == "everything" else (*each.accepts, *re.findall('"(.)"', goods)))

    def change(vehicle):
        return replace(
            vehicle, compartments=tuple(widened(c) if c.id == compartment else c for c in vehicle.compartments)
        )

    return with_vehicle(instance, name, change)


def split(instance, count, most):
    [whole], most = instance.orders, number(most)
    parts = [
        replace(item, quantity=min(most, item.quantity - k * most))
        for item in whole.items
        for k in range(max(1, math.ceil(item.quantity / most)))
    ]
    assert len(parts) == int(count)
    orders = tuple(replace(whole, id=str(k), items=(part,), max_visits=1) for k, part in enumerate(parts))
    return replace(instance, orders=orders)


def add_type(instance, capacity):
    compartments = tuple(Compartment(str(k), item.quantity) for k, item in enumerate(instance.orders[0].items))
    return replace(
        instance, vehicle_types=(*instance.vehicle_types, VehicleType("new", number(capacity), compartments, 1))
    )


def add_trucks(instance, count, name):
    return with_vehicle(
        instance, name, lambda each: replace(each, count=each.count + (1 if count == "a" else int(count)))
    )


def raise_limit(instance, limit, value):
    return replace(instance, driver=replace(instance.driver, **{limit: number(value)}))


def keep_open(instance, *moment):
    *others, last = sorted(instance.orders[0].windows, key=lambda window: window[1])
    return with_order(instance, windows=(*others, (last[0], minutes(*moment))))


def extend(instance, *moment):
    return replace(instance, horizon=(instance.horizon[0], minutes(*moment)))


CURES = {
    "mark its items splittable": mark_splittable,
    r'let compartment (\w+) of (\w+) accept (everything|".*")': accept,
    r"set its max_visits to (\d+)": lambda instance, most: with_order(instance, max_visits=int(most)),
    rf"split it into (\d+) orders, each one item of at most {NUMBER}": split,
    rf"add a vehicle type that holds {NUMBER}, with a compartment for each item": add_type,
    r"add (a|\d+) trucks? of type (\w+)": add_trucks,
    rf"raise (max_work) to {NUMBER}": raise_limit,
    rf"raise (max_total_work) to {NUMBER}": raise_limit,
    f"keep its last window open until {MOMENT}": keep_open,
    f"extend the horizon to {MOMENT}": extend,
}


def hard_order(seed):
    """One order, with any mix of obstacles."""
    rng, instance = random.Random(seed), random_instance(seed, orders=1, matrix=False)
    items = [
        Item(
            round(rng.uniform(0, rng.choice([8, 8, 20, 40, 900])), 3),
            rng.choice([*CATEGORIES, None]),
            rng.random() < 0.2,
        )
        for _ in range(rng.randint(1, 3))
    ]
    vehicles = []
    for vehicle in instance.vehicle_types:
        first, *others = vehicle.compartments
        first = replace(first, accepts=rng.choice([None, None, ("A",)]))
        vehicles.append(replace(vehicle, compartments=(first, *others), count=rng.choice([0, 1, 2, None])))
    driver = replace(instance.driver, max_total_work=rng.choice([math.inf, math.inf, 400]))
    horizon = rng.choice([instance.horizon, instance.horizon, (0, 300), (2000, 2600)])
    instance = replace(instance, vehicle_types=tuple(vehicles), driver=driver, horizon=horizon)
    return with_order(instance, items=tuple(items), service=rng.choice([0, 30.5, 30.5, 800.25]))


def unserved(instance):
    rows = rollspace.solve(instance, method="greedy", workers=0).unserved
    if any("give method auto more time" in row.reason for row in rows):
        return rollspace.solve(instance, workers=0).unserved
    return rows


def test_following_the_cure_gets_the_order_served():
    followed = Counter()
    for seed in range(240):
        cured = hard_order(seed)
        for row in unserved(cured):
            assert "window" not in row.reason or cured.orders[0].windows, (seed, row.reason)
            for pattern, follow in CURES.items():
                if match := re.search(pattern, row.reason):
                    cured = follow(cured, *match.groups())
                    followed[pattern] += 1
            is_divided = cured.orders[0].max_visits > 1  # which method greedy may not manage
            assert has_own_routes(cured, cured.orders[0]) if is_divided else not unserved(cured), (seed, row.reason)
    assert all(followed[pattern] >= 3 for pattern in CURES), followed


def test_an_item_larger_than_the_truck_is_told_to_have_more_visits():
    [row] = unserved(along_a_road(order("big", 10, 500), order("ok", 5), trucks=(truck(sizes=(100,)),)))
    assert row.reason == (
        "too large for the truck: 500 in all, and type truck holds 100; "
        "mark its items splittable, and set its max_visits to 5 "
        "(or split it into 5 orders, each one item of at most 100)"
    )


@pytest.mark.parametrize("windows", [(), ((0, 9000),)])
def test_the_horizon_is_blamed_where_no_window_is_in_the_way(windows):
    [row] = unserved(along_a_road(order("far", 2000, windows=windows), order("ok", 5)))
    assert "window" not in row.reason
    assert row.reason.startswith("too far for the horizon") and row.reason.endswith("horizon to day 2 18:40")


def test_a_truck_is_advised_only_where_it_helps_and_counts_those_in_use():
    instance = along_a_road(
        order("a", 10), order("b", 100), trucks=(truck(count=1),), driver=Driver(max_total_work=150)
    )
    assert reasons_for(instance)[1].endswith("; raise max_total_work to 200 min")
    assert reasons_for(instance, [0])[1].endswith("to 200 min, and add a truck of type truck")
