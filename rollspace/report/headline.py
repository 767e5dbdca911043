"""The totals at the top of the report, and what is proven about them."""

import math
from typing import NamedTuple

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.formats.wording import LOOSE_GAP, counted, listed
from rollspace.report.costs import cost_parts, left_out


class Figure(NamedTuple):
    label: str
    value: str
    note: str
    warns: bool = False


def headline(instance: Instance, plan: Plan) -> list[Figure]:
    return [
        _orders(instance, plan),
        _trucks(plan),
        _distance(instance, plan),
        _cost(instance, plan),
        _gap(instance, plan),
    ]


def _orders(instance: Instance, plan: Plan) -> Figure:
    total, (unserved, for_prize) = len(instance.orders), left_out(instance, plan)
    counts = ((len(unserved), "unserved"), (len(for_prize), "left out for a prize"))
    note = ", ".join(f"{count:,} {what}" for count, what in counts if count) or "none left out"
    return Figure("Orders served", f"{total - len(plan.unserved):,} of {total:,}", note, warns=bool(unserved))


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
    return Figure("Distance", f"{rounded(plan.distance)} {instance.distance_unit}", note)


def _cost(instance: Instance, plan: Plan) -> Figure:
    parts = {part.name.lower(): part.cost for part in cost_parts(instance, plan)}
    if "trucks" in parts:
        note = f"{rounded(parts['trucks'])} of it fixed"
    else:
        note = f"{'all of it ' * (len(parts) == 1)}for {listed(list(parts))}" if parts else "nothing to pay"
    return Figure("Cost", rounded(plan.cost), note)


def _gap(instance: Instance, plan: Plan) -> Figure:
    unserved, for_prize = left_out(instance, plan)
    if plan.status == "optimal":
        note = "no better plan exists" if for_prize else "no plan serves more or costs less"
        return Figure("Proven cost gap", "Optimal", note)
    if plan.lower_bound is None or plan.gap_percent is None:
        return Figure("Proven cost gap", "No bound", "a cheaper plan may exist")
    least = rounded(math.floor(plan.lower_bound * 10) / 10)
    note = f"serving as many costs at least {least}" if unserved else f"no full plan costs under {least}"
    return Figure(
        "Proven cost gap", "Loose bound" if plan.gap_percent > LOOSE_GAP else _percent(plan.gap_percent), note
    )


def rounded(value: float) -> str:
    return f"{value:,.1f}".removesuffix(".0")


def _percent(gap: float) -> str:
    """Rounded up, so as never to claim more than was proven; the tolerance is the LP's noise."""
    return f"{math.ceil(gap * 100 - 1e-4) / 100:.2f}%"
