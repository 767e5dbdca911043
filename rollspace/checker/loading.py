"""A loading against the items, the compartments and what may not be mixed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from pipeline.model.instance import Compartment, Instance, Item, VehicleType
from pipeline.model.plan import LoadRow

TOLERANCE = 1e-4

ItemKey = tuple[str, int]  # the order's id and the item's index


class LoadingRules:
    def __init__(self, instance: Instance) -> None:
        self.items_of = {order.id: order.items for order in instance.orders}
        self.category_foes = _foes(instance.incompatible_categories)
        self.order_foes = _foes(instance.incompatible_orders)

    def faults(self, vehicle: VehicleType, served: Sequence[str], loading: Sequence[LoadRow]) -> Iterator[str]:
        items = {(name, index): item for name in served for index, item in enumerate(self.items_of.get(name, ()))}
        held: dict[str, dict[ItemKey, float]] = {compartment.id: {} for compartment in vehicle.compartments}
        shares: dict[ItemKey, list[float]] = {key: [] for key in items}
        for row in loading:
            key = (row.order, row.item)
            if key not in items:
                yield f"the loading has {_label(key)}, which this route does not deliver"
            elif row.compartment not in held:
                yield f"{_label(key)} is in compartment {row.compartment}, which vehicle type {vehicle.id} lacks"
            elif not row.quantity >= 0:
                yield f"{_label(key)} is loaded with the impossible quantity {row.quantity:g}"
            else:
                held[row.compartment][key] = held[row.compartment].get(key, 0.0) + row.quantity
                shares[key].append(row.quantity)
        for key, item in items.items():
            yield from _item_faults(key, item, shares[key])
        if (total := sum(item.quantity for item in items.values())) > vehicle.capacity + TOLERANCE:
            yield f"the vehicle carries {total:.10g}, over its capacity of {vehicle.capacity:.10g}"
        for compartment in vehicle.compartments:
            for fault in self._compartment_faults(compartment, held[compartment.id], items):
                yield f"compartment {compartment.id} {fault}"

    def _compartment_faults(
        self, compartment: Compartment, held: dict[ItemKey, float], items: dict[ItemKey, Item]
    ) -> Iterator[str]:
        if (total := sum(held.values())) > compartment.capacity + TOLERANCE:
            yield f"holds {total:.10g}, over its capacity of {compartment.capacity:.10g}"
        orders = Counter(name for name, _ in held)
        if compartment.max_orders is not None and len(orders) > compartment.max_orders:
            yield f"holds {len(orders)} orders, over max_orders {compartment.max_orders}"
        for key in held:
            category = items[key].category
            if compartment.accepts is not None and category not in compartment.accepts:
                kind = "an item without a category" if category is None else f"category {category}"
                yield f"does not accept {kind} ({_label(key)})"
        categories = Counter(category for key in held if (category := items[key].category) is not None)
        for first, second in _clashes(categories, self.category_foes):
            yield f"mixes the incompatible categories {first} and {second}"
        for first, second in _clashes(orders, self.order_foes):
            yield f"mixes the incompatible orders {first} and {second}"


def _label(key: ItemKey) -> str:
    return f"item {key[1]} of order {key[0]}"


def _item_faults(key: ItemKey, item: Item, shares: list[float]) -> Iterator[str]:
    if not shares:
        yield f"{_label(key)} is in no compartment"
    elif abs(sum(shares) - item.quantity) > TOLERANCE:
        yield f"{_label(key)} has the quantity {item.quantity:.10g}, but {sum(shares):.10g} is loaded"
    if len(shares) > 1 and not item.splittable:
        yield f"{_label(key)} is split, and is not splittable"


def _foes(pairs: Iterable[tuple[str, str]]) -> dict[str, set[str]]:
    """Each pair once, under the name that sorts first."""
    foes = defaultdict(set)
    for pair in pairs:
        foes[min(pair)].add(max(pair))
    return dict(foes)


def _clashes(present: Counter[str], foes: dict[str, set[str]]) -> Iterator[tuple[str, str]]:
    """A name that is paired with itself clashes once two items bear it."""
    for name, count in present.items():
        for foe in sorted(foes.get(name, set()) & present.keys()):
            if foe != name or count > 1:
                yield name, foe
