"""The rules that an instance uses, and the rules under which each bound, cut and method holds.

A device lists the rules that it is known to hold under. So a new rule switches every device off until it is listed.
"""

from enum import Flag, auto

import numpy as np

from pipeline.model.instance import Instance
from pipeline.model.places import back_places, has_trips
from pipeline.model.roads import Roads
from pipeline.rules.fleet import Fleet


class Rule(Flag):
    """What an instance may ask beyond loads, windows, compartments and vehicle types."""

    SHIFTS = auto()
    MIN_ROUTES = auto()
    SHORTCUTS = auto()  # a way through another stop may be shorter than the direct one
    OTHER_ENDS = auto()  # a route may start or end elsewhere than at place 0
    TRIPS = auto()  # loadings are planned: several trips or depots, loading times, depots' hours, releases
    PERIODS = auto()  # kinds differ in their clocks or their drivers, or a truck drives several routes
    PRIZES = auto()
    COST_OF_TIME = auto()
    LAW = auto()  # spans, breaks, daily hours: more than the driver's state in `rules.driver` holds
    SURCHARGES = auto()


_VERSION_1 = Rule.SHIFTS | Rule.MIN_ROUTES | Rule.SHORTCUTS
_VERSION_2 = _VERSION_1 | Rule.OTHER_ENDS | Rule.TRIPS | Rule.PERIODS | Rule.PRIZES | Rule.COST_OF_TIME | Rule.LAW

HOLDS_UNDER = {
    "simple bounds": _VERSION_2,
    "dual ascent": _VERSION_1 | Rule.LAW,
    "priced walks": _VERSION_1 | Rule.LAW,
    "loose root": _VERSION_1,
    "priced root": _VERSION_2,
    "capacity cuts": _VERSION_2 & ~Rule.TRIPS,  # an arc between two stops may pass a loading
    "guessed duals": _VERSION_2 & ~Rule.TRIPS & ~Rule.PERIODS,
    "subset-row cuts": _VERSION_2,
    "greedy beam": _VERSION_1,
    "pricing": _VERSION_2 | Rule.SURCHARGES,
    "judging an order alone": ~Rule.SHORTCUTS,  # an order that no route of its own serves is hopeless
    "exact": _VERSION_2 | Rule.SURCHARGES,
    "distance from cost": _VERSION_2 & ~Rule.PRIZES & ~Rule.COST_OF_TIME,  # those costs have no cap
    "compact": _VERSION_1,
}


def rules_of(instance: Instance, roads: Roads, fleet: Fleet, surcharge: np.ndarray) -> Rule:
    vehicles, drivers = fleet.vehicles, {instance.driver_of(vehicle) for vehicle in instance.vehicle_types}
    used = {
        Rule.SHIFTS: vehicles["has_shifts"].any(),
        Rule.MIN_ROUTES: instance.min_routes > 0,
        # A driver who may rest only at stops can need a stop to get any further.
        Rule.SHORTCUTS: not roads.triangular or any(driver.rest_at == "stops" for driver in drivers),
        Rule.OTHER_ENDS: back_places(instance) > 0,
        Rule.TRIPS: has_trips(instance),
        Rule.PERIODS: len(drivers) > 1 or any(vehicle.periods for vehicle in instance.vehicle_types),
        Rule.PRIZES: any(order.prize is not None for order in instance.orders),
        Rule.COST_OF_TIME: fleet.time_rates.any(),
        Rule.SURCHARGES: surcharge.any(),
        Rule.LAW: vehicles["has_law"].any(),
    }
    return Rule(sum(rule.value for rule, is_used in used.items() if is_used))
