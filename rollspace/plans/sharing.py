"""The routes that would serve a divided order alone, each with a part of it."""

import functools

import numpy as np

from pipeline.model.solution import NOT_CARRIED, Part
from pipeline.rules.problem import Problem
from rollspace.plans.overloads import Holds, lacking_skills
from rollspace.plans.own_routes import Garage, OwnRoutes
from rollspace.plans.parts import division, with_part


def kinds_by_visit(own: OwnRoutes) -> list[dict[int, float]]:
    """For each visit of a division that is found, what its route costs on each kind that can make it."""
    alone, type_of = own.garage.instance.with_orders([own.stop - 1]), own.garage.type_of
    is_skilled = np.array([not lacking_skills(vehicle, own.order) for vehicle in alone.vehicle_types])

    @functools.cache
    def in_time(items: Part) -> dict[int, float]:
        """Which items a visit moves decides its depots, and so its time."""
        instance = with_part(alone, items)
        routes = OwnRoutes(Garage(instance, Problem.of(instance)), 1, own.tick)
        ways = routes.driven((is_skilled & routes.loads.suit & routes.unloads.suit)[type_of])
        return {way.kind: routes.route(way).cost for way in ways}

    def kinds_for(part: Part) -> dict[int, float]:
        own.tick()
        moved = zip(own.order.items, part, strict=True)
        costs = in_time(tuple(NOT_CARRIED if each == NOT_CARRIED else item.quantity for item, each in moved))
        holds = Holds(with_part(alone, part))
        types = {index for index in set(type_of[list(costs)].tolist()) if holds.fits(index, [1])}
        return {kind: cost for kind, cost in costs.items() if type_of[kind] in types}

    return list(map(kinds_for, division(own.order, lambda part: bool(kinds_for(part)), own.order.max_visits)))
