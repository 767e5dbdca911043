"""Planted plans that are cheap only as a whole: no change of a few stops leads to them.

python -m benchmarks.planted_costs --cases 200
"""

import argparse
import math
import random
import sys
import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from benchmarks.planted import apart, parts, plain, solve_until
from pipeline.methods.by_name import compile_kernels
from pipeline.model.instance import Compartment, Depot, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.places import depot_place
from pipeline.model.settings import Settings
from pipeline.model.solution import NO_LOAD, Solution
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive

WITHIN = 1.01
HOME = Place(x=0.0, y=0.0)
DAYS = tuple((360.0 + 1440 * day, 1320.0 + 1440 * day) for day in range(5))


class Drawn(NamedTuple):
    """A planted route: its kind, and for each trip the depot's index and the orders."""

    kind: int
    trips: list[tuple[int, list[Order]]]


class Planted(NamedTuple):
    instance: Instance
    plan: Solution


def far_towns(rng: random.Random) -> Planted:
    """A town's prizes pay for the way there only together, and those of some towns not even then."""
    room, fixed, trips = rng.choice([30, 45, 60]), rng.choice([0.0, 300.0, 1000.0]), rng.choice([1, 2])
    routes, others, towns = [], list[Order](), rng.randint(1, 6)
    for town in range(towns):
        centre = _towards(2 * math.pi * town / towns, rng.uniform(100, 450))
        orders, pays = _town(rng, centre, 4, rng.randint(room * 2 // 3, room)), not town or rng.random() < 0.7
        worth = (fixed + _length(HOME, orders)) * (rng.uniform(1.1, 1.5) if pays else rng.uniform(0.3, 0.7))
        orders = [replace(order, prize=worth / len(orders)) for order in orders]
        routes += [Drawn(0, [(0, orders)])] * pays
        others += orders * (not pays)
    if rng.random() < 0.4:
        routes.append(Drawn(0, [(0, _town(rng, HOME, 15, room))]))
    return _plant(rng, [replace(plain("truck", room, None), fixed_cost=fixed, max_trips=trips)], routes, others)


def paying_week(rng: random.Random) -> Planted:
    """No day's prizes pay for a truck, but the week's do. Some days are slack."""
    trucks, room, trips, fixed = rng.randint(1, 3), rng.choice([3, 8, 15]), rng.randint(1, 2), rng.uniform(2000, 8000)
    routes = []
    for _ in range(trucks):
        for day, span in enumerate(DAYS):
            centre, size = (
                _towards(rng.uniform(0, 7), rng.uniform(0, 60)),
                rng.choice([room, room, room, 1 + room // 3]),
            )
            routes.append(Drawn(day, [(0, _town(rng, centre, 6, size, (span,))) for _ in range(trips)]))
    driven = [orders for route in routes for _, orders in route.trips]
    cost = trucks * fixed + sum(_length(HOME, orders) for orders in driven)
    prize = rng.uniform(1.15, 1.5) * cost / sum(map(len, driven))
    for orders in driven:
        orders[:] = [replace(order, prize=prize) for order in orders]
    return _plant(rng, [replace(plain("truck", room, None), fixed_cost=fixed, max_trips=trips, periods=DAYS)], routes)


def tight_trucks(rng: random.Random) -> Planted:
    """Full trips from two depots, at appointments, on every day of each truck."""
    depots, routes = (Depot("D", HOME, 20.0), Depot("E", Place(x=60.0, y=10.0), 20.0)), []
    for day, (opens, closes) in [*enumerate(DAYS)] * rng.randint(2, 4):
        here, clock, trips = HOME, opens, list[tuple[int, list[Order]]]()
        while len(trips) < 4:
            depot, orders = rng.randrange(2), []
            here, clock = depots[depot].place, clock + apart(here, depots[depot].place) + 20
            for quantity in parts(rng, 12, rng.randint(2, 4)):
                there = Place(x=rng.uniform(0, 55), y=rng.uniform(-25, 30))
                clock += apart(here, there)
                window = (max(opens, clock - rng.uniform(0, 40)), clock + rng.uniform(5, 40))
                orders.append(Order("", (Item(quantity),), there, 15.0, (window,)))
                here, clock = there, clock + 15
            if clock + apart(here, HOME) > closes:
                break
            trips.append((depot, orders))
        routes.append(Drawn(day, trips))
    truck = replace(plain("truck", 12, None), fixed_cost=10_000.0, max_trips=4, loads_at=("D", "E"), periods=DAYS)
    return _plant(rng, [truck], routes, depots=depots)


def full_diaries(rng: random.Random) -> Planted:
    """Every van is busy from morning to night, with long jobs at appointments."""
    routes, (opens, closes) = [], (480.0, 1020.0)
    for _ in range(rng.randint(6, 24)):
        here, clock, orders = HOME, opens, []
        while clock < closes - 20:
            there = Place(x=rng.uniform(-4, 4), y=rng.uniform(-4, 4))
            clock += apart(here, there)
            service, early = rng.choice([30.0, 45.0, 60.0, 90.0, 120.0]), rng.uniform(0, 15)
            left = closes - clock - apart(there, HOME) - 0.01
            service = left if left - service < 30 else service
            orders.append(Order("", (Item(1.0),), there, service, ((clock - early, clock - early + 15),)))
            here, clock = there, clock + service
        routes.append(Drawn(0, [(0, orders)]))
    return _plant(rng, [replace(plain("van", 99, len(routes)), periods=((opens, closes),))], routes)


def second_depot(rng: random.Random) -> Planted:
    """A truck at the other depot costs more than any one order saves, and less than its whole week does."""
    away, days = _towards(rng.uniform(0, 7), rng.uniform(120, 250)), DAYS[: rng.choice([1, 3, 5])]
    routes, size = [], rng.randint(10, 25)
    for day, span in enumerate(days):
        routes.append(Drawn(day, [(0, _town(rng, HOME, 20, size, (span,)))]))
        routes.append(Drawn(len(days) + day, [(1, _town(rng, away, 15, size, (span,)))]))
    saving = 2 * apart(HOME, away) * len(days)
    truck = replace(plain("here", rng.choice([1, 2]) * size, None), fixed_cost=saving / 10, periods=days)
    other = replace(truck, id="there", start="E", fixed_cost=saving * rng.uniform(0.5, 0.7))
    return _plant(rng, [truck, other], routes, depots=(Depot("D", HOME), Depot("E", away)))


def other_size(rng: random.Random) -> Planted:
    """The better type costs more for one order but less for a full load, or is the only one to be nearly full."""
    days, trucks, room = DAYS[: rng.choice([1, 2, 5])], rng.randint(1, 3), rng.choice([12, 18])
    routes = [
        Drawn(day, [(0, _town(rng, _towards(rng.uniform(0, 7), 30), 10, room, (span,)))])
        for day, span in [*enumerate(days)] * (trucks if len(days) > 1 else 3 * trucks)
    ]
    best = replace(plain("best", room, None), fixed_cost=3000.0, periods=days)
    if rng.random() < 0.5:
        best = replace(best, compartments=tuple(Compartment(str(part), room / 3) for part in range(3)))
    small = replace(plain("small", room // 3, None), fixed_cost=rng.uniform(1200, 2000), periods=days)
    large = replace(plain("large", room + room // 3, None), fixed_cost=rng.uniform(4200, 5000), periods=days)
    return _plant(rng, [best, small, large], routes)


def day_less(rng: random.Random) -> Planted:
    """A far town takes goods on several days, and a few of those days would do for all of it."""
    days, room = sorted(rng.sample(range(5), rng.randint(2, 4))), rng.choice([20, 30, 45])
    centre, routes = _towards(rng.uniform(0, 7), rng.uniform(80, 200)), []
    for day in days:
        orders = _town(rng, centre, 5, room - rng.randint(0, 2))
        open_on = [sorted({day, *rng.sample(range(5), 2)}) for _ in orders]
        orders = [replace(o, windows=tuple(DAYS[k] for k in own)) for o, own in zip(orders, open_on, strict=True)]
        routes.append(Drawn(day, [(0, orders)]))
    costs = rng.choice([(0.0, 0.0), (0.0, 300.0), (4000.0, 0.0), (4000.0, 300.0)])
    return _plant(
        rng, [replace(plain("truck", room, 1), fixed_cost=costs[0], route_cost=costs[1], periods=DAYS)], routes
    )


SHAPES: tuple[Callable[[random.Random], Planted], ...] = (
    far_towns,
    paying_week,
    tight_trucks,
    full_diaries,
    second_depot,
    other_size,
    day_less,
)


def planted_cost(seed: int) -> Planted:
    """The seed picks the shape in turn."""
    return SHAPES[seed % len(SHAPES)](random.Random(seed))


def matches(found: Solution, planted: Solution) -> bool:
    return not found.unserved and found.cost <= WITHIN * planted.cost


def _towards(angle: float, distance: float) -> Place:
    return Place(x=distance * math.cos(angle), y=distance * math.sin(angle))


def _town(rng: random.Random, centre: Place, radius: float, size: int, windows: tuple = ()) -> list[Order]:
    """Orders of one unit, each followed by the nearest that is left."""
    x, y = centre.x or 0.0, centre.y or 0.0
    left = [Place(x=x + rng.uniform(-radius, radius), y=y + rng.uniform(-radius, radius)) for _ in range(size)]
    visited = [HOME]
    while left:
        visited.append(min(left, key=lambda place: apart(visited[-1], place)))
        left.remove(visited[-1])
    return [Order("", (Item(1.0),), place, 4.0, windows) for place in visited[1:]]


def _length(depot: Place, orders: list[Order]) -> float:
    places = [depot, *(order.place for order in orders), depot]
    return sum(map(apart, places, places[1:]))


def _plant(
    rng: random.Random,
    vehicles: list[VehicleType],
    drawn: list[Drawn],
    others: list[Order] | None = None,
    depots: tuple[Depot, ...] = (),
) -> Planted:
    """Shuffles the orders, and makes sure that the routes keep every rule."""
    rows = [order for route in drawn for _, orders in route.trips for order in orders] + (others or [])
    rng.shuffle(rows)
    stop_of = {id(order): stop for stop, order in enumerate(rows, 1)}
    orders = tuple(replace(order, id=f"o{stop}") for stop, order in enumerate(rows, 1))
    instance = Instance("planted", (0, 7200), HOME, Travel("euclidean"), tuple(vehicles), orders, depots=depots)
    problem, routes = Problem.of(instance), []
    for kind, trips in drawn:
        loads = [NO_LOAD if at else depot_place(depot) for depot, own in trips for at in range(len(own))]
        stops = [stop_of[id(order)] for _, own in trips for order in own]
        routes.append(problem.route(kind, stops, loads if problem.has_trips else ()))
    loader = Loader(problem.cargo)
    assert all(can_drive(problem, route) and loader.carries(route) for route in routes)
    assert (problem.spare_vehicles(routes) >= 0).all()
    return Planted(instance, problem.solution(routes))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=10.0)
    arguments = parser.parse_args()
    missed = 0
    for seed in range(arguments.first_seed, arguments.first_seed + arguments.cases):
        instance, plan = planted_cost(seed)
        compile_kernels(Settings(), instance)
        began = time.monotonic()
        found = solve_until(instance, arguments.seconds, lambda best, plan=plan: matches(best, plan))  # type: ignore[misc]
        missed += not matches(found, plan)
        print(
            f"{seed} {SHAPES[seed % len(SHAPES)].__name__}: {found.unserved} of {len(instance.orders)} unserved, "
            f"{found.cost / plan.cost:.3f} of the planted cost after {time.monotonic() - began:.1f} s",
            flush=True,
        )
    print(f"matched in {arguments.cases - missed} of {arguments.cases}")
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main())
