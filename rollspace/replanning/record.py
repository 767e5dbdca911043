"""What has happened so far. It travels in a replan's plan, so that this plan alone is enough to replan again.

Items are numbered as in the order as it was written, whatever has been delivered of it since.
"""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from pipeline.model.errors import InputError
from pipeline.model.instance import Item
from pipeline.model.plan import Plan, Step
from pipeline.run.pool_files import refuse_newer_format

KEY, FORMAT = "replan", "rollspace-replan/1"  # in the plan's `stats`
ABOARD, DELIVERED, COLLECTED, RETURNING = "aboard", "delivered", "collected", "returning"


class Where(NamedTuple):
    kind: str  # order or depot
    id: str


@dataclass
class Lot:
    """Goods that are, or on this trip have been, in one compartment."""

    state: str
    order: str | None
    item: int
    compartment: str
    quantity: float
    category: str | None
    amounts: dict[str, float]


@dataclass
class Outing:
    """The last route that a truck has begun."""

    id: str
    began: float
    closes: float  # its period
    at: Where
    free: float  # when it can leave there
    trips: int = 0  # begun
    is_on_trip: bool = False
    loaded_at: str | None = None
    lots: list[Lot] = field(default_factory=list)
    is_over: bool = False
    is_planned: bool = False  # the plan's route in period 0 continues it


@dataclass
class Log:
    """One truck's week."""

    id: str  # TYPE#TRUCK
    vehicle_type: str
    truck: int | str
    named_in: int  # which replan, from 1
    worked: list[list[Step]] = field(default_factory=list)  # route by route
    outing: Outing | None = None
    is_out: bool = False


class Served(NamedTuple):
    """A visit that has been made."""

    truck: str
    start: float
    moved: list[tuple[int, float]]  # items and quantities


class Divided(NamedTuple):
    """An order of which the new instance has only the rest."""

    items: list[Item]
    max_visits: int
    numbers: list[int]  # of the items that are left
    left: list[float]  # their quantities


@dataclass
class Record:
    now: float | None = None
    replans: int = 0
    usual_move_cost: float | None = None
    logs: dict[str, Log] = field(default_factory=dict)
    served: dict[str, list[Served]] = field(default_factory=dict)
    cancelled: list[str] = field(default_factory=list)
    # What the new instance has altered, in case it comes back as the instance of the next replan.
    divided: dict[str, Divided] = field(default_factory=dict)
    prizes: dict[str, float] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        def fields(thing: Any) -> dict[str, Any]:
            is_step = isinstance(thing, Step)
            return {key: value for key, value in vars(thing).items() if value is not None or not is_step}

        return {"format": FORMAT, **json.loads(json.dumps(self, default=fields))}


def record_of(plan: Plan, source: str) -> Record:
    """A copy, and an empty one for a plan that is not from a replan."""
    if KEY not in plan.stats:
        return Record()
    try:
        stored = json.loads(json.dumps(plan.stats[KEY]))
        refuse_newer_format(Path(source), stored.pop("format"), FORMAT)
        record = Record(**stored)
        record.logs = {name: _log(each) for name, each in stored["logs"].items()}
        record.served = {name: [Served(*each) for each in own] for name, own in stored["served"].items()}
        for name, (items, *others) in stored["divided"].items():
            record.divided[name] = Divided([Item(**each) for each in items], *others)
    except InputError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError):
        cause = f'its account of the past, under "stats" and "{KEY}", is damaged'
        raise InputError(f"{source}: {cause}; give the plan.json as replan wrote it") from None
    return record


def _log(stored: dict[str, Any]) -> Log:
    log = Log(**stored)
    log.worked = [[Step(**step) for step in route] for route in stored["worked"]]
    if outing := stored["outing"]:
        log.outing = Outing(**outing | {"at": Where(*outing["at"]), "lots": [Lot(**lot) for lot in outing["lots"]]})
    return log
