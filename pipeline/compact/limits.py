"""What is too large for the compact model. It models every rule."""

from pipeline.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.timing import usable_windows

MOST_ORDERS = 30
MOST_CHOICES = 40_000
# Beyond this, a MIP solver's tolerance on a 0-1 variable is worth a noticeable slice of time.
LONGEST_HORIZON = 366 * 1440
_CURE = "use --method exact"


def refuse_unmodelled(instance: Instance) -> None:
    orders, items = len(instance.orders), sum(len(order.items) for order in instance.orders)
    if orders > MOST_ORDERS:
        raise InputError(f"method compact: {orders:,} orders are more than its limit of {MOST_ORDERS}; {_CURE}")
    windows = [
        window for order in instance.orders if order.windows for window in usable_windows(order, instance.horizon)
    ]
    arcs = orders * (orders + 1) * (orders + 2) // 3
    choices = (orders + len(windows)) ** 2 // 2 + sum(
        arcs + items * len(vehicle.compartments) * (orders + 1) // 2
        for vehicle in instance.vehicle_types
        if vehicle.count != 0
    )
    if choices > MOST_CHOICES:
        raise InputError(
            f"method compact: these orders, windows, vehicle types and compartments need about {choices:,} variables, "
            f"more than its limit of {MOST_CHOICES:,}; {_CURE}"
        )
    if any(opens - instance.horizon[0] > LONGEST_HORIZON for opens, _ in windows):
        raise InputError(f"method compact: a window opens over a year into the horizon, too far to be exact; {_CURE}")
