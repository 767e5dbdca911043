"""Checks that span a whole instance, whichever format it came from."""

import math
import statistics

from pipeline.model.instance import EARTH_RADIUS, MAX_CATEGORIES, Instance
from rollspace.formats.fleet_coherence import check_fleet, warn_of_fleet_oddities
from rollspace.formats.mistakes import TOO_MANY_CATEGORIES, Mistakes, did_you_mean, shown

FAR_KM = 1500  # nearer than this, a place is believed wherever its mirror image falls


def ruled_categories(instance: Instance) -> set[str]:
    """The categories that the fleet's rules name."""
    compartments = (each for vehicle in instance.vehicle_types for each in vehicle.compartments)
    accepted = {name for each in compartments for name in each.accepts or ()}
    supplied = {name for depot in instance.depots for name in depot.supplies or ()}
    return accepted | supplied | {name for pair in instance.incompatible_categories for name in pair}


def ordered_categories(instance: Instance) -> set[str]:
    return {item.category for order in instance.orders for item in order.items if item.category is not None}


def check_references(instance: Instance, mistakes: Mistakes) -> None:
    if len(ruled_categories(instance) | ordered_categories(instance)) > MAX_CATEGORIES:
        mistakes.stop("", TOO_MANY_CATEGORIES)
    ids = {order.id for order in instance.orders}
    for name in dict.fromkeys(name for pair in instance.incompatible_orders for name in pair if name not in ids):
        cure = did_you_mean(name, ids, "correct the id or remove the pair")
        mistakes.add("incompatible_orders", f"no order has the id {shown(name)}; {cure}")
    check_fleet(instance, mistakes)
    vehicles = sum(
        math.inf if vehicle.count is None else vehicle.count * len(instance.periods_of(vehicle))
        for vehicle in instance.vehicle_types
    )
    for noun, most in (("orders", len(instance.orders)), ("vehicles", vehicles)):
        if instance.vehicle_types and instance.min_routes > most:
            mistakes.add("", f'"min_routes" is {instance.min_routes}, but there are only {most} {noun}; lower it')


def warn_of_oddities(instance: Instance, mistakes: Mistakes) -> None:
    ruled = ruled_categories(instance)
    by_spelling = {name.strip().casefold(): name for name in sorted(ruled)}
    for name in sorted(ordered_categories(instance) - ruled):
        if (twin := by_spelling.get(name.strip().casefold())) is not None:
            mistakes.warn("", f"category {shown(name)} is not bound by the rules for {shown(twin)}; spell them alike")
    _warn_of_swapped_coordinates(instance, mistakes)
    warn_of_fleet_oddities(instance, mistakes)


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
            where = "the depot or in every order" if len(wrong) == len(points) else f"order {_some(wrong)}"
            mistakes.warn("", f"the {axis} seems to have the wrong sign in {where}; south and west are negative")
    swapped = [name for name, slip in slips.items() if slip == "swap"]
    if len(swapped) == len(points):
        mistakes.warn("", "latitude and longitude look swapped, in the depot or in every order; check both")
    elif swapped:
        mistakes.warn("", f"latitude and longitude look swapped in order {_some(swapped)}; exchange them if so")
    elif middle[0] < -60 or middle[0] > 72:
        mistakes.warn("", f"latitude and longitude look swapped: the orders lie near a pole, at latitude {middle[0]:g}")


def _some(names: list[str]) -> str:
    return ", ".join(names[:10]) + (f" and {len(names) - 10} more" if len(names) > 10 else "")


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
