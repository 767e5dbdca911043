"""Whether the parts of an instance fit together: mistakes where they cannot, and warnings where they look odd."""

import itertools
import math
import statistics

from pipeline.model.instance import EARTH_RADIUS, Carried, Instance, Item, VehicleType
from pipeline.model.margin import short_windows
from pipeline.model.presets import LONGEST_PERIOD
from rollspace.formats.mistakes import CATEGORY_LIMIT, MEASURE_LIMIT, Mistakes, did_you_mean, shown
from rollspace.formats.schema import VEHICLE_TYPE
from rollspace.formats.validate.goods import MOST_NAMED, check_goods, warn_of_small_items
from rollspace.formats.validate.underway import check_underway, warn_of_lost_promises
from rollspace.formats.wording import amount, listed

FAR_KM = 1500  # nearer than this, a place is believed wherever its mirror image falls


def ruled_categories(instance: Instance) -> set[str]:
    """The categories that the fleet's rules name."""
    compartments = (each for vehicle in instance.vehicle_types for each in vehicle.compartments)
    accepted = {name for each in compartments for name in each.accepts or ()}
    supplied = {name for depot in instance.depots for name in (*(depot.supplies or ()), *(depot.takes or ()))}
    return accepted | supplied | {name for pair in instance.incompatible_categories for name in pair}


def ordered_categories(instance: Instance) -> set[str]:
    return {each.category for each in _goods(instance) if each.category is not None}


def _goods(instance: Instance) -> list[Item | Carried]:
    carried = (row for vehicle in instance.vehicle_types if vehicle.underway for row in vehicle.underway.carrying)
    return [*(item for order in instance.orders for item in order.items), *carried]


def _limited_measures(instance: Instance) -> set[str]:
    return {name for vehicle in instance.vehicle_types for name in vehicle.limits}


def _ordered_measures(instance: Instance) -> set[str]:
    return {name for each in _goods(instance) for name in each.amounts}


def check_references(instance: Instance, mistakes: Mistakes) -> None:
    mistakes.stop_beyond(CATEGORY_LIMIT, len(ruled_categories(instance) | ordered_categories(instance)))
    mistakes.stop_beyond(MEASURE_LIMIT, len(_limited_measures(instance) | _ordered_measures(instance)))
    ids = {order.id for order in instance.orders}
    for name in dict.fromkeys(name for pair in instance.incompatible_orders for name in pair if name not in ids):
        cure = did_you_mean(name, ids, "correct the id or remove the pair")
        mistakes.add("incompatible_orders", f"no order has the id {shown(name)}; {cure}")
    for vehicle in instance.vehicle_types:
        where = f"vehicle type {shown(vehicle.id)[1:-1]}"
        _check_depots(instance, vehicle, where, mistakes)
        _check_periods(instance, vehicle, where, mistakes)
        if vehicle.one_driver:
            _check_one_driver(instance, vehicle, where, mistakes)
    check_goods(instance, mistakes)
    check_underway(instance, mistakes)
    vehicles = sum(
        math.inf if vehicle.count is None else vehicle.count * len(instance.periods_of(vehicle))
        for vehicle in instance.vehicle_types
    )
    for noun, most in (("orders", len(instance.orders)), ("vehicles", vehicles)):
        if instance.vehicle_types and instance.min_routes > most:
            mistakes.add("", f'"min_routes" is {instance.min_routes}, but there are only {most} {noun}; lower it')


def _check_depots(instance: Instance, vehicle: VehicleType, where: str, mistakes: Mistakes) -> None:
    ids = [depot.id for depot in instance.all_depots]
    for key in (key.name for key in VEHICLE_TYPE.keys.values() if key.names_depots):
        names = getattr(vehicle, key)
        for name in names if isinstance(names, tuple) else [names]:
            if name is not None and name not in ids:
                cure = did_you_mean(name, ids, f"the depots are {listed(ids, MOST_NAMED)}")
                mistakes.add(where, f'"{key}" names {shown(name)}, and no depot has that id; {cure}')
    if vehicle.end is not None and not vehicle.returns:
        mistakes.add(where, '"end" has no effect where "returns" is false; remove one of them')


def _check_periods(instance: Instance, vehicle: VehicleType, where: str, mistakes: Mistakes) -> None:
    first, last = instance.horizon
    is_stand_in = first == last == 0 and bool(mistakes.found)  # for a horizon that could not be read
    for number, (opens, closes) in enumerate(vehicle.periods, 1):
        if (opens < first or closes > last) and not is_stand_in:
            cause = f"period {number} [{opens:g}, {closes:g}] reaches outside the horizon [{first:g}, {last:g}]"
            mistakes.add(where, f"{cause}; shorten the period or lengthen the horizon")
    for number, (earlier, later) in enumerate(itertools.pairwise(vehicle.periods), 2):
        if later[0] < earlier[1]:
            cause = f"period {number} begins at {later[0]:g}, before period {number - 1} ends at {earlier[1]:g}"
            mistakes.add(where, f"{cause}; list the periods in order, without overlap")
    rules = instance.driver_of(vehicle).rules
    longest = max(closes - opens for opens, closes in instance.periods_of(vehicle))
    if rules is not None and longest > LONGEST_PERIOD[rules]:
        what = "a period" if vehicle.periods else "its one period, the horizon,"
        cause = f'{what} lasts {amount(longest / 60)} hours, and rules "{rules}" know no weekly rest'
        mistakes.add(where, f'{cause}; give "periods" of at most {LONGEST_PERIOD[rules] / 60:g} hours each')


def _check_one_driver(instance: Instance, vehicle: VehicleType, where: str, mistakes: Mistakes) -> None:
    driver, periods = instance.driver_of(vehicle), instance.periods_of(vehicle)
    if not 0 < driver.rest < math.inf:
        mistakes.add(where, '"one_driver" needs a driver who rests; give the driver a "rest" above 0, or "rules"')
    span = periods[-1][1] - periods[0][0]
    if driver.rules is not None and len(periods) > 1 and span > (week := LONGEST_PERIOD[driver.rules]):
        cause = f'with "one_driver" its periods span {amount(span / 60)} hours'
        cure = f'keep them within {week / 60:g} hours, or remove "one_driver"'
        mistakes.add(where, f'{cause}, and rules "{driver.rules}" know no weekly rest; {cure}')


def warn_of_oddities(instance: Instance, mistakes: Mistakes) -> None:
    ruled = ruled_categories(instance)
    by_spelling = {name.strip().casefold(): name for name in sorted(ruled)}
    for name in sorted(ordered_categories(instance) - ruled):
        if (twin := by_spelling.get(name.strip().casefold())) is not None:
            mistakes.warn("", f"category {shown(name)} is not bound by the rules for {shown(twin)}; spell them alike")
    _warn_of_swapped_coordinates(instance, mistakes)
    warn_of_small_items(instance, mistakes)
    warn_of_lost_promises(instance, mistakes)
    limited = _limited_measures(instance)
    for name in sorted(_ordered_measures(instance) - limited):
        cure = did_you_mean(name, sorted(limited), 'add it to the "limits" of each type that it binds')
        mistakes.warn("", f"items have amounts of {shown(name)}, which no vehicle type limits; {cure}")
    skills = {name for vehicle in instance.vehicle_types for name in vehicle.skills}
    for name in sorted({name for order in instance.orders for name in order.needs} - skills):
        cure = did_you_mean(name, sorted(skills), 'add it to the "skills" of a type, or they stay unserved')
        mistakes.warn("", f"orders need {shown(name)}, which no vehicle type has; {cure}")
    if tight := [order.id for order in instance.orders if short_windows(order, instance.margin)]:
        cause = f"order {listed(tight, MOST_NAMED)}: a window is too short for the margin"
        mistakes.warn("", f"{cause}, so service there can start only as it opens; widen it or lower the margin")


def _warn_of_swapped_coordinates(instance: Instance, mistakes: Mistakes) -> None:
    points = {
        order.id: (order.place.lat, order.place.lon)
        for order in instance.orders
        if order.place.lat is not None and order.place.lon is not None
    }
    if not points:
        return
    middle = (statistics.median(p[0] for p in points.values()), statistics.median(p[1] for p in points.values()))
    depot = instance.depot
    anchor = middle if depot.lat is None or depot.lon is None else (depot.lat, depot.lon)
    slips = {name: _likeliest_slip(point, anchor) for name, point in points.items()}
    for axis in ("latitude", "longitude"):
        if wrong := [name for name, slip in slips.items() if slip == axis]:
            where = "the depot or in every order" if len(wrong) == len(points) else f"order {listed(wrong, MOST_NAMED)}"
            mistakes.warn("", f"the {axis} seems to have the wrong sign in {where}; south and west are negative")
    swapped = [name for name, slip in slips.items() if slip == "swap"]
    if len(swapped) == len(points):
        mistakes.warn("", "latitude and longitude look swapped, in the depot or in every order; check both")
    elif swapped:
        where = f"order {listed(swapped, MOST_NAMED)}"
        mistakes.warn("", f"latitude and longitude look swapped in {where}; exchange them if so")
    elif middle[0] < -60 or middle[0] > 72:
        mistakes.warn("", f"latitude and longitude look swapped: the orders lie near a pole, at latitude {middle[0]:g}")


def _likeliest_slip(point: tuple[float, float], anchor: tuple[float, float]) -> str | None:
    """What would bring a far place much nearer: a swap, or another sign for its latitude or its longitude."""
    apart, (lat, lon) = _kilometres(point, anchor), point
    if apart <= FAR_KM:
        return None
    mended = {"swap": (lon, lat), "latitude": (-lat, lon), "longitude": (lat, -lon)}
    nearest, slip = min((_kilometres(place, anchor), slip) for slip, place in mended.items())
    return slip if nearest < apart / 3 else None


def _kilometres(first: tuple[float, float], second: tuple[float, float]) -> float:
    north, other_north, east = map(math.radians, (first[0], second[0], first[1] - second[1]))
    cosine = math.sin(north) * math.sin(other_north) + math.cos(north) * math.cos(other_north) * math.cos(east)
    return EARTH_RADIUS["km"] * math.acos(max(-1.0, min(1.0, cosine)))
