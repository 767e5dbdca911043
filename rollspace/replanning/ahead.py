"""The rest of the week as an instance."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import Carried, Depot, Driver, Instance, Item, Order, Promise, Span, Underway, VehicleType
from pipeline.model.plan import LoadRow, Step
from rollspace.checker.shifts import TOLERANCE, joined
from rollspace.replanning.groups import with_rows
from rollspace.replanning.past import RETURNS, STAND, Past, Stretch, is_stand
from rollspace.replanning.record import ABOARD, COLLECTED, DELIVERED, Divided, Log, Outing


class Easing(NamedTuple):
    """What a truck under way is allowed so that it can get home."""

    closes: float  # its first period
    driver: Driver | None = None


class Terms(NamedTuple):
    move_cost: float
    drop_cost: float  # is added to the prize of an order that is promised
    recalls: bool  # whether a truck that is home early may go out again


class Ahead:
    """It notes in the record what it alters of today's orders."""

    def __init__(self, past: Past, terms: Terms, easings: Mapping[str, Easing]) -> None:
        self._past, self._terms, self._easings, today = past, terms, easings, past.today
        past.record.divided, past.record.prizes = {}, {}
        self._stretches: dict[str, list[Stretch]] = defaultdict(list)
        for stretch in past.stretches:
            self._stretches[stretch.log.id].append(stretch)
        self._period_of: dict[tuple[str, int | None], int] = {}  # the new index, by type and today's index
        self._depots = {  # with the row of each in today's matrices
            depot.id: (depot, row) for row, depot in enumerate(today.all_depots) if not is_stand(depot)
        }
        self._places = today.places
        orders = self._open_orders()
        self._collects = any(all(item.collect for item in order.items) for order in orders.values())
        own = {log.id: vehicle for log in past.record.logs.values() if (vehicle := self._own_type(log))}
        self.vehicles = own | {vehicle.id: vehicle for vehicle in self._spare_types()}
        self.instance = self._instance(self._promised(orders))

    def period_of(self, stretch: Stretch) -> int | None:
        """None if its truck can no longer drive it."""
        log = stretch.log
        if log.id not in self.vehicles:
            return None
        if stretch.goes_on:
            return 0 if self.vehicles[log.id].underway else None
        period = self._past.period_of(log, stretch.work[0].start, stretch.work[-1].end + TOLERANCE)
        return self._period_of.get((log.id, period))

    def row(self, order: str, item: int, compartment: str, quantity: float) -> LoadRow | None:
        """With the item's number in the new instance, if it is still there."""
        numbers = divided.numbers if (divided := self._past.record.divided.get(order)) else None
        if numbers is not None and item not in numbers:
            return None
        return LoadRow(order, item if numbers is None else numbers.index(item), compartment, quantity)

    def _open_orders(self) -> dict[str, Order]:
        record, coming = self._past.record, defaultdict[tuple[str, int], float](float)
        for row in (row for stretch in self._past.stretches for rows in stretch.rows for row in rows):
            coming[row.order, row.item] += row.quantity
        found, cancelled = {}, set(record.cancelled)
        for name, order in self._past.orders.items():
            visits = record.served.get(name, [])
            if name in cancelled or len(visits) >= order.max_visits:
                continue
            left = {}
            for number, item in enumerate(order.items):
                done = [quantity for visit in visits for which, quantity in visit.moved if which == number]
                if rest := _rest_of(item, sum(done), coming[name, number]) if done else item:
                    left[number] = rest
            if left and visits:
                quantities = [item.quantity for item in left.values()]
                record.divided[name] = Divided(list(order.items), order.max_visits, list(left), quantities)
            if left:
                found[name] = replace(order, items=tuple(left.values()), max_visits=order.max_visits - len(visits))
        return found

    def _own_type(self, log: Log) -> VehicleType | None:
        past, outing, vehicle = self._past, log.outing, self._past.vehicle_of(log)
        if outing:
            outing.is_planned = False
        if log.is_out or vehicle is None:
            return None
        periods = dict(enumerate(past.today.periods_of(vehicle)))
        vehicle = replace(vehicle, id=log.id, count=1, fixed_cost=0.0, worked=(), underway=None)
        first: list[Span] = []
        if outing:
            current = past.period_of(log, outing.began, outing.closes)
            closes = outing.closes if current is None else periods[current][1]
            periods = {at: span for at, span in periods.items() if span[0] >= closes and at != current}
            if self._is_under_way(outing, vehicle, closes):
                easing, opens = self._easings.get(log.id, Easing(closes)), max(past.now, outing.free)
                has_no_trip = outing.trips >= vehicle.max_trips and not outing.is_on_trip
                first = [(opens, opens if has_no_trip and outing.is_over else max(opens, easing.closes))]
                vehicle = self._under_way(replace(vehicle, driver=easing.driver or vehicle.driver), log, outing)
                outing.is_planned, outing.closes = True, max(closes, first[0][1])
        free = outing.free if outing else past.now
        spans = self._periods_from(first[0][1] if first else free, log.id, periods, first)
        worked: list[Step] = []
        for route in log.worked if vehicle.one_driver else log.worked[-1:] if first else ():
            worked = joined(past.today.driver_of(vehicle), worked, route) if worked else route
        return replace(vehicle, periods=spans, worked=tuple(worked)) if spans else None

    def _is_under_way(self, outing: Outing, vehicle: VehicleType, closes: float) -> bool:
        if self._past.row_of(outing.at) is None:  # an open route has ended at an order that is gone
            return False
        can_go_again = self._terms.recalls and outing.trips < vehicle.max_trips and closes > self._past.now
        return not outing.is_over or outing.free > self._past.now or can_go_again

    def _periods_from(self, free: float, name: str, periods: dict[int, Span], first: list[Span]) -> tuple[Span, ...]:
        spans, free = list(first), max(free, self._past.now)
        for index, (opens, closes) in periods.items():
            if closes > free:
                self._period_of[name, index] = len(spans)
                spans.append((max(opens, free), closes))
        return tuple(spans)

    def _under_way(self, vehicle: VehicleType, log: Log, outing: Outing) -> VehicleType:
        row = self._past.row_of(outing.at)
        assert row is not None
        at = self._past.today.all_depots[row].id if outing.at.kind == "depot" else STAND + outing.at.id
        place = replace(self._places[row], name=self._places[row].name or outing.at.id)
        self._depots.setdefault(at, (Depot(at, place, supplies=(), takes=()), row))
        aboard, carrying = [], []
        for lot in outing.lots:
            if lot.state == ABOARD and (own := self.row(str(lot.order), lot.item, lot.compartment, lot.quantity)):
                aboard.append(own)
            elif lot.state != DELIVERED:
                carrying.append(Carried(lot.compartment, lot.quantity, lot.category, lot.amounts))
            elif lot.category is not None and (mark := Carried(lot.compartment, 0.0, lot.category)) not in carrying:
                carrying += [] if (lot.category, lot.category) in self._past.today.incompatible_categories else [mark]
        # Between two trips, the trip under way is an empty one, which a collection would turn into a real one.
        trips_left = vehicle.max_trips - outing.trips - (self._collects and not outing.is_on_trip)
        trips_left = max([trips_left, 0, *(_further_trips(each) for each in self._stretches[log.id] if each.goes_on)])
        vehicle = replace(vehicle, underway=Underway(at, tuple(aboard), tuple(carrying), trips_left))
        return self._able_to_unload(vehicle, outing, [each for each in carrying if each.quantity])

    def _able_to_unload(self, vehicle: VehicleType, outing: Outing, carried: list[Carried]) -> VehicleType:
        """Where none of its depots takes what rides back, it may return that to where it was loaded."""
        today = self._past.today
        own = [today.all_depots[row] for row in today.unloading_depots_of(vehicle)]
        if any(all(map(depot.receives, carried)) for depot in own):
            return vehicle
        collected = [Item(lot.quantity, lot.category) for lot in outing.lots if lot.state == COLLECTED]
        able = [depot.id for depot in own if collected and all(map(depot.receives, collected))]
        origin = next(name for name in (*able, outing.loaded_at, own[0].id) if name in self._depots)
        name, takes = RETURNS + origin.removeprefix(RETURNS), {each.category for each in carried}
        if name in self._depots:
            takes |= set(self._depots[name][0].takes or [None])
        depot, row = self._depots[origin]
        kinds = None if None in takes else tuple(sorted(map(str, takes)))
        self._depots[name] = replace(depot, id=name, supplies=(), takes=kinds), row
        return replace(vehicle, unloads_at=tuple(dict.fromkeys([*(depot.id for depot in own), name])))

    def _spare_types(self) -> list[VehicleType]:
        past, logs = self._past, self._past.record.logs
        # If today's instance is itself from a replan, the trucks that had been named by then are no longer counted.
        since = max((log.named_in for log in logs.values() if log.id in past.types), default=0)
        named, spare = Counter(log.vehicle_type for log in logs.values() if log.named_in > since), []
        for vehicle in past.today.vehicle_types:
            count = None if vehicle.count is None else vehicle.count - named[vehicle.id]
            periods = {} if vehicle.id in logs else dict(enumerate(past.today.periods_of(vehicle)))
            spans = self._periods_from(past.now, vehicle.id, periods, [])
            if spans and (count is None or count > 0):
                spare.append(replace(vehicle, count=count, periods=spans))
        return spare

    def _promised(self, orders: dict[str, Order]) -> list[Order]:
        """A promise names one route, so an order that several routes share is promised at no cost."""
        terms, routes = self._terms, defaultdict(list)
        for stretch in sorted(self._past.stretches, key=lambda each: each.work[0].start):
            if (period := self.period_of(stretch)) is not None:
                for name in kept_orders(stretch):
                    routes[name].append((stretch.log.id, period))
        found = []
        for name, order in orders.items():
            promise, prize = order.promised, order.prize
            if own := routes.get(name):
                promise = Promise(own[0][0], terms.move_cost if len(set(own)) == 1 else 0.0, own[0][1])
                if order.prize is not None:
                    self._past.record.prizes[name], prize = order.prize, order.prize + terms.drop_cost
            elif promise:
                period = self._period_of.get((promise.vehicle_type, promise.period))
                is_own = period is not None and promise.vehicle_type in self.vehicles.keys() - self._past.record.logs
                promise = replace(promise, period=period or 0) if is_own else None
            found.append(replace(order, promised=promise, prize=prize))
        return found

    def _instance(self, orders: list[Order]) -> Instance:
        today, now, ids = self._past.today, self._past.now, {order.id for order in orders}
        depots, rows = zip(*self._depots.values(), strict=True)
        rows += tuple(row for row, order in enumerate(today.orders, len(today.all_depots)) if order.id in ids)
        # An instance needs a type, even when every truck is done.
        nobody = replace(today.vehicle_types[0], count=0, periods=((now, now),), worked=(), underway=None)
        vehicles = tuple(self.vehicles.values()) or (nobody,)
        return replace(
            with_rows(today, rows, ids),
            horizon=(
                min(today.horizon[0], *(each.periods[0][0] for each in vehicles)),
                max(today.horizon[1], *(each.periods[-1][1] for each in vehicles)),
            ),
            depots=depots,
            vehicle_types=vehicles,
            orders=tuple(orders),
            min_routes=0,
            source_format="rollspace",
            version=3,
        )


def kept_orders(stretch: Stretch) -> list[str | None]:
    """For each of its services, the order, or None where the goods that it was to get are not aboard any more."""
    lots = stretch.log.outing.lots if stretch.goes_on and stretch.log.outing else []
    gone = {lot.order for lot in lots if lot.state not in (ABOARD, COLLECTED, DELIVERED)}
    gone -= {lot.order for lot in lots if lot.state == ABOARD}
    found = []
    for step in stretch.work:
        if step.kind == "service":
            found.append(None if step.order in gone else step.order)
        elif step.kind != "drive":
            gone = set()
    return found


def _further_trips(stretch: Stretch) -> int:
    kinds = [step.kind for step in stretch.work if step.kind != "drive"]
    return sum(
        kind == "load" or (kind, before) == ("service", "unload")
        for before, kind in zip(["", *kinds], kinds, strict=False)
    )


def _rest_of(item: Item, done: float, coming: float) -> Item | None:
    """Where the least has been delivered already, the top-up that the plan still has for it is what is left."""
    room = item.most - done
    quantity = item.quantity - done if item.quantity - done > TOLERANCE else min(coming, room)
    if quantity <= TOLERANCE:
        return None
    amounts = {name: each * (quantity / item.quantity if item.quantity else 1) for name, each in item.amounts.items()}
    return replace(item, quantity=quantity, amounts=amounts, up_to=None if item.up_to is None else max(room, quantity))
