"""Reasons for unserved orders, without a solve."""

from pipeline.model.places import kinds_of
from pipeline.model.plan import Plan, PlannedRoute, Unserved
from pipeline.rules.problem import Problem
from rollspace.plans.reasons import Reasons


def reasons_for(instance, used=(), optimal=False, **more):
    """Of every order, in a plan whose routes serve none of them. `used` has each route's kind."""
    kinds = kinds_of(instance)
    routes = tuple(PlannedRoute(kinds[kind].vehicle.id, (), (), (), period=kinds[kind].period) for kind in used)
    unserved = tuple(Unserved(order.id, "") for order in instance.orders)
    plan = Plan(instance.name, 0, 0, len(routes), routes, unserved, "optimal" if optimal else "feasible")
    return [row.reason for row in Reasons(instance, Problem.of(instance)).explained(plan, **more).unserved]
