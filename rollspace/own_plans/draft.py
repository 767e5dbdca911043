"""A route as a planner gives it."""

from typing import NamedTuple

from pipeline.model.plan import Plan


class Stamp(NamedTuple):
    """A planner's own date and time, as written."""

    where: str  # the file and the row
    kind: str  # "start" or "arrive" at a stop; "leave" or "return" at the depot
    order: str
    day: str
    date: str
    time: str
    end: str

    @property
    def text(self) -> str:
        return " ".join(filter(None, (self.day, self.date, self.time)))


class Draft(NamedTuple):
    """Ids only, none of which need exist in the instance."""

    id: str
    orders: tuple[str, ...]
    vehicle_type: str | None = None
    stamps: tuple[Stamp, ...] = ()


def drafts_of(given: Plan | list[Draft]) -> list[Draft]:
    if not isinstance(given, Plan):
        return given
    return [
        Draft(each.id or str(number), each.orders, each.vehicle_type) for number, each in enumerate(given.routes, 1)
    ]
