"""Drives the plan up to now, and leaves what is still to come of each route."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pipeline.model.instance import Depot, Instance, Order, VehicleType
from pipeline.model.plan import LoadRow, Plan, PlannedRoute, Step
from rollspace.checker.shifts import TOLERANCE, WORK, is_work, joined, past_of
from rollspace.checker.trucks import routes_by_truck
from rollspace.replanning.record import ABOARD, COLLECTED, DELIVERED, Log, Lot, Outing, Record, Served, Where

STAND, RETURNS = "stand at ", "returns to "  # begin the ids of the depots that a replan adds
_LOADING_NOISE = 3e-6  # by which a solver may have overfilled a compartment


@dataclass
class Stretch:
    """What is still to come of one route."""

    log: Log
    id: str
    steps: list[Step]
    rows: list[list[LoadRow]]  # for each service
    goes_on: bool = False  # from the truck's outing

    @property
    def services(self) -> list[Step]:
        return [step for step in self.steps if step.kind == "service"]

    @property
    def work(self) -> list[Step]:
        return [step for step in self.steps if step.kind in WORK]


class Past:
    """Brings `record` up to `now`."""

    def __init__(self, today: Instance, record: Record, plan: Plan, now: float) -> None:
        self.today, self.record, self.now = today, record, now
        self.types = {vehicle.id: vehicle for vehicle in today.vehicle_types}
        self.orders = {order.id: _as_written(order, record) for order in today.orders}
        self._rows = {Where("depot", depot.id): row for row, depot in enumerate(today.all_depots)}
        self._rows |= {Where("order", each.id): row for row, each in enumerate(today.orders, len(today.all_depots))}
        self.stretches: list[Stretch] = []
        record.now, record.replans = now, record.replans + 1
        names = route_names(plan)
        for routes in routes_by_truck(plan):
            log = self._log(routes[0], names[id(routes[0])])
            for route in sorted(routes, key=lambda route: route.period):
                self._follow(self.stretch_of(log, replace(route, id=names[id(route)])), route.period, plan.version)

    def vehicle_of(self, log: Log) -> VehicleType | None:
        return self.types.get(log.id) or self.types.get(log.vehicle_type)

    def row_of(self, at: Where) -> int | None:
        """In today's matrices. The instance may have the place only as an earlier replan's copy, or the reverse."""
        twin = Where("depot", STAND + at.id if at.kind == "order" else at.id.removeprefix(RETURNS))
        return self._rows.get(at, self._rows.get(twin))

    def period_of(self, log: Log, begins: float, ends: float) -> int | None:
        """Among today's periods of the truck. An index in the plan will not do, as replans drop periods."""
        periods = enumerate(self.today.periods_of(self.types.get(log.id) or self.types[log.vehicle_type]))
        return next(
            (at for at, (opens, closes) in periods if closes == ends or (opens < ends and begins < closes)), None
        )

    def stretch_of(self, log: Log, route: PlannedRoute) -> Stretch:
        """Of a route whose items are numbered as in the instance that the record was last made for."""
        served = tuple(str(step.order) for step in route.timeline if step.kind == "service")
        rows = replace(route, orders=served).rows_by_visit()
        for name, own in zip(served, rows, strict=True):
            if divided := self.record.divided.get(name):
                own[:] = [replace(row, item=divided.numbers[row.item]) for row in own]
        return Stretch(log, route.id, list(route.timeline), rows)

    def set_out(self, stretch: Stretch) -> Outing:
        log, begins, ends = stretch.log, stretch.work[0].start, stretch.work[-1].end
        vehicle = self.types.get(log.id) or self.types[log.vehicle_type]
        period = self.period_of(log, begins, ends + TOLERANCE)
        closes = ends if period is None else self.today.periods_of(vehicle)[period][1]
        start = self.today.all_depots[self.today.ends_of(vehicle)[0]]
        log.outing, stretch.goes_on = Outing(stretch.id, begins, closes, Where("depot", start.id), begins), True
        log.worked.append([])
        return log.outing

    def drive(self, stretch: Stretch, until: float) -> None:
        """Moves what has begun by then from the stretch to its truck's log."""
        log, steps, outing, vehicle = stretch.log, stretch.steps, stretch.log.outing, self.vehicle_of(stretch.log)
        assert outing is not None and vehicle is not None
        done: list[Step] = []
        outing.is_over = False
        while True:
            length = next((at for at, step in enumerate(steps) if step.kind in WORK and step.kind != "drive"), None)
            job = None if length is None else steps[length]
            drives = [at for at, step in enumerate(steps[:length]) if step.kind == "drive"]
            # It cannot stand at a place that is gone from the instance; and with no trip left, it could begin one.
            must_go = self.row_of(outing.at) is None or (outing.trips >= vehicle.max_trips and not outing.is_on_trip)
            first = steps[drives[0]] if drives else job
            if first is not None and first.start >= until and not must_go:
                break
            driven = drives[-1] + 1 if drives else 0
            done += steps[:driven]
            del steps[:driven]
            if job is None:
                self._end(stretch, outing, vehicle)
                break
            outing.at = Where("order", str(job.order)) if job.kind == "service" else Where("depot", str(job.depot))
            if job.start >= until and self.row_of(outing.at) is not None:
                break
            through = steps.index(job) + 1
            done += steps[:through] if job.start < until else []
            del steps[:through]
            rows = stretch.rows.pop(0) if job.kind == "service" else []
            if job.start < until:
                self._do(job, rows, stretch, outing)
        done = list(itertools.dropwhile(lambda step: step.kind not in WORK, done))
        driver, before = self.today.driver_of(vehicle), log.worked[-1]
        has_seam = any(map(is_work, before)) and any(map(is_work, done))
        log.worked[-1] = joined(driver, before, done) if has_seam else [*before, *done]
        outing.free = max([outing.free, *(step.end for step in done)])

    def drive_on(self, log: Log) -> list[Step]:
        """Takes the truck along the next leg of its route, with no work at either end. Returns that leg, if any."""
        own = next((each for each in self.stretches if each.log is log and each.goes_on), None)
        first = next((at for at, step in enumerate(own.steps) if step.kind == "drive"), None) if own else None
        if own is None or first is None or log.outing is None:
            return []
        late, passed = max(0.0, log.outing.free - own.steps[first].start), own.steps[:first]
        steps = [replace(step, start=step.start + late, end=step.end + late) for step in own.steps[first:]]
        rest = Stretch(log, own.id, list(steps), own.rows[sum(step.kind == "service" for step in passed) :], True)
        self.drive(rest, steps[0].start + TOLERANCE)
        self.stretches = [each for each in self.stretches if each is not own] + ([rest] if rest.work else [])
        return steps[: len(steps) - len(rest.steps)]

    def _log(self, route: PlannedRoute, name: str) -> Log:
        logs, vehicle = self.record.logs, self.types.get(route.vehicle_type)
        if route.vehicle_type in logs:
            return logs[route.vehicle_type]
        assert vehicle is not None
        root, mark, number = vehicle.id.rpartition("#")
        truck = name if route.truck is None else route.truck
        if mark and vehicle.count == 1 and not vehicle.fixed_cost:  # a replan's instance was solved as any other
            truck = number
        else:
            root = vehicle.id
        truck = int(truck) if str(truck).isdecimal() and str(int(truck)) == truck else truck
        log = logs[f"{root}#{truck}"] = Log(f"{root}#{truck}", root, truck, self.record.replans)
        if vehicle.worked or vehicle.underway:
            log.worked.append(past_of(self.today.driver_of(vehicle), vehicle.worked))
        if underway := vehicle.underway:
            opens, closes = self.today.periods_of(vehicle)[0]
            lots = [self._lot(row, ABOARD, vehicle) for row in underway.aboard]
            for row in underway.carrying:
                state = COLLECTED if row.quantity else DELIVERED
                lots.append(Lot(state, None, 0, row.compartment, row.quantity, row.category, dict(row.amounts)))
            at, trips = Where("depot", underway.at), vehicle.max_trips - underway.trips_left
            log.outing = Outing(name, opens, closes, at, opens, trips, True, lots=lots, is_planned=True)
        return log

    def _follow(self, stretch: Stretch, period: int, version: int) -> None:
        outing, work = stretch.log.outing, stretch.work
        if version == 1 and work:  # which loads as it leaves
            depot = self.today.all_depots[0].id
            stretch.steps[: stretch.steps.index(work[0])] = [Step("load", work[0].start, work[0].start, depot=depot)]
        if outing and outing.is_planned and period == 0:
            outing.id, stretch.goes_on = stretch.id, True
        elif work and work[0].start < self.now:
            self.set_out(stretch)
        if stretch.goes_on:
            self.drive(stretch, self.now)
        if stretch.work:
            self.stretches.append(stretch)

    def _end(self, stretch: Stretch, outing: Outing, vehicle: VehicleType) -> None:
        if (end := self.today.ends_of(vehicle)[1]) is not None:
            outing.at = Where("depot", self.today.all_depots[end].id)
        outing.is_over, outing.lots = True, [lot for lot in outing.lots if lot.state == DELIVERED]
        stretch.steps.clear()

    def _do(self, job: Step, rows: Sequence[LoadRow], stretch: Stretch, outing: Outing) -> None:
        vehicle = self.vehicle_of(stretch.log)
        assert vehicle is not None
        if job.kind == "load" or (job.kind == "service" and not outing.is_on_trip):
            outing.trips, outing.is_on_trip, outing.loaded_at, outing.lots = outing.trips + 1, True, job.depot, []
        if job.kind == "unload":
            outing.is_on_trip, outing.lots = False, []
        elif job.kind == "load":
            trip = itertools.takewhile(lambda step: step.kind not in ("load", "unload"), stretch.steps)
            own = itertools.chain(*stretch.rows[: sum(step.kind == "service" for step in trip)])
            outing.lots = [self._lot(row, ABOARD, vehicle) for row in own if not self._is_collected(row, outing)]
        else:
            outing.lots += [self._lot(row, COLLECTED, vehicle) for row in rows if self._is_collected(row, outing)]
            for lot in outing.lots:
                if (lot.order, lot.state) == (job.order, ABOARD):
                    lot.state = DELIVERED
            visit = Served(stretch.log.id, job.start, [(row.item, row.quantity) for row in rows])
            self.record.served.setdefault(str(job.order), []).append(visit)

    def _is_collected(self, row: LoadRow, outing: Outing) -> bool:
        items = self.orders[row.order].items if row.order in self.orders else ()
        if row.item < len(items):
            return items[row.item].collect
        return outing.loaded_at is None and not any(lot.order == row.order for lot in outing.lots)

    def _lot(self, row: LoadRow, state: str, vehicle: VehicleType) -> Lot:
        if abs(row.quantity - round(row.quantity, 3)) < _LOADING_NOISE:
            row = replace(row, quantity=round(row.quantity, 3))
        items = self.orders[row.order].items if row.order in self.orders else ()
        if row.item >= len(items):  # it is gone from the instance, and only its compartment tells what it may be
            accepted = next(each.accepts for each in vehicle.compartments if each.id == row.compartment)
            return Lot(state, row.order, row.item, row.compartment, row.quantity, accepted[0] if accepted else None, {})
        item = items[row.item]
        amounts = {
            name: each * (row.quantity / item.quantity if item.quantity else 1) for name, each in item.amounts.items()
        }
        return Lot(state, row.order, row.item, row.compartment, row.quantity, item.category, amounts)


def is_stand(depot: Depot) -> bool:
    return depot.id.startswith(STAND) and depot.supplies == depot.takes == ()


def route_names(plan: Plan) -> dict[int, str]:
    """By each route's identity. They differ, even if the plan's own do not."""
    given = [route.id or str(number) for number, route in enumerate(plan.routes, 1)]
    counts = Counter(given)
    fresh = numbers_after(given)
    return {
        id(route): name if counts[name] == 1 else str(next(fresh))
        for route, name in zip(plan.routes, given, strict=True)
    }


def numbers_after(names: Sequence[object]) -> Iterator[int]:
    return itertools.count(1 + max((int(str(name)) for name in names if str(name).isdecimal()), default=0))


def _as_written(order: Order, record: Record) -> Order:
    """Without what an earlier replan did to it, if it comes from that replan's instance."""
    if order.promised and order.id in record.prizes:
        order = replace(order, prize=record.prizes[order.id])
    if (divided := record.divided.get(order.id)) and [item.quantity for item in order.items] == divided.left:
        order = replace(order, items=tuple(divided.items), max_visits=divided.max_visits)
    return order
