"""A loading against the items, the compartments and what may not be mixed."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

from pipeline.model.instance import Compartment, Instance, Order, VehicleType
from pipeline.model.plan import LoadRow
from rollspace.checker.cargo import Haul, Parcel, item_label

TOLERANCE = 1e-4


class LoadingRules:
    def __init__(self, instance: Instance) -> None:
        self.orders = {order.id: order for order in instance.orders}
        self.category_foes = _foes(instance.incompatible_categories)
        self.order_foes = _foes(instance.incompatible_orders)

    def faults(self, vehicle: VehicleType, haul: Haul) -> Iterator[str]:
        held: dict[str, list[Parcel]] = {compartment.id: [] for compartment in vehicle.compartments}
        for parcel in haul.parcels:
            if parcel.compartment not in held:
                yield f"{parcel.label} is in compartment {parcel.compartment}, which vehicle type {vehicle.id} lacks"
            elif not parcel.quantity >= 0:
                yield f"{parcel.label} is loaded with the impossible quantity {parcel.quantity:g}"
            else:
                held[parcel.compartment].append(parcel)
        yield from _overloads(vehicle, haul)
        for compartment in vehicle.compartments:
            for fault in self._sharing_faults(compartment, held[compartment.id]):
                yield f"compartment {compartment.id} {fault}"

    def _sharing_faults(self, compartment: Compartment, held: list[Parcel]) -> Iterator[str]:
        """Over the whole trip, as a compartment is clean only after a depot."""
        items = {(parcel.order, parcel.item): parcel for parcel in held}.values()
        orders = Counter(parcel.order for parcel in items if parcel.order is not None)
        if compartment.max_orders is not None and len(orders) > compartment.max_orders:
            yield f"holds {len(orders)} orders, over max_orders {compartment.max_orders}"
        for parcel in items:
            if compartment.accepts is not None and parcel.category not in compartment.accepts:
                kind = "an item without a category" if parcel.category is None else f"category {parcel.category}"
                yield f"does not accept {kind} ({parcel.label})"
        for parcel in held:
            if parcel.order is not None and parcel.quantity < compartment.min_fill - TOLERANCE:
                yield f"gets {parcel.quantity:.10g} of {parcel.label}, under min_fill {compartment.min_fill:.10g}"
        categories = Counter(parcel.category for parcel in items if parcel.category is not None)
        for first, second in _clashes(categories, self.category_foes):
            yield f"mixes the incompatible categories {first} and {second}"
        for first, second in _clashes(orders, self.order_foes):
            yield f"mixes the incompatible orders {first} and {second}"


def _overloads(vehicle: VehicleType, haul: Haul) -> Iterator[str]:
    """Each limit once, where it is first passed. The load rises only at the beginning and at a collection."""
    found: dict[object, str] = {}
    for stops in sorted({0, *(int(parcel.on) for parcel in haul.parcels)}):
        aboard = haul.aboard(stops)
        when = f" after order {haul.visits[stops - 1].order.id}" if stops else ""
        if (total := sum(parcel.quantity for parcel in aboard)) > vehicle.capacity + TOLERANCE:
            fault = f"the vehicle carries {total:.10g}{when}, over its capacity of {vehicle.capacity:.10g}"
            found.setdefault(None, fault)
        for each in vehicle.compartments:
            total = sum(parcel.quantity for parcel in aboard if parcel.compartment == each.id)
            if total > each.capacity + TOLERANCE:
                fault = f"compartment {each.id} holds {total:.10g}{when}, over its capacity of {each.capacity:.10g}"
                found.setdefault(each, fault)
        for measure, most in vehicle.limits.items():
            if (total := sum(parcel.amounts.get(measure, 0.0) for parcel in aboard)) > most + TOLERANCE:
                names = ", ".join(dict.fromkeys(parcel.order for parcel in aboard if parcel.order is not None))
                fault = f"the vehicle carries {total:.10g} {measure}{when}, over its limit of {most:.10g}"
                found.setdefault(measure, f"{fault}, for order {names}" if names else fault)
    yield from found.values()


def item_faults(order: Order, rows: Sequence[LoadRow | Parcel]) -> Iterator[str]:
    """`rows` are those of all the order's visits."""
    for index, item in enumerate(order.items):
        label = item_label(order.id, index)
        shares = [row.quantity for row in rows if row.item == index and row.quantity >= 0]
        if not shares:
            yield f"{label} is in no compartment"
        elif not item.quantity - TOLERANCE <= sum(shares) <= item.most + TOLERANCE:
            most = "" if item.up_to is None else f" up to {item.up_to:.10g}"
            yield f"{label} has the quantity {item.quantity:.10g}{most}, but {sum(shares):.10g} is loaded"
        if len(shares) > 1 and not item.splittable:
            yield f"{label} is split, and is not splittable"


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
