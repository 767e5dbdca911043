"""Which way a stop's goods go, as bits. A trip's flows are those of its stops together."""

from pipeline.model.instance import Order
from pipeline.model.stands import Stop
from pipeline.native.jit import everywhere

DELIVERS = 1  # what its trip must load first
COLLECTS = 2  # what its trip must unload at the end
ABOARD = 4  # it gets what a truck under way has aboard
STAND = 8  # it begins the trip of a truck under way
PICKS_UP = 16  # it collects, and is no stand: what was collected before the plan holds no delivery back


def flows_of(order: Order) -> int:
    collects = any(item.collect for item in order.items)
    if isinstance(order, Stop) and order.is_stand:
        return STAND | COLLECTS * collects
    flows = (COLLECTS | PICKS_UP) * collects
    if isinstance(order, Stop) and order.aboard:
        flows |= ABOARD
    return flows | DELIVERS * (not flows or not all(item.collect for item in order.items))


def needs_loading(order: Order) -> bool:
    return bool(flows_of(order) & DELIVERS)


@everywhere
def may_follow(earlier: int, later: int, collects_last: bool) -> bool:
    """Whether stops with the `later` flows may come after a trip's `earlier` ones, which may be none."""
    if later & STAND:
        return earlier == 0
    if later & (DELIVERS if earlier & STAND else ABOARD):
        return False
    return not (collects_last and earlier & PICKS_UP != 0 and later & (DELIVERS | ABOARD) != 0)
