"""Whether ranges, collections and least fills can be met."""

from pipeline.model.instance import Instance, Item, Order
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.wording import amount, listed

MOST_NAMED = 10


def check_goods(instance: Instance, mistakes: Mistakes) -> None:
    untaken: dict[str | None, dict[str, None]] = {}
    for order in instance.orders:
        for number, item in enumerate(order.items, 1):
            if item.up_to is not None:
                _check_range(item, f"order {shown(order.id)[1:-1]}, item number {number}", mistakes)
            if item.collect and not any(depot.receives(item) for depot in instance.all_depots):
                untaken.setdefault(item.category, {})[order.id] = None
    for category, names in untaken.items():
        goods = "goods without a category are" if category is None else f"category {shown(category)} is"
        cure = "give them a category that one" if category is None else "add it to what one"
        cause = f"{goods} collected, and no depot takes that"
        mistakes.add(f"order {listed(list(names), MOST_NAMED)}", f'{cause}; {cure} "takes", or remove the collection')
    for vehicle in instance.vehicle_types:
        for each in vehicle.compartments:
            if each.min_fill > each.capacity:
                where = f"vehicle type {shown(vehicle.id)[1:-1]}, compartment {shown(each.id)[1:-1]}"
                cause = f'"min_fill" is {amount(each.min_fill)}, above its "capacity" of {amount(each.capacity)}'
                mistakes.add(where, f"{cause}, so nothing could go into it; lower it")


def _check_range(item: Item, where: str, mistakes: Mistakes) -> None:
    if item.collect:
        mistakes.add(where, '"up_to" is for deliveries, and this item is collected; remove it')
    elif item.most < item.quantity:
        cause = f'"up_to" is {item.most:.10g}, under the "quantity" of {item.quantity:.10g}'
        mistakes.add(where, f'{cause}; give the least as "quantity" and the most as "up_to"')


def warn_of_small_items(instance: Instance, mistakes: Mistakes) -> None:
    """Like an order that is too large, one that is too small is left unserved, and does not stop the week."""
    compartments = {each for vehicle in instance.vehicle_types for each in vehicle.compartments}
    if not any(each.min_fill for each in compartments):
        return

    def is_too_small(order: Order) -> bool:
        fills = ([each.min_fill for each in compartments if each.takes(item)] for item in order.items)
        return any(item.most < min(least, default=0.0) for item, least in zip(order.items, fills, strict=True))

    if small := [order.id for order in instance.orders if is_too_small(order)]:
        cause = 'an item is under the "min_fill" of every compartment that accepts it, so the order stays unserved'
        mistakes.warn(
            f"order {listed(small, MOST_NAMED)}", f'{cause}; raise its quantity or "up_to", or lower "min_fill"'
        )
