"""What is left to solve beside the locked routes, and the whole plan made of both."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from pipeline.model.instance import Instance, Order, VehicleType
from pipeline.model.plan import Plan, PlannedRoute, Unserved
from rollspace.checker import check
from rollspace.checker.trucks import routes_by_truck
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.verdict import plan_of
from rollspace.plans.assemble import on_trucks
from rollspace.plans.reasons import LOCKED_OUT


def tied_drafts(instance: Instance, drafts: Sequence[Draft]) -> list[list[Draft]]:
    """Grouped so that no two groups share a divided order, or a truck that has one driver."""
    divisible = {order.id for order in instance.orders if order.max_visits > 1}
    vehicles = [vehicle for vehicle in instance.vehicle_types if vehicle.one_driver]
    groups: list[tuple[set[object], list[Draft]]] = []
    for draft in drafts:
        ties: set[object] = {*divisible.intersection(draft.orders)}
        for vehicle in vehicles:
            if draft.vehicle_type == vehicle.id and vehicle.count == 1:
                ties.add((vehicle.id,))
            elif draft.vehicle_type in (None, vehicle.id) and draft.truck is not None:
                ties.add((vehicle.id, draft.truck))
        joined = [group for group in groups if group[0] & ties] if ties else []
        groups = [group for group in groups if group not in joined] if joined else groups
        groups.append(
            (ties.union(*(each for each, _ in joined)), [*(each for _, own in joined for each in own), draft])
        )
    return [own for _, own in groups]


def holds(instance: Instance, routes: Sequence[PlannedRoute]) -> bool:
    """Whether these routes, which are tied to no others, pass the checker as they are."""
    served, first = {name for route in routes for name in route.orders}, _first_routes(routes)
    vehicles = tuple(each if each.id in first else replace(each, underway=None) for each in instance.vehicle_types)
    names = served | _aboard(vehicles).keys()
    own = instance.with_orders([index for index, order in enumerate(instance.orders) if order.id in names])
    own = replace(own, vehicle_types=vehicles, min_routes=0)
    is_known = {route.vehicle_type for route in routes} <= {vehicle.id for vehicle in vehicles}
    unserved = [Unserved(name, "") for name in names - served]
    return bool(routes) and is_known and not check(own, plan_of(own, routes, unserved))


def least_changed(
    instance: Instance, fresh: list[PlannedRoute], given: Sequence[PlannedRoute]
) -> tuple[list[PlannedRoute], str]:
    """One driver's locked routes, and what had to be made anew. A truck may be loaded already, and times promised."""
    if not given:
        return fresh, ""
    loaded, timed = [], []
    for new, old in zip(fresh, given, strict=True):
        loaded.append(replace(new, loading=tuple(row for row in old.loading if row.order in new.orders)))
        timed.append(replace(new, timeline=old.timeline))
    options = (loaded, "timetable"), (timed, "loading")
    return next((each for each in options if holds(instance, each[0])), (fresh, "timetable and loading"))


def _first_routes(routes: Sequence[PlannedRoute]) -> set[str]:
    """The vehicle types that drive one of them in their first period."""
    return {route.vehicle_type for route in routes if route.period == 0}


def _aboard(vehicles: Sequence[VehicleType]) -> dict[str, str]:
    return {row.order: each.id for each in vehicles if each.underway for row in each.underway.aboard}


class Locks:
    """A locked route takes its truck for one period. In each other period that truck is paid for already, so the
    rest of the problem has it as a vehicle type of its own, with that one period and no fixed cost.
    A truck that has one driver is taken for all its periods.
    """

    def __init__(self, whole: Instance, routes: Sequence[PlannedRoute]) -> None:
        self._whole, self._locked = whole, plan_of(whole, routes)
        self.stands_for: dict[str, tuple[str, int]] = {}  # by the id of such a type: the true type, and the period
        trucks = Counter(own[0].vehicle_type for own in routes_by_truck(self._locked))
        busy = Counter((route.vehicle_type, route.period) for route in routes)
        vehicles = [_less(vehicle, trucks[vehicle.id]) for vehicle in whole.vehicle_types]
        for vehicle in whole.vehicle_types:
            for period, span in enumerate(() if vehicle.one_driver else vehicle.periods):
                if free := trucks[vehicle.id] - busy[vehicle.id, period]:
                    name = f"{vehicle.id} of a locked route, in period {period + 1}"
                    self.stands_for[name] = vehicle.id, period
                    paid = replace(vehicle, id=name, count=free, fixed_cost=0.0, periods=(span,))
                    vehicles.append(replace(paid, underway=None, worked=()) if period else paid)
        served, first = {name for route in routes for name in route.orders}, _first_routes(routes)
        held = _aboard([vehicle for vehicle in whole.vehicle_types if vehicle.id in first])
        cause = "it is aboard {}, whose locked route does not serve it; unlock that route"
        self._stranded = [Unserved(name, cause.format(truck)) for name, truck in held.items() if name not in served]
        # What another truck holds of such an order keeps its place there, so the order stays, with no way to serve it.
        shared = {row.order for row in self._stranded} & _aboard(vehicles).keys()
        gone = (served | held.keys()) - shared
        rest = whole.with_orders([index for index, order in enumerate(whole.orders) if order.id not in gone])
        self._gone = [row for row in self._stranded if row.order in gone]
        self._spare = {vehicle.id for vehicle in vehicles if vehicle.count != 0}
        self._tied, self._keeps_costs = {vehicle.id for vehicle in vehicles if vehicle.one_driver}, True
        orders = tuple(replace(each, needs=(LOCKED_OUT,)) if each.id in shared else each for each in rest.orders)
        orders = tuple(map(self._promised_anew, orders))
        min_routes = max(0, whole.min_routes - len(routes))
        self.rest = replace(rest, orders=orders, vehicle_types=tuple(vehicles), min_routes=min_routes)

    def _promised_anew(self, order: Order) -> Order:
        """A promise names one type, so it follows a locked truck only if no other truck of that type is left."""
        if promise := order.promised:
            for name, true in self.stands_for.items():
                if true == (promise.vehicle_type, promise.period) and promise.vehicle_type in self._spare:
                    self._keeps_costs = False
                elif true == (promise.vehicle_type, promise.period):
                    return replace(order, promised=replace(promise, vehicle_type=name, period=0))
        return order

    def complete(self, plan: Plan) -> Plan:
        """Bounds on the rest hold only for plans that keep the locks, so they move to the statistics."""
        locked, routes = self._locked, self._locked.routes + plan.routes
        if self._whole.version > 1:
            routes = tuple(on_trucks([*locked.routes, *map(self._true, plan.routes)]))
        stranded = {row.order for row in self._stranded}
        whole = plan_of(
            self._whole, routes, [*(row for row in plan.unserved if row.order not in stranded), *self._stranded]
        )
        cost = plan_of(self._whole, locked.routes, self._gone).cost
        history = tuple(
            replace(
                milestone,
                cost=milestone.cost + cost,
                vehicles=milestone.vehicles + whole.vehicles - plan.vehicles,
                distance=milestone.distance + locked.distance,
                lower_bound=None,
            )
            for milestone in plan.history
        )
        bound = plan.lower_bound + cost if plan.lower_bound is not None and self._keeps_costs else None
        stats = {**plan.stats, "locked_routes": len(locked.routes), "lower_bound_with_locks": bound}
        return replace(whole, history=history, stats=stats)

    def _true(self, route: PlannedRoute) -> PlannedRoute:
        name, period = self.stands_for.get(route.vehicle_type, (route.vehicle_type, route.period))
        # A driver's week stays together, on a truck that no locked route has.
        truck = f"\0{route.truck}" if name in self._tied else None
        return replace(route, vehicle_type=name, period=period, truck=truck)


def _less(vehicle: VehicleType, trucks: int) -> VehicleType:
    if not trucks or vehicle.count is None:
        return vehicle
    return replace(vehicle, count=vehicle.count - trucks, underway=None)
