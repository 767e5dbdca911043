"""The closing summary of `rollspace solve`."""

from collections.abc import Sequence
from pathlib import Path

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.formats.wording import LOOSE_GAP, counted, listed
from rollspace.plans.left_out import LeftOut, left_out
from rollspace.report.give_and_take import leeways
from rollspace.report.journeys import trucks_of

_MOST_UNSERVED_SHOWN = 20


def summary(
    instance: Instance, plan: Plan, files: list[Path], savings: str | None, news: Sequence[tuple[str, list[str]]] = ()
) -> str:
    orders, unit = len(instance.orders), instance.distance_unit
    vehicles, distance, cost = f"{plan.vehicles:,}", f"{plan.distance:,.2f} {unit}", f"{plan.cost:,.2f}"
    if plan.status != "optimal":
        if plan.least_vehicles is not None:
            is_least = plan.least_vehicles >= plan.vehicles
            vehicles += " (the least possible)" if is_least else f" (at least {plan.least_vehicles:,} are needed)"
        if plan.distance_bound is not None:
            shortest = f"no plan with this many vehicles is under {plan.distance_bound:,.2f} {unit}"
            distance += _remark(plan.distance_gap_percent, shortest)
        if plan.lower_bound is not None:
            cost += _remark(plan.gap_percent, f"no plan costs under {plan.lower_bound:,.2f}")
    status = "optimal (proven)" if plan.status == "optimal" else plan.status
    if plan.lower_bound is None:
        status += " (no bound was proven)"
    unserved, for_prize = left_out(instance, plan)
    used = leeways(instance, trucks_of(instance, plan)) if instance.version > 2 else []
    rows = [
        *news,
        ("", [""] if news else []),
        ("Vehicles", [vehicles]),
        ("Distance", [distance]),
        ("Cost", [cost]),
        ("Served", [f"{orders - len(plan.unserved):,} of {orders:,} orders"]),
        ("Status", [f"{status}, after {plan.stats['seconds']:.1f} s"]),
        ("Change", savings.splitlines() if savings else []),
        *((each.label, [each.line]) for each in used),
        ("Unserved", _unserved(unserved)),
        ("Left out", _for_prize(for_prize)),
        ("Files", list(map(str, files))),
    ]
    return "\n".join(
        f"{'' if index else label:<10}{line}".rstrip() for label, lines in rows for index, line in enumerate(lines)
    )


def _remark(gap: float | None, proven: str) -> str:
    if gap is None or gap > LOOSE_GAP:
        return " (the bound is too loose to judge this by)"
    return f" (gap {gap:.2f}%; {proven})"


def _unserved(rows: list[LeftOut]) -> list[str]:
    lines = [f"{row.order.id}: {row.reason}" for row in rows[:_MOST_UNSERVED_SHOWN]]
    more = len(rows) - len(lines)
    return [*lines, f"and {more:,} more, which the plan lists"] if more else lines


def _for_prize(rows: list[LeftOut]) -> list[str]:
    prizes = sum(row.order.prize or 0.0 for row in rows)
    total = f"{counted(len(rows), 'order')} with a prize, adding {prizes:,.2f} to the cost"
    return [f"{total}: {listed([row.order.id for row in rows], 10)}"] if rows else []
