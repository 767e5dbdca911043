"""The rules that an instance uses, and the rules under which each bound, cut and method holds.

A device lists the rules that it is known to hold under. So a new rule switches every device off until it is listed.
"""

from enum import Flag, auto

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.model.instance import Instance
from pipeline.model.places import back_places, has_trips
from pipeline.model.roads import Roads
from pipeline.model.stands import Stop
from pipeline.model.timing import Timing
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
    COLLECTIONS = auto()
    MIXED = auto()  # goods go both ways, so that a trip's loading depends on the sequence of its stops
    LATENESS = auto()  # that costs something
    LATE_SPANS = auto()  # and a limit on a shift's span, under which a route's least lateness is not known exactly
    VISITS = auto()  # an order may be divided
    ONE_DRIVER = auto()  # some trucks are tied
    UNDERWAY = auto()


_VERSION_1 = Rule.SHIFTS | Rule.MIN_ROUTES | Rule.SHORTCUTS
_VERSION_2 = _VERSION_1 | Rule.OTHER_ENDS | Rule.TRIPS | Rule.PERIODS | Rule.PRIZES | Rule.COST_OF_TIME | Rule.LAW

_COSTS = Rule.SURCHARGES | Rule.LATENESS | Rule.LATE_SPANS
_BY_ROUTE = _VERSION_2 | _COSTS | Rule.COLLECTIONS | Rule.MIXED | Rule.UNDERWAY  # a column is a route, and no more
_VERSION_3 = _BY_ROUTE | Rule.VISITS | Rule.ONE_DRIVER
HOLDS_UNDER = {
    "simple bounds": _VERSION_3,
    "dual ascent": _VERSION_1 | Rule.LAW | Rule.COLLECTIONS | Rule.MIXED,
    "ascent by trips": _VERSION_3 & ~Rule.VISITS & ~Rule.UNDERWAY,
    "priced walks": _VERSION_1 | Rule.LAW,
    "loose root": _VERSION_1,
    "priced root": _BY_ROUTE | Rule.ONE_DRIVER,  # which it relaxes
    # An arc between two stops may pass a depot, and a set that does not load in one sequence may in another.
    "capacity cuts": _BY_ROUTE & ~Rule.TRIPS & ~Rule.MIXED,
    "guessed duals": _BY_ROUTE & ~Rule.TRIPS & ~Rule.PERIODS,
    "subset-row cuts": _BY_ROUTE | Rule.ONE_DRIVER,
    "listing": _BY_ROUTE & ~Rule.LATE_SPANS,  # a list's costs must be the least, and its best plan a plan
    "greedy beam": _VERSION_1,
    "pricing": _VERSION_3,
    "pricing by search": _BY_ROUTE & ~Rule.UNDERWAY,  # any order may be left out, and any route
    "whole master": _BY_ROUTE | Rule.ONE_DRIVER,  # its rows are orders, not visits
    "judging an order alone": ~Rule.SHORTCUTS,  # an order that no route of its own serves is hopeless
    "exact": _BY_ROUTE,
    "distance from cost": _VERSION_3 & ~Rule.PRIZES & ~Rule.COST_OF_TIME & ~_COSTS,  # those costs have no cap
    "compact": _VERSION_1,
}


def rules_of(
    instance: Instance, roads: Roads, timing: Timing, cargo: Cargo, fleet: Fleet, surcharge: np.ndarray
) -> Rule:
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
        Rule.COLLECTIONS: instance.collects,
        Rule.MIXED: cargo.is_mixed,
        Rule.LATENESS: timing.late_rate.any(),
        Rule.LATE_SPANS: timing.late_rate.any() and fleet.laws["has_span"].any(),
        Rule.VISITS: (cargo.max_visits > 1).any()
        or len(set(cargo.order_of.tolist())) < len(cargo.order_of)
        or any(isinstance(order, Stop) and order.has_spare_visit for order in instance.orders),
        Rule.ONE_DRIVER: vehicles["is_tied"].any(),
        Rule.UNDERWAY: vehicles["is_underway"].any(),
    }
    return Rule(sum(rule.value for rule, is_used in used.items() if is_used))
