"""The totals at the top of the report, and what is proven about them."""

import math
from typing import NamedTuple

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.checker.costs import cost_parts
from rollspace.formats.wording import LOOSE_GAP, counted, listed
from rollspace.plans.left_out import left_out


class Figure(NamedTuple):
    label: str
    value: str
    note: str
    warns: bool = False


def headline(instance: Instance, plan: Plan) -> list[Figure]:
    unserved, optional = map(len, left_out(instance, plan))
    return [
        _orders(len(instance.orders), unserved, optional),
        _trucks(plan),
        _distance(instance, plan),
        _cost(instance, plan),
        _gap(plan, unserved, optional),
    ]


def _orders(total: int, unserved: int, optional: int) -> Figure:
    counts = ((unserved, "unserved"), (optional, "optional left out"))
    note = ", ".join(f"{count:,} {what}" for count, what in counts if count) or "none left out"
    return Figure("Orders served", f"{total - unserved - optional:,} of {total:,}", note, warns=bool(unserved))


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
    fleet, trips = counted(plan.vehicles, "truck"), sum(len(route.trips) for route in plan.routes)
    if gap is None and trips > plan.vehicles:
        note = f"in {counted(len(plan.routes), 'route')}, {counted(trips, 'trip')}"
    elif gap is None:
        note = "no proven minimum"
    elif gap > LOOSE_GAP:
        note = "the bound is too loose to judge it by"
    elif _percent(gap) == _percent(0):
        note = f"proven shortest with {fleet}"
    else:
        note = f"gap {_percent(gap)} with {fleet}"
    return Figure("Distance", f"{_rounded(plan.distance)} {instance.distance_unit}", note)


def _cost(instance: Instance, plan: Plan) -> Figure:
    parts = {part.title.lower(): part.cost for part in cost_parts(instance, plan)}
    if "trucks" in parts:
        note = f"{_rounded(parts['trucks'])} of it fixed"
    else:
        note = f"{'all of it ' * (len(parts) == 1)}for {listed(list(parts))}" if parts else "nothing to pay"
    return Figure("Cost", _rounded(plan.cost), note)


def _gap(plan: Plan, unserved: int, optional: int) -> Figure:
    if plan.status == "optimal":
        value, note = "Optimal", "no better plan exists" if optional else "no plan serves more or costs less"
    elif plan.lower_bound is None or plan.gap_percent is None:
        value, note = "No bound", "a cheaper plan may exist"
    else:
        least = _rounded(math.floor(plan.lower_bound * 10) / 10)
        value = "Loose bound" if plan.gap_percent > LOOSE_GAP else _percent(plan.gap_percent)
        note = f"serving as many costs at least {least}" if unserved else f"no full plan costs under {least}"
    return Figure("Proven cost gap", value, note)


def _rounded(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def _percent(gap: float) -> str:
    """Rounded up, so as never to claim more than was proven; the tolerance is the LP's noise."""
    return f"{math.ceil(gap * 100 - 1e-4) / 100:.2f}%"
