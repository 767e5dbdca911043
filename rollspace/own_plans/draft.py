"""A route as a planner gives it."""

from typing import NamedTuple

from pipeline.model.plan import Plan


class Draft(NamedTuple):
    """Ids only, none of which need exist in the instance."""

    id: str
    orders: tuple[str, ...]
    vehicle_type: str | None = None


def drafts_of(given: Plan | list[Draft]) -> list[Draft]:
    if not isinstance(given, Plan):
        return given
    return [
        Draft(each.id or str(number), each.orders, each.vehicle_type) for number, each in enumerate(given.routes, 1)
    ]
