"""From today's instance, the plan being driven and the events, to the instance to solve; and from its plan to news."""

import math
import numbers
from functools import cached_property

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance, VehicleType
from pipeline.model.plan import Plan, Step
from pipeline.model.solution import Route
from pipeline.rules.problem import Problem
from rollspace.checker.shifts import joined
from rollspace.formats.instance_json import instance_text
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.validate.coherence import check_references
from rollspace.formats.validate.magnitudes import LARGEST_COST, refuse_huge_numbers
from rollspace.own_plans.starting import routes_of
from rollspace.replanning.ahead import Ahead, Easing, Terms
from rollspace.replanning.belonging import refuse_foreign_plan
from rollspace.replanning.changes import Comparison
from rollspace.replanning.costs import cost_before, cost_of_moves, driving_cost, usual_move_cost
from rollspace.replanning.events import Events, read_events
from rollspace.replanning.excess import excesses
from rollspace.replanning.homeward import Truck
from rollspace.replanning.mishaps import enter_events, take_back
from rollspace.replanning.now import Now, read_now
from rollspace.replanning.past import Past, route_names
from rollspace.replanning.record import KEY, Log, record_of
from rollspace.replanning.remainder import mended_weeks, remainder_of
from rollspace.replanning.retiming import retimed
from rollspace.replanning.settling import named, settled
from rollspace.report.changes import News


class Replanner:
    def __init__(
        self, today: Instance, plan: Plan, source: str, now: Now, events: Events | None, move_cost: float | None
    ) -> None:
        """`source` names the plan in messages."""
        is_cost = isinstance(move_cost, numbers.Real) and 0 <= move_cost <= LARGEST_COST
        if move_cost is not None and not is_cost:
            raise InputError(f"move cost: {shown(move_cost)} is no cost; give a number from 0 to {LARGEST_COST:g}")
        record = record_of(plan, source)
        refuse_foreign_plan(today, plan, record, Mistakes(source))
        latest = max([today.horizon[1], *(step.end for route in plan.routes for step in route.timeline[-1:])])
        self.now = read_now(now, today, record.now, latest)
        rows, mistakes = read_events(events)
        record.usual_move_cost = usual_move_cost(today, plan, record)
        self.move_cost = record.usual_move_cost if move_cost is None else float(move_cost)
        self._route_ids, self._left_out = list(route_names(plan).values()), {row.order for row in plan.unserved}
        planned = {name for route in plan.routes for name in route.orders} | self._left_out
        past = self._past = Past(today, record, plan, self.now)
        mishaps = self._mishaps = enter_events(past, rows, planned, mistakes)
        self._left_out -= mishaps.failed.keys()
        old = list(past.stretches)
        is_new = past.orders.keys() - planned - record.served.keys() - set(record.cancelled)
        has_work = bool(is_new or mishaps.delays or mishaps.out or mishaps.failed or mishaps.taken_back)
        # No order is worth more than the whole plan, however dear a move is.
        self._terms = Terms(self.move_cost, min(self.move_cost, max(plan.cost, 0.0)), has_work)
        self._easings: dict[str, Easing] = {}
        self._excesses: dict[str, str] = {}
        self._sent_home = 0.0  # the cost of driving that is settled here, and so is in no plan
        self._build()
        if any([self._see_home(vehicle) for vehicle in self.instance.vehicle_types if vehicle.underway]):
            self._build()
        if any([self._spare_the_trip(vehicle) for vehicle in self.instance.vehicle_types if vehicle.underway]):
            self._build()
        self._comparison = Comparison(past, self._ahead, old, mishaps, self._left_out)
        self._cost_before = cost_before(past, old, self.instance, self._left_out)

    def routes(self, problem: Problem) -> list[Route]:
        """For the solver to start from."""
        return routes_of(self.instance, problem, mended_weeks(self.instance, self.remainder.plan), {})

    def settle(self, plan: Plan, is_exact: bool) -> Plan:
        """Method `exact` is to give the optimum of the instance, so only changes that save nothing are taken back."""
        plan = named(plan, self.remainder.plan, self._past.record, self._route_ids)
        plan = settled(self.instance, plan, self.remainder, self._left_out, 0.0 if is_exact else self.move_cost)
        return retimed(self.instance, plan, self.remainder.plan, self._comparison.old_starts)

    @cached_property
    def stats(self) -> dict[str, object]:
        return {KEY: self._past.record.to_dict()}

    @cached_property
    def instance_file(self) -> bytes:
        return instance_text(self.instance).encode(errors="replace")

    def news(self, plan: Plan) -> News:
        record = self._past.record
        changes, sheets = self._comparison.of_trucks(plan, self._excesses)
        moves = cost_of_moves(self.instance, plan, record)
        costs = self._cost_before, plan.cost - moves + self._sent_home
        past = {log.id: log.worked for log in record.logs.values()}
        changes += self._comparison.of_orders(plan)
        return News(self.instance, self.now, changes, *costs, self.move_cost, moves, sheets, past)

    def _build(self) -> None:
        self._ahead = Ahead(self._past, self._terms, self._easings)
        self.instance, mistakes = self._ahead.instance, Mistakes("the week from now")
        check_references(self.instance, mistakes)
        mistakes.raise_any()
        refuse_huge_numbers(self.instance, mistakes)
        self.remainder = remainder_of(self._past, self._ahead)
        self._first_routes = {route.vehicle_type: route for route in self.remainder.plan.routes if not route.period}

    def _see_home(self, vehicle: VehicleType) -> bool:
        """Makes sure that the truck can reach its end, and notes any excess. Returns whether that took a change."""
        past, route, travel = self._past, self._first_routes[vehicle.id], self.instance.travel
        log, true = past.record.logs[vehicle.id], past.vehicle_of(past.record.logs[vehicle.id])
        assert log.outing is not None and true is not None
        period = past.period_of(log, log.outing.began, log.outing.closes)
        closes = log.outing.closes if period is None else past.today.periods_of(true)[period][1]
        # The way straight home is no longer than a route that works, unless a detour can be a short cut.
        is_sure = route.id not in self.remainder.broken and travel.metric != "matrix" and travel.rounding == "none"
        truck = None if is_sure else Truck(self.instance, vehicle, set(route.orders))
        if truck is None or truck.gets_home:
            if log.id in self._mishaps.delays:
                self._note_excess(log, vehicle, (), closes)
            return False
        if (way := truck.least_excess()) is None:
            if leg := past.drive_on(log):
                self._sent_home += driving_cost(vehicle, leg)
                self._build()
                self._see_home(self._ahead.vehicles[log.id])
                note = f"no road leads straight to its end, so it goes on by way of {log.outing.at.id}"
                self._excesses[log.id] = "; ".join(filter(None, (note, self._excesses.get(log.id))))
                return True
            self._excesses[log.id] = "no road leads it to its end from where it stands, so it is taken to be out"
            log.is_out = True
            return True
        self._note_excess(log, vehicle, way.route.timeline, closes, "it unloads after hours" * way.is_after_hours)
        # Longer hours for the type, or for a depot, would be open to other routes too.
        if not (way.is_after_hours or (way.driver and vehicle.periods[1:])):
            self._easings[log.id] = Easing(way.closes, way.driver)
            return True
        self._excesses[log.id] += "; send it straight home, which the new plan takes as done"
        self._sent_home += driving_cost(vehicle, way.route.timeline)
        past.stretches = [each for each in past.stretches if not (each.log is log and each.goes_on)]
        past.drive(past.stretch_of(log, way.route), math.inf)
        return True

    def _note_excess(
        self, log: Log, vehicle: VehicleType, home: tuple[Step, ...], closes: float, more: str = ""
    ) -> None:
        driver = self.instance.driver_of(vehicle)
        since = log.worked[-1][-1].start if log.id in self._mishaps.delays else self.now
        duty = joined(driver, vehicle.worked, home)
        if found := [*excesses(self.instance, driver, duty, min(since, self.now), closes), *filter(None, [more])]:
            self._excesses[log.id] = "; ".join(found)
        elif home:
            self._excesses[log.id] = "it has no time to spare on its way home"

    def _spare_the_trip(self, vehicle: VehicleType) -> bool:
        """Only this trip can serve an order aboard, so one that it no longer reaches rides back to be loaded anew."""
        log, route = self._past.record.logs[vehicle.id], self._first_routes[vehicle.id]
        if route.id not in self.remainder.broken or not (vehicle.underway and vehicle.underway.aboard):
            return False
        alone = Truck(self.instance, vehicle, set())
        missed = [name for name in alone.undeliverable() if self._has_a_later_chance(name)]
        if not (missed and alone.can_carry_back(missed)):
            return False
        for name in missed:
            take_back(self._past, log, name, "it cannot deliver it on this trip", self._mishaps)
        return True

    def _has_a_later_chance(self, name: str) -> bool:
        order = self._past.orders[name]
        grace = order.late.max if order.late else 0.0
        return not order.windows or max(closes for _, closes in order.windows) + grace > self.now
