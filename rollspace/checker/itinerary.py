"""A timeline cut into legs, so that a fault can say where and when the truck was."""

import math
from typing import NamedTuple

from pipeline.model.instance import VehicleType
from pipeline.model.plan import PlannedRoute, Step
from rollspace.checker.cargo import underway_on
from rollspace.checker.roads import Legs
from rollspace.formats.wording import moment


class Passage(NamedTuple):
    origin: int | None  # None: a place that the instance lacks
    target: int | None
    steps: list[Step]  # the drives and pauses on the way
    stop: Step | None  # the load, the unload or the service at the target; None on the last leg


class Itinerary:
    def __init__(self, roads: Legs, vehicle: VehicleType, route: PlannedRoute) -> None:
        self.roads, self.timeline, self.underway = roads, route.timeline, underway_on(vehicle, route)
        start, end = roads.instance.ends_of(vehicle)
        self.is_open = end is None
        self.legs: list[Passage] = []
        here: int | None = roads.depot_row[self.underway.at] if self.underway else start
        steps: list[Step] = []
        for step in route.timeline:
            if step.kind in ("load", "unload", "service"):
                self.legs.append(Passage(here, roads.row_at(step), steps, step))
                here, steps = self.legs[-1].target, []
            else:
                steps.append(step)
        self.legs.append(Passage(here, here if end is None else end, steps, None))

    @property
    def distance(self) -> float:
        """By the instance's roads, whatever the timeline claims."""
        return sum(
            math.inf if leg.origin is None or leg.target is None else self.roads.leg(leg.origin, leg.target)[0]
            for leg in self.legs
        )

    def where(self, step: Step) -> str:
        """Empty for a step of another route."""
        leg = next((leg for leg in self.legs if any(step is each for each in (*leg.steps, leg.stop))), None)
        if leg is None:
            return ""
        name = "an unknown place" if leg.target is None else self.roads.name(leg.target)
        return f"at {name}" if step is leg.stop else f"on the way to {name}"

    def when(self, minutes: float) -> str:
        instance = self.roads.instance
        exact = f"minute {minutes:.2f}"
        return f"{moment(instance, minutes)} ({exact})" if instance.start and instance.version > 1 else exact
