"""What is left of the old plan, as a plan of the new instance. Events may have broken some of its routes."""

import itertools
import warnings
from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import Instance, Order
from pipeline.model.plan import LoadRow, Plan, PlannedRoute, Step, Unserved
from rollspace.checker import broken_routes
from rollspace.checker.loading import item_faults
from rollspace.formats.mistakes import InputWarning
from rollspace.own_plans.adoption import Adoption
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.verdict import plan_of
from rollspace.replanning.ahead import Ahead, kept_orders
from rollspace.replanning.groups import joined_by, only
from rollspace.replanning.past import Past, Stretch


class Remainder(NamedTuple):
    plan: Plan
    broken: set[str]  # the ids of the routes that cannot be driven as they are


def remainder_of(past: Past, ahead: Ahead) -> Remainder:
    instance, routes = ahead.instance, {}
    orders = {order.id: order for order in instance.orders}
    for log in past.record.logs.values():
        if log.outing and log.outing.is_planned:
            routes[log.id, 0] = PlannedRoute(log.id, (), (), (), log.outing.id, log.truck)
    for stretch in past.stretches:
        if (period := ahead.period_of(stretch)) is not None:
            route = _route(stretch, period, orders, ahead)
            if route.orders or stretch.goes_on:
                routes[stretch.log.id, period] = route
    rows = defaultdict(list)
    for row in (row for route in routes.values() for row in route.loading):
        rows[row.order].append(row)
    served = {name for route in routes.values() for name in route.orders}
    plan = plan_of(
        instance, list(routes.values()), [Unserved(name, "not placed") for name in orders if name not in served]
    )
    short = {name for name in served if any(item_faults(orders[name], rows[name]))}
    broken = [*broken_routes(instance, plan), *(route for route in plan.routes if short.intersection(route.orders))]
    return Remainder(plan, {route.id for route in broken})


def mended_weeks(instance: Instance, plan: Plan) -> list[list[Draft]]:
    """The routes as far as they still work. A truck is tried alone, as a trial takes time for each type there is."""
    vehicles, weeks = {vehicle.id: vehicle for vehicle in instance.vehicle_types}, []
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the changes tell what became of them
        for group in joined_by([((route.vehicle_type,), *route.orders) for route in plan.routes]):
            routes = tuple(plan.routes[index] for index in group)
            own = [vehicles[name] for name in dict.fromkeys(route.vehicle_type for route in routes)]
            part = only(instance, own, [name for route in routes for name in route.orders])
            weeks += Adoption(part, replace(plan, routes=routes), ()).weeks
    return weeks


def _route(stretch: Stretch, period: int, orders: dict[str, Order], ahead: Ahead) -> PlannedRoute:
    """Without the orders that are gone, and the loadings that were for them alone."""
    kept = [name if name in orders else None for name in kept_orders(stretch)]
    names, visits = [name for name in kept if name], Counter(kept)
    loading: list[LoadRow] = []
    for visit, rows in enumerate(itertools.compress(stretch.rows, kept)):
        own = filter(None, (ahead.row(row.order, row.item, row.compartment, row.quantity) for row in rows))
        loading += [replace(row, visit=visit if visits[row.order] > 1 else None) for row in own]
    steps = stretch.steps if stretch.goes_on else stretch.steps[stretch.steps.index(stretch.work[0]) :]
    timeline, stays, is_needed = list[Step](), reversed(kept), False
    for step in reversed(steps):
        if (step.kind == "service" and not next(stays)) or (step.kind == "load" and not is_needed):
            continue
        is_needed = step.kind == "service" or (is_needed and step.kind not in ("load", "unload"))
        timeline.append(step)
    log = stretch.log
    return PlannedRoute(log.id, tuple(names), tuple(reversed(timeline)), tuple(loading), stretch.id, log.truck, period)
