"""A route's trips against the depots, the releases, the skills and what a truck can carry."""

from collections.abc import Iterator

from pipeline.model.instance import Instance, Underway, VehicleType
from pipeline.model.plan import PlannedRoute, Step
from rollspace.checker.cargo import Haul, hauls_of, item_label, rows_by_service
from rollspace.checker.itinerary import Itinerary
from rollspace.checker.loading import TOLERANCE, LoadingRules, item_faults


def trip_faults(
    instance: Instance, vehicle: VehicleType, route: PlannedRoute, itinerary: Itinerary, loading: LoadingRules
) -> Iterator[str]:
    placed = {row for rows in rows_by_service(loading.orders, route) for row in rows}
    for row in (row for row in route.loading if row not in placed):
        visit = "" if row.visit is None else f" at visit {row.visit}"
        yield f"the loading has {item_label(row.order, row.item)}, which this route does not deliver{visit}"
    hauls = hauls_of(loading.orders, vehicle, route)
    if instance.version == 1:
        for kind, name in (("load", "a load"), ("unload", "an unload")):
            if any(step.kind == kind for step in route.timeline):
                yield f"it has {name} step, and an instance of version 1 has none"
        for haul in hauls:
            yield from (*_visit_faults(vehicle, haul), *loading.faults(vehicle, haul))
        return
    if underway := hauls[0].underway if hauls else None:
        if len(hauls) - 1 > underway.trips_left:
            yield f"it makes {len(hauls) - 1} more trips after the one under way, over trips_left {underway.trips_left}"
    elif len(hauls) > vehicle.max_trips:
        yield f"it makes {len(hauls)} trips, over max_trips {vehicle.max_trips}"
    for number, haul in enumerate(hauls, 1):
        found = [
            *_visit_faults(vehicle, haul),
            *loading.faults(vehicle, haul),
            *(_aboard_faults(haul.underway, haul) if haul.underway else _load_faults(vehicle, haul, itinerary)),
            *_unload_faults(vehicle, haul, itinerary),
        ]
        if not haul.visits and not haul.underway:
            found.append("it serves no order")
        yield from (f"trip {number}: {fault}" for fault in found)


def _visit_faults(vehicle: VehicleType, haul: Haul) -> Iterator[str]:
    collected_at, seen = None, set()
    for visit in haul.visits:
        order = visit.order
        if order.max_visits == 1:
            yield from item_faults(order, visit.parcels)
        elif order.id in seen:
            yield f"order {order.id} is visited again, and each visit needs a trip of its own"
        elif not visit.parcels:
            yield f"the visit to order {order.id} moves none of its goods"
        seen.add(order.id)
        for skill in order.needs:
            if skill not in vehicle.skills:
                yield f"order {order.id} needs {skill}, which vehicle type {vehicle.id} lacks"
        if vehicle.collects_last and collected_at is not None and not all(item.collect for item in visit.items):
            yield f"order {order.id} is delivered after the collection at order {collected_at}, against collects_last"
        if any(item.collect for item in visit.items):
            collected_at = order.id


def _aboard_faults(underway: Underway, haul: Haul) -> Iterator[str]:
    for visit in haul.visits:
        stated = sorted((r.item, r.compartment, r.quantity) for r in underway.aboard if r.order == visit.order.id)
        given = sorted((each.item, each.compartment, each.quantity) for each in visit.parcels if not each.on)
        if given and not stated:
            yield f"order {visit.order.id} is delivered, and is not aboard"
        elif len(stated) != len(given) or any(
            one[:2] != other[:2] or abs(one[2] - other[2]) > TOLERANCE for one, other in zip(stated, given, strict=True)
        ):
            yield f"order {visit.order.id} is delivered in other amounts or from other compartments than are aboard"


def _load_faults(vehicle: VehicleType, haul: Haul, itinerary: Itinerary) -> Iterator[str]:
    goods = [(visit.order, item.category) for visit in haul.visits for item in visit.items if not item.collect]
    if haul.load is None:
        if goods:
            yield f"order {goods[0][0].id} is served before any load step"
        return
    roads, when = itinerary.roads, itinerary.when
    if haul.visits and not goods:
        yield "it has a load step, and delivers nothing"
    yield from _depot_faults(vehicle, haul.load, [(f"order {order.id}", kind) for order, kind in goods], itinerary)
    if (row := roads.row_at(haul.load)) is not None:
        for order in {order.id: order for order, _ in goods}.values():
            if haul.load.start < order.release - TOLERANCE:
                release = f"the release of order {order.id} at {when(order.release)}"
                yield f"loading at {roads.name(row)} starts at {when(haul.load.start)}, before {release}"


def _unload_faults(vehicle: VehicleType, haul: Haul, itinerary: Itinerary) -> Iterator[str]:
    goods = [(each.label if each.order is None else f"order {each.order}", each.category) for each in haul.unloaded]
    if haul.unload is None:
        if goods:
            yield f"it has no unload step, and ends with the goods of {goods[0][0]} aboard"
        return
    if not goods:
        yield "it has an unload step, and collects nothing"
    yield from _depot_faults(vehicle, haul.unload, goods, itinerary)


def _depot_faults(
    vehicle: VehicleType, step: Step, goods: list[tuple[str, str | None]], itinerary: Itinerary
) -> Iterator[str]:
    """Of a load or an unload. `goods` are whose they are, and their category."""
    roads, instance = itinerary.roads, itinerary.roads.instance
    if (row := roads.row_at(step)) is None:
        yield f"the instance has no depot {step.depot}"
        return
    name, depot = roads.name(row), roads.depots[row]
    if step.kind == "load":
        allowed, verb, categories = instance.loading_depots_of(vehicle), "supply", depot.supplies
    else:
        allowed, verb, categories = instance.unloading_depots_of(vehicle), "take", depot.takes
    if row not in allowed:
        yield f"it {step.kind}s at {name}, which is not in {step.kind}s_at of vehicle type {vehicle.id}"
    for whose, category in dict.fromkeys(goods):
        if categories is not None and category not in categories:
            yield f"{name} does not {verb} {category or 'an item without a category'}, for {whose}"
