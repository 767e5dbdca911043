"""Seeded weeks of any size, with the loads, opening hours, trailer and driver rules of the shipped weeks."""

import datetime
import math
import random
from numbers import Integral

from pipeline.model.errors import InputError
from pipeline.model.instance import MAX_ORDERS, Compartment, Driver, Instance, Item, Order, Place, Travel, VehicleType
from rollspace.examples.daily_weeks import DAY, feed_week, fuel_week, grocer_week, milk_week
from rollspace.examples.sites import Point, anywhere, site

HORIZON = (0, 6 * DAY)
DRIVER = Driver(rest=600, max_work=720, max_distance=580)
TRAVEL = Travel("euclidean", speed=55, circuity=1.2)
TRAILER_POUNDS = 40_000
FIXED_COST = 10_000

_DAILY_WEEKS = {"fuel": fuel_week, "feed": feed_week, "milk": milk_week, "grocer": grocer_week}
KINDS = ("long-haul", *_DAILY_WEEKS)
WINDOW_CHOICES = ("several", "one")
# By the number of compartments: the first and last compartment that takes each of the categories 1 to 8.
ACCESS = {
    2: [(1, 2)] * 2 + [(1, 1)] * 3 + [(2, 2)] * 3,
    4: [(1, 4)] * 2 + [(1, 2)] * 3 + [(3, 4)] * 3,
    6: [(1, 6), (1, 2)] + [(1, 4)] * 4 + [(3, 6)] * 2,
    8: [(1, 8), (1, 2)] + [(1, 6)] * 4 + [(5, 8)] * 2,
}
_INCOMPATIBLE = tuple((odd, even) for odd in "357" for even in "468")

# Fitted to the 4,000 orders of X2.
_CATEGORY_PERCENT = {"1": 29, "2": 6, "3": 9.5, "4": 9.5, "5": 9, "6": 9, "7": 14, "8": 14}
_HOURS_WEIGHT = {(8, 17): 2, (6, 12): 1, (6, 18): 1, (8, 12): 1, (12, 17): 1, (9, 14): 1, (7, 15): 1}
_OPEN_DAYS_PERCENT = {5: 70, 4: 10, 3: 10, 2: 10}
_MEDIAN_POUNDS, _LOG_SPREAD, _LIGHTEST, _HEAVIEST = 2070, 0.63, 250, 6500
_RADIUS_MILES = 700
_CITIES, _CITY_SHARE, _CITY_SPREAD_MILES = 50, 0.6, 35
_CITY_SIZES = [1 / (rank + 2) for rank in range(_CITIES)]


def generate_week(
    orders: int, seed: int = 0, compartments: int = 6, windows: str = "several", kind: str = "long-haul"
) -> Instance:
    """A week in which every order can be served.

    The seed alone decides places, loads and opening hours. So weeks that differ in `compartments` or `windows` can be
    compared order by order, and a smaller week is the start of a larger one.
    """
    check_week(orders, seed, compartments, windows, kind)
    if kind != "long-haul":
        return _DAILY_WEEKS[kind](orders, seed)
    rng = random.Random(int(seed))
    cities = [anywhere(rng, _RADIUS_MILES) for _ in range(_CITIES)]
    return Instance(
        name=f"week-n{orders}-s{seed}-c{compartments}-{windows}",
        horizon=HORIZON,
        depot=Place("Depot", x=0.0, y=0.0),
        travel=TRAVEL,
        vehicle_types=(_trailer(compartments),),
        orders=tuple(_order(rng, f"o{number}", cities, windows) for number in range(1, orders + 1)),
        driver=DRIVER,
        incompatible_categories=_INCOMPATIBLE,
        start=datetime.date(2027, 1, 4),
        load_unit="lb",
    )


def check_week(
    orders: object, seed: object = 0, compartments: object = 6, windows: object = "several", kind: object = "long-haul"
) -> None:
    """Raises an InputError with every argument that `generate_week` cannot take."""
    mistakes = []
    if not _is_whole(orders, 1, MAX_ORDERS):
        mistakes.append(f"orders: {orders!r} is not allowed; give a whole number from 1 to {MAX_ORDERS}")
    if not _is_whole(seed, 0, 2**63 - 1):
        mistakes.append(f"seed: {seed!r} is not allowed; give a whole number from 0")
    if not _is_whole(compartments, 2, 8) or compartments not in ACCESS:
        mistakes.append(f"compartments: {compartments!r} is not allowed; give 2, 4, 6 or 8")
    if windows not in WINDOW_CHOICES:
        mistakes.append(f'windows: {windows!r} is not allowed; give "several" or "one"')
    if kind not in KINDS:
        mistakes.append(f"kind: {kind!r} is not allowed; give one of {', '.join(KINDS)}")
    elif kind != "long-haul" and (compartments, windows) != (6, "several"):
        mistakes.append(f"compartments and windows vary only a long-haul week; leave them out for {kind}")
    if mistakes:
        raise InputError(*mistakes)


def _is_whole(value: object, least: int, most: int) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and least <= int(value) <= most


def _trailer(count: int) -> VehicleType:
    def accepted(number: int) -> tuple[str, ...]:
        return tuple(str(category) for category, (low, high) in enumerate(ACCESS[count], 1) if low <= number <= high)

    room = math.ceil(TRAILER_POUNDS / count)
    compartments = tuple(Compartment(str(number), room, accepted(number)) for number in range(1, count + 1))
    return VehicleType("trailer", TRAILER_POUNDS, compartments, fixed_cost=FIXED_COST)


def _order(rng: random.Random, name: str, cities: list[Point], windows: str) -> Order:
    place = site(rng, _RADIUS_MILES, _CITY_SHARE, _CITY_SPREAD_MILES, lambda: rng.choices(cities, _CITY_SIZES)[0])
    pounds = _pounds(rng)
    [category] = rng.choices(list(_CATEGORY_PERCENT), list(_CATEGORY_PERCENT.values()))
    service = round(20 + pounds / 100)
    miles = math.hypot(place.x or 0.0, place.y or 0.0) * TRAVEL.circuity
    reachable: list[tuple[int, int]] = []
    while not reachable:
        week = _opening_hours(rng)
        reachable = [window for window in week if _round_trip_fits(miles, service, window)]
    only = rng.choice(reachable)  # drawn in either case, so that later orders do not depend on `windows`
    # What the smallest compartment of any trailer could not hold comes as two items, whatever this week's trailer.
    parts = [pounds] if pounds <= TRAILER_POUNDS / max(ACCESS) else [pounds - pounds // 2, pounds // 2]
    items = tuple(Item(part, category) for part in parts)
    return Order(name, items, place, service, (only,) if windows == "one" else tuple(week))


def _pounds(rng: random.Random) -> int:
    while True:
        pounds = round(rng.lognormvariate(math.log(_MEDIAN_POUNDS), _LOG_SPREAD))
        if _LIGHTEST <= pounds <= _HEAVIEST:
            return pounds


def _opening_hours(rng: random.Random) -> list[tuple[int, int]]:
    [(opens, closes)] = rng.choices(list(_HOURS_WEIGHT), list(_HOURS_WEIGHT.values()))
    [count] = rng.choices(list(_OPEN_DAYS_PERCENT), list(_OPEN_DAYS_PERCENT.values()))
    return [(day * DAY + opens * 60, day * DAY + closes * 60) for day in sorted(rng.sample(range(5), count))]


def _round_trip_fits(miles: float, service: float, window: tuple[int, int]) -> bool:
    """Whether a truck can serve this window and return, by a cautious schedule that rests after the service."""
    rests, last_miles = divmod(miles, DRIVER.max_distance)
    one_way = miles * 60 / TRAVEL.speed + rests * DRIVER.rest
    too_tired = last_miles * 60 / TRAVEL.speed + service > DRIVER.max_work
    begins = max(window[0], HORIZON[0] + one_way + too_tired * DRIVER.rest)
    return begins <= window[1] and begins + service + DRIVER.rest + one_way <= HORIZON[1]
