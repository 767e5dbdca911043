"""The totals at the top of the report, and what is proven about them."""

import math
from typing import NamedTuple

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan


class Figure(NamedTuple):
    label: str
    value: str
    note: str
    warns: bool = False


def headline(instance: Instance, plan: Plan) -> list[Figure]:
    return [_orders(instance, plan), _trucks(plan), _distance(instance, plan), _cost(instance, plan), _gap(plan)]


def _orders(instance: Instance, plan: Plan) -> Figure:
    total, unserved = len(instance.orders), len(plan.unserved)
    note = f"{unserved:,} unserved" if unserved else "none left out"
    return Figure("Orders served", f"{total - unserved:,} of {total:,}", note, warns=unserved > 0)


def _trucks(plan: Plan) -> Figure:
    if plan.least_vehicles is None:
        note = "no proven minimum"
    elif plan.least_vehicles >= plan.vehicles:
        note = "proven to be the fewest"
    else:
        note = f"proven minimum: {plan.least_vehicles:,} or more"
    return Figure("Trucks", f"{plan.vehicles:,}", note)


def _distance(instance: Instance, plan: Plan) -> Figure:
    gap = plan.distance_gap_percent
    fleet = f"{plan.vehicles:,} truck{'' if plan.vehicles == 1 else 's'}"
    if gap is None:
        note = "no proven minimum"
    elif _percent(gap) == _percent(0):
        note = f"proven shortest with {fleet}"
    else:
        note = f"gap {_percent(gap)} with {fleet}"
    return Figure("Distance", f"{_amount(plan.distance)} {instance.distance_unit}", note)


def _cost(instance: Instance, plan: Plan) -> Figure:
    fixed_costs = {vehicle.id: vehicle.fixed_cost for vehicle in instance.vehicle_types}
    fixed = sum(fixed_costs[route.vehicle_type] for route in plan.routes)
    return Figure("Cost", _amount(plan.cost), f"{_amount(fixed)} of it fixed" if fixed else "all of it for distance")


def _gap(plan: Plan) -> Figure:
    if plan.status == "optimal":
        return Figure("Proven cost gap", "Optimal", "no plan serves more or costs less")
    if plan.lower_bound is None or plan.gap_percent is None:
        return Figure("Proven cost gap", "No bound", "a cheaper plan may exist")
    least = _amount(math.floor(plan.lower_bound * 10) / 10)
    note = f"serving as many costs at least {least}" if plan.unserved else f"no full plan costs under {least}"
    return Figure("Proven cost gap", _percent(plan.gap_percent), note)


def _amount(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def _percent(gap: float) -> str:
    """Rounded up, so as never to claim more than was proven; the tolerance is the LP's noise."""
    return f"{math.ceil(gap * 100 - 1e-4) / 100:.2f}%"
