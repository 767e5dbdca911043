"""Takes back the changes that are not worth a call, and gives the new plan's trucks and routes their old names."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from pipeline.model.instance import Instance, Order
from pipeline.model.plan import Plan, PlannedRoute, Unserved
from rollspace.own_plans.verdict import plan_of
from rollspace.replanning.groups import joined_by
from rollspace.replanning.past import numbers_after
from rollspace.replanning.record import Record
from rollspace.replanning.remainder import Remainder

_NO_SAVING = 1e-6


def settled(instance: Instance, plan: Plan, old: Remainder, left_out: set[str], least_saving: float) -> Plan:
    """Routes that have exchanged orders are kept or taken back together.

    A promise does not price a new sequence, new times or the visits of a divided order, so this does.
    `left_out` are the orders that the old plan did not serve either.
    """
    orders, routes = {order.id: order for order in instance.orders}, list[PlannedRoute]()
    for before, after in _groups(instance, old.plan.routes, plan.routes):
        can_stay = old.broken.isdisjoint(route.id for route in before)
        routes += before if can_stay and not _pays(instance, orders, before, after, left_out, least_saving) else after
    place = {vehicle.id: index for index, vehicle in enumerate(instance.vehicle_types)}
    routes.sort(key=lambda route: (place[route.vehicle_type], str(route.truck).zfill(9), route.period))
    served, reasons = {name for route in routes for name in route.orders}, {row.order: row for row in plan.unserved}
    unserved = [reasons.get(name) or Unserved(name, "not placed") for name in orders if name not in served]
    new = plan_of(instance, routes, unserved)
    plan = replace(plan, status=plan.status if new.cost <= plan.cost + _NO_SAVING else "feasible")
    plan = replace(plan, distance_bound=plan.distance_bound if new.vehicles == plan.vehicles else None)
    return replace(
        plan, routes=new.routes, unserved=new.unserved, cost=new.cost, distance=new.distance, vehicles=new.vehicles
    )


def _groups(
    instance: Instance, before: Sequence[PlannedRoute], after: Sequence[PlannedRoute]
) -> list[tuple[list[PlannedRoute], list[PlannedRoute]]]:
    """Routes are joined by an order, by a place in a truck's week, by one driver, and by a truck that is paid for."""
    own, routes = {route.vehicle_type for route in before}, [*before, *after]
    apart = {each.id for each in instance.vehicle_types if each.count == 1 and not (each.one_driver or each.fixed_cost)}

    def place_of(route: PlannedRoute) -> tuple:
        name = route.vehicle_type
        return name, None if name in own else route.truck, route.period if name in apart else None

    return [
        ([routes[at] for at in group if at < len(before)], [routes[at] for at in group if at >= len(before)])
        for group in joined_by([(place_of(route), *route.orders) for route in routes])
    ]


def _pays(
    instance: Instance,
    orders: dict[str, Order],
    before: list[PlannedRoute],
    after: list[PlannedRoute],
    left_out: set[str],
    least_saving: float,
) -> bool:
    had, has = ({name for route in routes for name in route.orders} for routes in (before, after))
    if any(name not in left_out or orders[name].prize is None for name in has - had):
        return True
    if had - has:
        return False
    own = replace(instance, orders=tuple(orders[name] for name in has))
    cost = plan_of(own, before, [Unserved(name, "") for name in has - had]).cost
    return cost - plan_of(own, after).cost > least_saving + _NO_SAVING


def named(plan: Plan, old: Plan, record: Record, taken: Sequence[str]) -> Plan:
    """Spare trucks and new routes get numbers that the week has not had. `taken` are the old plan's routes' ids."""
    ids = {(route.vehicle_type, route.period): route.id for route in old.routes}
    fresh_ids = numbers_after([*taken, *ids.values()])
    fresh_trucks = numbers_after([log.truck for log in record.logs.values()])
    spare: dict[object, int] = defaultdict(lambda: next(fresh_trucks))
    routes = []
    for route in plan.routes:
        log = record.logs.get(route.vehicle_type)
        truck = log.truck if log else spare[route.vehicle_type, route.truck]
        routes.append(
            replace(route, truck=truck, id=ids.get((route.vehicle_type, route.period)) or str(next(fresh_ids)))
        )
    return replace(plan, routes=tuple(routes))
