"""Enters the events in the record, and takes in what today's orders have changed of the goods aboard."""

import re
import warnings
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

from pipeline.model.instance import Order
from pipeline.model.plan import Step
from rollspace.checker.shifts import TOLERANCE, WORK, is_work
from rollspace.formats.mistakes import InputWarning, Mistakes, did_you_mean, shown
from rollspace.formats.wording import listed, moment
from rollspace.replanning.events import Event
from rollspace.replanning.past import Past
from rollspace.replanning.record import ABOARD, COLLECTED, DELIVERED, RETURNING, Log, Lot, Outing


@dataclass
class Mishaps:
    delays: dict[str, float] = field(default_factory=dict)  # by truck
    out: list[Log] = field(default_factory=list)
    cancelled: list[str] = field(default_factory=list)
    failed: dict[str, str] = field(default_factory=dict)  # the truck of each order
    taken_back: dict[str, str] = field(default_factory=dict)  # why, for each order that rides back


def enter_events(past: Past, events: Sequence[Event], planned: set[str], mistakes: Mistakes) -> Mishaps:
    """`planned` are the orders that the plan knows."""
    record, mishaps = past.record, Mishaps()
    known = {*past.orders, *planned, *record.served, *record.cancelled}
    for event in sorted(events, key=lambda event: ("delay", "failed", "cancel", "out").index(event.kind)):
        log = _truck(event, list(record.logs.values()), mistakes) if event.truck else None
        if event.truck and log is None:
            continue
        if log and event.kind == "delay":
            _delay(past, log, event.minutes, mishaps)
        elif log and event.kind == "out":
            mishaps.out += [] if log.is_out else [log]
            log.is_out = True
        elif event.order not in known:
            cure = did_you_mean(event.order, known, "write its id as in stops.csv")
            mistakes.add(event.where, f"there is no order {shown(event.order)}; {cure}")
        elif event.kind == "failed":
            _fail(past, event, log, mishaps, mistakes)
        elif event.order not in record.cancelled:
            _cancel(past, event, mishaps, mistakes)
    mistakes.raise_any()
    for log in record.logs.values():
        _take_back_unwanted(past, log, mishaps)
    return mishaps


def _truck(event: Event, logs: list[Log], mistakes: Mistakes) -> Log | None:
    def plain(name: str) -> str:
        return re.sub(r"\s*#\s*|\s+", " ", name.casefold())

    def names(log: Log) -> set[str]:
        return {plain(each) for each in (log.id, str(log.truck), f"truck {log.truck}", f"route {log.truck}")}

    found = [log for log in logs if event.truck in (log.id, str(log.truck))]
    found = found or [log for log in logs if plain(event.truck) in names(log)]
    if len(found) > 1:
        cure = f"write {' or '.join(shown(log.id) for log in found[:4])}"
        mistakes.add(event.where, f"several types have a truck {shown(event.truck)}; {cure}")
    elif not found:
        cure = f"its trucks are {listed([log.id for log in logs], 8) or 'none'}"
        mistakes.add(event.where, f"the plan has no truck {shown(event.truck)}; {cure}")
    return found[0] if len(found) == 1 else None


def _delay(past: Past, log: Log, minutes: float, mishaps: Mishaps) -> None:
    """It falls to the route that the truck is on, or has ended in this period; else to its next."""
    outing, coming = log.outing, [each for each in past.stretches if each.log is log]
    if not minutes or log.is_out or not (outing or coming):
        return
    if coming and (outing is None or (outing.is_over and max(outing.closes, outing.free + minutes) <= past.now)):
        outing = past.set_out(coming[0])
    assert outing is not None
    worked = log.worked[-1]
    last = next(filter(is_work, reversed(worked)), None)
    since = next((step.end for step in reversed(worked) if step.kind in WORK), outing.free)
    worked[:] = [step for step in worked if step.end <= since]
    on_road = last is not None and last.kind == "drive"
    worked.append(Step("drive", since, since + minutes, 0.0) if on_road else Step("service", since, since + minutes))
    outing.free = (outing.free if outing.is_over else max(outing.free, past.now)) + minutes
    mishaps.delays[log.id] = mishaps.delays.get(log.id, 0.0) + minutes


def _cancel(past: Past, event: Event, mishaps: Mishaps, mistakes: Mistakes) -> None:
    visits = past.record.served.get(event.order)
    if visits and not any(step.order == event.order for each in past.stretches for step in each.services):
        when = moment(past.today, visits[-1].start)
        mistakes.warn(event.where, f'order {event.order} was served on {when}; if it was not, add a row "failed"')
    else:
        mishaps.cancelled.append(event.order)
    past.record.cancelled.append(event.order)


def _fail(past: Past, event: Event, named: Log | None, mishaps: Mishaps, mistakes: Mistakes) -> None:
    """Its last visit is undone. Without one, the truck that has it aboard or stands there has tried early."""
    record, name = past.record, event.order
    if name in mishaps.failed and named is None:
        return
    logs = [named] if named else list(record.logs.values())
    visits = [each for each in record.served.get(name, ()) if named is None or each.truck == named.id]
    if visits:
        visit = max(visits, key=lambda each: each.start)
        record.served[name].remove(visit)
        if not record.served[name]:
            del record.served[name]
        logs = [record.logs[visit.truck]]
    else:
        logs = [log for log in logs if log.outing and _has_in_hand(log.outing, name)]
    if not logs:
        cause = f"order {name} has not been loaded or visited{f' by {named.id}' if named else ''} yet"
        mistakes.add(event.where, f'{cause}, so it cannot have failed; write "cancel", or correct the order or --now')
        return
    if name not in past.orders and name not in record.cancelled:
        mistakes.warn(event.where, f"order {name} is not in the instance; put it back there to have it planned again")
    mishaps.failed[name], outing = logs[0].id, logs[0].outing
    assert outing is not None
    outing.lots = [lot for lot in outing.lots if (lot.order, lot.state) != (name, COLLECTED)]
    if not outing.is_over or outing.free > past.now:
        take_back(past, logs[0], name, "it was tried and not delivered", mishaps, DELIVERED if visits else ABOARD)


def _has_in_hand(outing: Outing, order: str) -> bool:
    return outing.at == ("order", order) or any((lot.order, lot.state) == (order, ABOARD) for lot in outing.lots)


def _take_back_unwanted(past: Past, log: Log, mishaps: Mishaps) -> None:
    aboard = defaultdict(list)
    for lot in log.outing.lots if log.outing and not log.is_out else ():
        if lot.state == ABOARD:
            aboard[str(lot.order)].append(lot)
    for name, lots in sorted(aboard.items(), key=lambda pair: pair[0] in past.orders):
        if name not in past.orders or name in past.record.cancelled:
            take_back(past, log, name, "it is no longer wanted", mishaps)
        elif not _will_do(past.orders[name], lots):
            take_back(past, log, name, "it has been changed since it was loaded", mishaps)


def _will_do(order: Order, lots: list[Lot]) -> bool:
    items = {number: item for number, item in enumerate(order.items) if not item.collect}
    if any(lot.item not in items or lot.category != items[lot.item].category for lot in lots):
        return False
    for number, item in items.items():
        shares = [lot.quantity for lot in lots if lot.item == number]
        must_be_whole = order.max_visits == 1 or (shares and not item.splittable)
        if sum(shares) > item.most + TOLERANCE or (len(shares) > 1 and not item.splittable):
            return False
        if must_be_whole and (not shares or sum(shares) < item.quantity - TOLERANCE):
            return False
    return True


def take_back(past: Past, log: Log, order: str, why: str, mishaps: Mishaps, state: str = ABOARD) -> None:
    """The order's goods in this state ride to an unloading."""
    outing = log.outing
    assert outing is not None
    for lot in [lot for lot in outing.lots if lot.order == order and lot.state == state]:
        # Its room may have been filled since; and a deleted order's goods may have been a collection all along.
        if (share := _room_for(past, log, lot)) < 1:
            cause = f"by the plan, {log.id} has no room for all of order {order} to ride back"
            warnings.warn(f"{cause}; it is taken to be full there", InputWarning, stacklevel=1)
            lot.quantity, lot.amounts = share * lot.quantity, {key: share * each for key, each in lot.amounts.items()}
        lot.state, mishaps.taken_back[order] = RETURNING, f"{log.id} carries it back, as {why}"
        outing.is_over &= not lot.quantity


def _room_for(past: Past, log: Log, lot: Lot) -> float:
    """The share of it that fits beside what is aboard."""
    vehicle, lots = past.vehicle_of(log), log.outing.lots if log.outing else []
    held = [each for each in lots if each.state != DELIVERED and each is not lot]
    assert vehicle is not None
    box = next(each.capacity for each in vehicle.compartments if each.id == lot.compartment)
    rooms = [
        (box - sum(each.quantity for each in held if each.compartment == lot.compartment), lot.quantity),
        (vehicle.capacity - sum(each.quantity for each in held), lot.quantity),
    ]
    for name, most in vehicle.limits.items():
        rooms.append((most - sum(each.amounts.get(name, 0.0) for each in held), lot.amounts.get(name, 0.0)))
    return min((max(room, 0.0) / need for room, need in rooms if need > max(room, 0.0) + TOLERANCE), default=1.0)
