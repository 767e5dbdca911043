"""Whether what is said of a week under way can be true: the work done, the goods aboard and the promises."""

import itertools
from collections import defaultdict
from collections.abc import Iterator

from pipeline.model.instance import Instance, Order, Underway, VehicleType
from pipeline.model.plan import LoadRow
from rollspace.formats.mistakes import Mistakes, did_you_mean, shown
from rollspace.formats.validate.goods import MOST_NAMED
from rollspace.formats.wording import listed

TOLERANCE = 1e-4


def check_underway(instance: Instance, mistakes: Mistakes) -> None:
    orders, carriers = {order.id: order for order in instance.orders}, defaultdict(list)
    for vehicle in instance.vehicle_types:
        where = f"vehicle type {shown(vehicle.id)[1:-1]}"
        for fault in _worked_faults(instance, vehicle):
            mistakes.add(where, fault)
        if (underway := vehicle.underway) is None:
            continue
        if vehicle.count != 1:
            mistakes.add(where, '"underway" describes one truck; set "count" to 1, and give others a type of their own')
        for fault in _name_faults(instance, orders, vehicle, underway):
            mistakes.add(f"{where}, underway", fault)
        # After any mistake, a value may be a stand-in.
        for fault in () if mistakes.found else _cargo_faults(instance, orders, vehicle, underway):
            mistakes.add(f"{where}, underway", fault)
        for name in dict.fromkeys(row.order for row in underway.aboard):
            carriers[name].append(vehicle.id)
    for name, trucks in carriers.items():
        if name in orders and len(trucks) > orders[name].max_visits:
            cause = f'it is aboard {listed(trucks)}, and its "max_visits" is {orders[name].max_visits}'
            mistakes.add(f"order {shown(name)[1:-1]}", f"{cause}; raise that, or correct what is aboard")


def _worked_faults(instance: Instance, vehicle: VehicleType) -> Iterator[str]:
    if vehicle.worked and not (vehicle.underway or vehicle.one_driver):
        yield '"worked" has no effect without "underway" or "one_driver"; add one of them, or remove it'
    for number, step in enumerate(vehicle.worked, 1):
        if step.end < step.start - TOLERANCE:
            yield f"worked step {number} [{step.start:g}, {step.end:g}] ends before it starts; exchange its ends"
    for number, (earlier, later) in enumerate(itertools.pairwise(vehicle.worked), 2):
        if later.start < earlier.end - TOLERANCE:
            cause = f"worked step {number} begins at {later.start:g}, before step {number - 1} ends at {earlier.end:g}"
            yield f"{cause}; list the steps in order, without overlap"
    opens = instance.periods_of(vehicle)[0][0]
    if (last := max((step.end for step in vehicle.worked), default=opens)) > opens + TOLERANCE:
        yield f'"worked" ends at {last:g}, after the first period opens at {opens:g}; let that period open no earlier'


def _name_faults(
    instance: Instance, orders: dict[str, Order], vehicle: VehicleType, underway: Underway
) -> Iterator[str]:
    depots, compartments = [each.id for each in instance.all_depots], [each.id for each in vehicle.compartments]
    if underway.at and underway.at not in depots:
        cure = did_you_mean(underway.at, depots, 'add the place where the truck stands to "depots"')
        yield f'"at" names {shown(underway.at)}, and no depot has that id; {cure}'
    for number, row in enumerate(underway.aboard, 1):
        if row.order not in orders:
            cure = did_you_mean(row.order, orders, 'add the order, or list its goods under "carrying"')
            yield f"aboard row {number} names {shown(row.order)}, and no order has that id; {cure}"
        elif row.item >= len(items := orders[row.order].items):
            yield f"aboard row {number} names item {row.item}, and order {row.order} has {len(items)}; count from 0"
        elif items[row.item].collect:
            yield f'aboard row {number} names an item that is collected; list such goods under "carrying"'
    for key in ("aboard", "carrying"):
        for number, row in enumerate(getattr(underway, key), 1):
            if row.compartment and row.compartment not in compartments:
                cure = did_you_mean(row.compartment, compartments, f"it has {listed(compartments)}")
                yield f"{key} row {number} names compartment {shown(row.compartment)}, which this type lacks; {cure}"


def _cargo_faults(
    instance: Instance, orders: dict[str, Order], vehicle: VehicleType, underway: Underway
) -> Iterator[str]:
    # The checker is the home of the loading rules. It reads plans, and so imports this package.
    from rollspace.checker.cargo import Haul, kept_aboard
    from rollspace.checker.loading import LoadingRules

    haul = Haul(None, None, (), underway, kept_aboard(orders, underway))
    for fault in LoadingRules(instance).faults(vehicle, haul):
        yield f'{fault}; correct "aboard" or "carrying"'
    for name in dict.fromkeys(row.order for row in underway.aboard):
        yield from _share_faults(orders[name], [row for row in underway.aboard if row.order == name])
    carried = [row for row in underway.carrying if row.quantity]
    if not any(all(map(instance.all_depots[at].receives, carried)) for at in instance.unloading_depots_of(vehicle)):
        kinds = listed(list(dict.fromkeys(row.category or "goods without a category" for row in carried)))
        yield f'it carries {kinds}, and no depot where it unloads takes all that; add one to "unloads_at"'


def _share_faults(order: Order, rows: list[LoadRow]) -> Iterator[str]:
    for index, item in enumerate(order.items):
        label, shares = f"item {index} of order {order.id}", [row.quantity for row in rows if row.item == index]
        must_be_whole = not item.collect and (order.max_visits == 1 or (shares and not item.splittable))
        if sum(shares) > item.most + TOLERANCE:
            yield f'{sum(shares):.10g} of {label} is aboard, over its {item.most:.10g}; list the rest under "carrying"'
        elif must_be_whole and (not shares or sum(shares) < item.quantity - TOLERANCE):
            cause = f"{sum(shares):.10g} of {label} is aboard, and its {item.quantity:.10g} must come with one visit"
            yield f"{cause}; list all of it, or make the rest an order of its own"
        if len(shares) > 1 and not item.splittable:
            yield f'{label} is aboard in {len(shares)} rows; give it one, or make it "splittable"'


def warn_of_lost_promises(instance: Instance, mistakes: Mistakes) -> None:
    """No mistake, since a truck may have dropped out."""
    periods = {vehicle.id: len(instance.periods_of(vehicle)) for vehicle in instance.vehicle_types}
    lost = defaultdict(list)
    for order in instance.orders:
        if (promise := order.promised) and promise.move_cost and promise.period >= periods.get(promise.vehicle_type, 0):
            lost[promise.vehicle_type].append(order.id)
    for name, orders in lost.items():
        whom = (
            f"a period that vehicle type {shown(name)} lacks" if name in periods else f"the unknown type {shown(name)}"
        )
        usual = (
            "count its periods from 0" if name in periods else did_you_mean(name, periods, "correct it if it is a slip")
        )
        mistakes.warn(
            f"order {listed(orders, MOST_NAMED)}", f'promised to {whom}, so any visit pays "move_cost"; {usual}'
        )
