"""Keeps customers' times on the routes that have changed. The solver makes each timetable anew, and knows of none."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from pipeline.model.instance import Instance, VehicleType
from pipeline.model.margin import joined_windows, usable_windows
from pipeline.model.plan import Plan, PlannedRoute, Step
from pipeline.rules.hours.course import PAUSE, Course, Job, Leg
from pipeline.rules.hours.legality import is_legal
from pipeline.rules.timetable import timetable
from rollspace.checker import broken_routes
from rollspace.checker.trucks import routes_by_truck
from rollspace.formats.sheets.windows.times import overlaps
from rollspace.own_plans.verdict import plan_of
from rollspace.replanning.changes import MUCH, WORTH_A_CALL, jobs_of
from rollspace.replanning.groups import only

_SHIFTS = (0, WORTH_A_CALL - 1, MUCH - 1)  # minutes either way, tried in turn


def retimed(instance: Instance, plan: Plan, old: Plan, starts: Mapping[str, list[float]]) -> Plan:
    """`starts` are each order's times in the old plan. A route is replaced only by a legal one that costs no more."""
    vehicles, before = {each.id: each for each in instance.vehicle_types}, {route.id: route for route in old.routes}
    routes: dict[str, PlannedRoute] = {}
    for week in routes_by_truck(plan):
        if changed := [at for at, route in enumerate(week) if route != before.get(route.id)]:
            vehicle = vehicles[week[0].vehicle_type]
            own = only(instance, [vehicle], [name for route in week for name in route.orders])
            for at in changed:
                cost = plan_of(own, week).cost + 1e-6
                options = _options(own, vehicle, week[at], before.get(week[at].id), starts)
                tried = (plan_of(own, [*week[:at], route, *week[at + 1 :]]) for route in options)
                if kept := next((each for each in tried if each.cost <= cost and not broken_routes(own, each)), None):
                    week[at] = kept.routes[at]
        routes.update({route.id: route for route in week})
    new = plan_of(instance, [routes[route.id] for route in plan.routes], plan.unserved)
    return replace(plan, routes=new.routes, cost=new.cost)


def _options(
    instance: Instance,
    vehicle: VehicleType,
    route: PlannedRoute,
    old: PlannedRoute | None,
    starts: Mapping[str, list[float]],
) -> Iterator[PlannedRoute]:
    if old and _outline(old) == _outline(route):
        is_divided = any(order.max_visits > 1 for order in instance.orders if order.id in route.orders)
        yield replace(old, loading=route.loading) if is_divided else old
    course, driver = _course(instance, vehicle, route), instance.driver_of(vehicle)
    jobs = list(course.jobs)
    for at, job in enumerate(jobs):
        for shift in _SHIFTS if job.kind == "service" else ():
            spans = joined_windows((start - shift, start + shift) for start in starts.get(job.name, ()))
            held = job._replace(windows=sorted(overlaps(spans, [(opens, closes) for opens, closes in job.windows])))
            if held.windows and is_legal(driver, course._replace(jobs=[*jobs[:at], held, *jobs[at + 1 :]])):
                jobs[at] = held
                break
    if jobs != course.jobs and (steps := timetable(driver, course._replace(jobs=jobs), bool(instance.start) or None)):
        stand = max((at for at, step in enumerate(steps) if step.kind == PAUSE), default=-1)
        yield replace(route, timeline=steps[stand + 1 :])


def _outline(route: PlannedRoute) -> list[tuple]:
    return [(step.kind, step.order, step.depot) for step in jobs_of(route.timeline)]


def _course(instance: Instance, vehicle: VehicleType, route: PlannedRoute) -> Course:
    orders, period = {order.id: order for order in instance.orders}, instance.periods_of(vehicle)[route.period]
    releases = {
        id(trip.load): max((orders[name].release for name in trip.orders), default=period[0]) for trip in route.trips
    }

    def job_of(step: Step) -> Job:
        if step.order is not None:
            order = orders[step.order]
            windows = joined_windows(usable_windows(order, instance.margin)) or [period]
            return Job(step.kind, order.id, order.service, windows)
        depot = instance.all_depots[instance.depot_index(str(step.depot))]
        minutes = depot.service if step.kind == "load" else depot.unload_service
        return Job(step.kind, depot.id, minutes, joined_windows(depot.windows), releases.get(id(step), period[0]))

    is_under_way = vehicle.underway is not None and route.period == 0
    jobs = [Job(PAUSE, "", 0.0)] if is_under_way else []
    legs = [Leg(0.0, 0.0)] * (len(jobs) + 1)
    for step in route.timeline:
        if step.kind == "drive":
            legs[-1] = Leg(legs[-1].distance + (step.distance or 0.0), legs[-1].minutes + step.end - step.start)
        elif step.order or step.depot:
            jobs.append(job_of(step))
            legs.append(Leg(0.0, 0.0))
    return Course(period, legs, jobs, vehicle.worked if is_under_way else ())
