"""Small instances of a few visits, so that a question about one route needs no second matrix of the whole week."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from pipeline.model.instance import Instance, Item, Order
from pipeline.model.solution import NOT_CARRIED, Part
from pipeline.model.stands import Stop, with_stands


class Excerpts:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.stops = [_as_stop(*each) for each in enumerate(with_stands(instance).orders, len(instance.all_depots))]
        self.stops_of: dict[str, list[Stop]] = defaultdict(list)  # an order has more than one only if it is aboard
        self._on_truck: dict[int | None, list[Stop]] = defaultdict(list)
        for stop in self.stops:
            self.stops_of[stop.id].append(stop)
            self._on_truck[stop.truck].append(stop)

    def of(self, visits: Sequence[Stop], types: Collection[int] = ()) -> Instance:
        """Visit k is stop k + 1. The stands of these vehicle types follow, with the other orders that they hold."""
        instance, names, depots = self.instance, {visit.id for visit in visits}, len(self.instance.all_depots)
        stops = [*visits, *(stop for index in types for stop in self._on_truck[index] if stop.id not in names)]
        travel = instance.travel
        if travel.distance is not None and travel.duration is not None:
            cells = np.ix_(*[[*range(depots), *(stop.row for stop in stops)]] * 2)
            travel = replace(travel, distance=travel.distance[cells], duration=travel.duration[cells])
        orders = tuple(replace(stop, row=row, max_visits=1) for row, stop in enumerate(stops, depots))
        names.update(stop.id for stop in stops)
        pairs = tuple(pair for pair in instance.incompatible_orders if names.issuperset(pair))
        return replace(instance, orders=orders, travel=travel, incompatible_orders=pairs, version=instance.version)


def _as_stop(row: int, order: Order) -> Stop:
    return order if isinstance(order, Stop) else Stop(**vars(order), row=row, numbers=tuple(range(len(order.items))))


def part_of(stop: Stop, part: Part) -> Stop:
    """The visit that moves this part, as an order of its own."""
    if not part:
        return stop
    moved = [index for index, quantity in enumerate(part) if quantity != NOT_CARRIED]
    items = tuple(share_of(stop.items[index], part[index]) for index in moved)
    return replace(stop, items=items, numbers=tuple(stop.numbers[index] for index in moved))


def share_of(item: Item, quantity: float) -> Item:
    """Its further measures and its top-up are in proportion."""
    share = quantity / item.quantity if item.quantity else 1.0
    amounts = {name: share * each for name, each in item.amounts.items()}
    return replace(item, quantity=quantity, amounts=amounts, up_to=item.up_to and share * item.up_to)
