"""Seeded weeks of fuel, feed, milk and groceries: trucks that make several trips a day and are home each night."""

import datetime
import random
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

from pipeline.model.instance import Compartment, Depot, Grace, Instance, Item, Order, Place, Span, Travel, VehicleType
from pipeline.model.presets import PRESETS
from rollspace.examples.sites import anywhere, site

DAY, WORKDAYS = 1440, 5

# Distances and hours are such that any order can be served on a route of its own.
_FUEL_RADIUS_KM, _FEED_RADIUS_MILES, _MILK_RADIUS_KM, _GROCER_RADIUS_KM = 85, 60, 50, 70
_KG_A_LITRE = {"diesel": 0.84, "petrol": 0.75, "premium": 0.75, "heating oil": 0.85}
_RATIONS = ("starter", "grower", "finisher", "layer", "dairy", "medicated")
_TOWNS, _TOWN_SHARE = 40, 0.7


def fuel_week(orders: int, seed: int) -> Instance:
    """Stations and homes, served from three terminals under the EU's hours."""
    hours = _daily(5, 16)
    depots = (
        Depot("yard", Place("Yard", x=0.0, y=0.0), supplies=()),
        Depot("north", Place("North terminal", x=-8.0, y=28.0), 35, hours),
        Depot("south", Place("South terminal", x=-12.0, y=-22.0), 35, hours),
        Depot("east", Place("East terminal", x=34.0, y=-6.0), 30, hours, ("diesel", "heating oil")),
    )
    semi = replace(
        _truck("semi-trailer", (9000, 7000, 7000, 6000, 5000), 1200, 1.1, max_orders=1),
        loads_at=("north", "south", "east"),
        limits={"kg": 25000},
    )
    rigid = replace(
        _truck("rigid", (7000, 6000, 4000), 850, 0.8), loads_at=semi.loads_at, limits={"kg": 14000}, skills=("pump",)
    )
    week = _week("fuel", orders, seed, _fuel_order, _FUEL_RADIUS_KM, depots, (semi, rigid))
    pairs = tuple(combinations(_KG_A_LITRE, 2))
    return replace(week, driver=PRESETS["eu"], incompatible_categories=pairs, distance_unit="km", load_unit="l")


def feed_week(orders: int, seed: int) -> Instance:
    """Farms, served from one mill under the US hours."""
    mill = Depot("mill", Place("Mill", x=0.0, y=0.0), 25, _daily(5, 16))
    short = replace(_truck("straight truck", (4, 4, 4), 650, 1.2), skills=("short truck",))
    week = _week(
        "feed", orders, seed, _feed_order, _FEED_RADIUS_MILES, (mill,), (_truck("trailer", (4,) * 6, 1000, 1.6), short)
    )
    travel, pairs = replace(week.travel, speed=45), tuple(combinations(_RATIONS, 2))
    return replace(week, travel=travel, driver=PRESETS["us"], incompatible_categories=pairs, load_unit="ton")


def milk_week(orders: int, seed: int) -> Instance:
    """Farms, whose milk goes to two plants under the EU's hours."""
    depots = (
        Depot("yard", Place("Yard", x=0.0, y=0.0), takes=()),
        Depot("dairy", Place("Dairy", x=6.0, y=-4.0), windows=_daily(6, 17), unload_service=45),
        Depot(
            "cheese", Place("Cheese plant", x=-24.0, y=18.0), 0, _daily(7, 16), takes=("standard",), unload_service=35
        ),
    )
    tanker = replace(_truck("tanker", (10000, 8000, 7000), 1000, 1.1), unloads_at=("dairy", "cheese"))
    week = _week("milk", orders, seed, _milk_order, _MILK_RADIUS_KM, depots, (tanker,))
    pairs = (("standard", "organic"),)
    return replace(week, driver=PRESETS["eu"], incompatible_categories=pairs, distance_unit="km", load_unit="l")


def grocer_week(orders: int, seed: int) -> Instance:
    """Shops that get three temperatures from one warehouse and send their empty cages back, under the EU's hours."""
    warehouse = Depot("warehouse", Place("Warehouse", x=0.0, y=0.0), 30, _daily(5, 17), unload_service=20)
    zones = (
        Compartment("dry", 22, ("dry", "empties")),
        Compartment("chilled", 10, ("chilled",)),
        Compartment("frozen", 6, ("frozen",)),
    )
    rigid = replace(_truck("rigid", (22, 10, 6), 700, 0.9), compartments=zones, max_trips=2)
    week = _week("grocer", orders, seed, _grocer_order, _GROCER_RADIUS_KM, (warehouse,), (rigid,))
    return replace(week, driver=PRESETS["eu"], distance_unit="km", load_unit="cage")


def _week(
    kind: str,
    orders: int,
    seed: int,
    new_order: Callable[[random.Random, str, Place], Order],
    radius: float,
    depots: tuple[Depot, ...],
    vehicles: tuple[VehicleType, ...],
) -> Instance:
    rng = random.Random(int(seed))
    towns = [anywhere(rng, radius) for _ in range(_TOWNS)]
    places = (site(rng, radius, _TOWN_SHARE, radius / 25, lambda: rng.choice(towns)) for _ in range(orders))
    return Instance(
        name=f"{kind}-n{orders}-s{seed}",
        horizon=(0, WORKDAYS * DAY),
        depot=depots[0].place,
        travel=Travel("euclidean", speed=60, circuity=1.3),
        vehicle_types=vehicles,
        orders=tuple(new_order(rng, f"o{number}", place) for number, place in enumerate(places, 1)),
        start=datetime.date(2027, 1, 4),
        depots=depots,
    )


def _truck(name: str, sizes: tuple[int, ...], fixed: float, rate: float, max_orders: int | None = None) -> VehicleType:
    compartments = tuple(Compartment(str(number), size, None, max_orders) for number, size in enumerate(sizes, 1))
    plain = VehicleType(name, sum(sizes), compartments, fixed_cost=fixed, cost_per_distance=rate)
    return replace(plain, max_trips=5, periods=_daily(5, 18), route_cost=120, cost_per_hour=32)


def _fuel_order(rng: random.Random, name: str, place: Place) -> Order:
    is_home = rng.random() < 0.4
    if is_home:
        litres = {"heating oil": rng.randrange(1500, 6001, 100)}
    else:
        litres = {each: rng.randrange(3000, 7001, 500) for each in rng.sample(list(_KG_A_LITRE)[:3], rng.randint(1, 3))}
    items = tuple(Item(size, each, True, {"kg": round(size * _KG_A_LITRE[each])}) for each, size in litres.items())
    windows = _some_days(rng, rng.choice([(7, 12), (8, 16), (12, 16)] if is_home else [(6, 17), (6, 12)]))
    prize = float(rng.randrange(120, 301, 10)) if is_home and rng.random() < 0.3 else None
    service = round(15 + sum(litres.values()) / 600)
    return Order(name, items, place, service, windows, needs=("pump",) * is_home, prize=prize)


def _feed_order(rng: random.Random, name: str, place: Place) -> Order:
    is_tight = rng.random() < 0.15
    tons = [rng.randint(2, 4 if is_tight else 11) for _ in range(rng.choice([1, 1, 2]))]
    items = tuple(Item(size, ration, True) for size, ration in zip(tons, rng.sample(_RATIONS, len(tons)), strict=True))
    windows = _some_days(rng, rng.choice([(6, 17), (7, 13), (10, 17)]))
    order = Order(name, items, place, 12 + 2 * sum(tons), windows, needs=("short truck",) * is_tight)
    is_milled_to_order = any(item.category == "medicated" for item in items)
    return replace(order, release=windows[0][0] // DAY * DAY + 9 * 60) if is_milled_to_order else order


def _milk_order(rng: random.Random, name: str, place: Place) -> Order:
    is_organic = rng.random() < 0.2
    litres = rng.randrange(800, 3001 if is_organic else 8001, 50)
    item = Item(litres, "organic" if is_organic else "standard", True, collect=True)
    day = rng.randrange(WORKDAYS)
    windows = _daily(*rng.choice([(6, 11), (7, 13), (9, 14)]))[day : day + 1]
    return Order(name, (item,), place, round(8 + litres / 600), windows)


def _grocer_order(rng: random.Random, name: str, place: Place) -> Order:
    cages = {"dry": rng.randint(2, 7), "chilled": rng.randint(1, 3), "frozen": rng.randint(0, 2)}
    items = [Item(count, goods) for goods, count in cages.items() if count]
    items.append(Item(rng.randint(1, 7), "empties", collect=True))
    day = rng.randrange(WORKDAYS)
    windows = _daily(*rng.choice([(6, 8), (7, 9), (8, 10), (10, 13)]))[day : day + 1]
    return Order(name, tuple(items), place, 10 + 2 * sum(cages.values()), windows, late=Grace(30, 60))


def _daily(opens: int, closes: int) -> tuple[Span, ...]:
    return tuple((day * DAY + opens * 60, day * DAY + closes * 60) for day in range(WORKDAYS))


def _some_days(rng: random.Random, hours: tuple[int, int]) -> tuple[Span, ...]:
    days = rng.choice([1, 2, 2, 3])
    first = rng.randrange(WORKDAYS - days + 1)
    return _daily(*hours)[first : first + days]
