"""The orders that a plan leaves out."""

from typing import NamedTuple

from pipeline.model.instance import Instance, Order
from pipeline.model.plan import Plan


class LeftOut(NamedTuple):
    order: Order
    reason: str


def left_out(instance: Instance, plan: Plan) -> tuple[list[LeftOut], list[LeftOut]]:
    """The orders that had to be served and are not, and those whose prize is paid instead."""
    orders = {order.id: order for order in instance.orders}
    rows = [LeftOut(orders[row.order], row.reason) for row in plan.unserved]
    return [row for row in rows if row.order.prize is None], [row for row in rows if row.order.prize is not None]
