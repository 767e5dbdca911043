"""Why an order is unserved, or a route fails, in words that a planner can act on."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from pipeline.model.instance import Instance
from pipeline.model.timing import windows_of
from pipeline.rules.driver import TOLERANCE
from pipeline.rules.loading.loader import Loader
from pipeline.rules.loading.scratch import GAVE_UP, LOAD_TOLERANCE
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive, earliest_return, new_fronts
from rollspace.formats.wording import amount, listed, moment
from rollspace.plans.cures import YEAR, LoadCure, load_cure, room_for, time_cures


class _Alone(NamedTuple):
    """An order on a route of its own."""

    obstacles: list[str]
    cures: list[str] | None  # to be made together; None if none is known to work
    load: LoadCure


class Reasons:
    def __init__(self, instance: Instance, problem: Problem, loader: Loader) -> None:
        self._instance = instance
        self._problem = problem
        self._loader = loader
        self._known: dict[int, _Alone] = {}

    def why_unserved(self, stop: int, used: Mapping[int, int], optimal: bool) -> str:
        """What stands in the way, then what gives the order a route of its own. `used` counts routes by type."""
        if stop not in self._known:
            self._known[stop] = self._alone(stop)
        obstacles, cures, (_, kinds, trucks) = self._known[stop]
        vehicles = self._instance.vehicle_types
        counts = {kind: vehicles[kind].count for kind in kinds}
        free = sum(math.inf if count is None else count - used.get(kind, 0) for kind, count in counts.items())
        if cures is not None and free < trucks:
            missing = "a truck" if trucks - free == 1 else f"{trucks - free} trucks"
            cures = [*cures, f"add {missing} of type {vehicles[kinds[0]].id}"]
        if obstacles:
            return "; ".join([*obstacles, ", and ".join(cures)] if cures else obstacles)
        if not cures:
            return "not placed: a free truck could serve it, but the search stopped first; give method auto more time"
        names, cure = listed([vehicles[kind].id for kind in kinds]), f"{cures[0]}, which can serve it on its own"
        if not any(counts.values()):
            return f"no truck left: there is no free truck of a type that can carry it ({names}); {cure}"
        verdict = "no plan serves more orders" if optimal else "the search found no place for it on their routes"
        return f"no truck left: all that can carry it ({names}) are in use, and {verdict}; {cure}"

    def why_not_loaded(self, stops: Sequence[int], kinds: Sequence[int]) -> str:
        """Why none of these vehicle types can carry the orders together."""
        vehicles = [self._instance.vehicle_types[kind] for kind in kinds]
        items = [item for stop in stops for item in self._instance.orders[stop - 1].items]
        unit = self._instance.load_unit
        for item in items:
            category = "items with no category" if item.category is None else f'category "{item.category}"'
            rooms = [room for vehicle in vehicles if (room := room_for(vehicle, item)) is not None]
            if not rooms:
                return f"no compartment takes {category}"
            if item.quantity > max(rooms) + LOAD_TOLERANCE:
                sizes = f"an item is {amount(item.quantity, unit)}, and there is room for {amount(max(rooms), unit)}"
                return f"too heavy for any compartment that takes it: {sizes}"
        total, most = sum(item.quantity for item in items), float(self._problem.cargo.limit[list(kinds), 0].max())
        if total > most + LOAD_TOLERANCE:
            return f"too heavy for the truck: {amount(total, unit)} in all, and it holds at most {amount(most, unit)}"
        if any(self._loader.verdict(kind, stops) == GAVE_UP for kind in kinds):
            return "no loading was found, though none is ruled out"
        rules = ["sizes"]
        compartments = [compartment for vehicle in vehicles for compartment in vehicle.compartments]
        if not all(compartment.takes(item) for compartment in compartments for item in items):
            rules.append("accepted categories")
        if any(compartment.max_orders is not None for compartment in compartments):
            rules.append("limits on orders")
        categories, ids = {item.category for item in items}, {self._instance.orders[stop - 1].id for stop in stops}
        apart = [pair for pair in self._instance.incompatible_categories if categories.issuperset(pair)]
        apart += [pair for pair in self._instance.incompatible_orders if ids.issuperset(pair)]
        kept_apart = f", with {listed([f'{a} apart from {b}' for a, b in apart], 6)}" if apart else ""
        return f"the items do not fit the compartments' {listed(rules)}{kept_apart}"

    def why_not_driven(self, stops: Sequence[int]) -> tuple[int, str]:
        """For a sequence that cannot be driven: the index of the first stop that fails, and why.

        The way back to the depot has the index `len(stops)`.
        """
        instance, roads, work = self._instance, self._problem.roads, 0.0
        for index, (here, there) in enumerate(zip([0, *stops], [*stops, 0], strict=True)):
            if math.isinf(roads.distance[here, there]):
                return index, f"no road from {self._name(here)} to {self._name(there)}"
            if there and (obstacle := self._why_never_served(there)):
                return index, obstacle
            work += roads.duration[here, there] * roads.pace + self._problem.timing.service[there]
            if work > instance.driver.max_total_work + TOLERANCE:
                most = amount(instance.driver.max_total_work, "min")
                return index, f"too much work: {amount(work, 'min')} of driving and service, and a route allows {most}"
            if there and math.isinf(self._earliest_end([*stops[: index + 1]], at_last_stop=True)):
                order = instance.orders[there - 1]
                last = windows_of(instance, order)[-1][1]
                closes = moment(instance, last)
                arrival = self._when(self._earliest_end([*stops[: index + 1]], at_last_stop=True, any_time=True))
                if not order.windows or max(window[1] for window in order.windows) > last == instance.horizon[1]:
                    return index, f"too far for the horizon: it ends {closes}, and service could start {arrival}"
                return index, f"no window can be reached: the last closes {closes}, and service could start {arrival}"
        back, end = self._when(self._earliest_end(stops)), moment(instance, instance.horizon[1])
        return len(stops), f"the truck cannot be back in time: the horizon ends {end}, and it could return {back}"

    def _alone(self, stop: int) -> _Alone:
        problem, every_kind = self._problem, range(self._problem.kinds)
        load = LoadCure("", [kind for kind in every_kind if self._loader.fits(kind, [stop])], 1)
        drives = can_drive(problem, problem.route(0, [stop]))
        if load.kinds and drives:
            return _Alone([], [], load)
        alone, obstacles, cures = self._instance.with_orders([stop - 1]), [], []
        if not load.kinds:
            obstacles.append(self.why_not_loaded([stop], every_kind))
            load = load_cure(alone)
            cures.append(load.words)
        if not drives:
            obstacles.append(self._why_not_reached(stop))
            cures += time_cures(alone, problem.roads.among(np.array([0, stop]))) or [""]
        # A part of a cure would not get the order served.
        return _Alone(obstacles, cures if all(cures) else None, load)

    def _why_not_reached(self, stop: int) -> str:
        problem = self._problem
        if obstacle := self._why_never_served(stop):
            return obstacle
        for ways, direction in ((problem.roads.distance[:, stop], "to"), (problem.roads.distance[stop], "from")):
            if np.isfinite(ways).sum() == 1:
                return f"no road leads {direction} it in the matrix"
        reason = self.why_not_driven([stop])[1]
        # Without the triangle inequality a route of its own is not the last word.
        may_detour = self._instance.travel.metric == "matrix" and problem.orders > 1
        return f"{reason}; the plan has no way through other stops either" if may_detour else reason

    def _why_never_served(self, stop: int) -> str | None:
        order, driver = self._instance.orders[stop - 1], self._instance.driver
        if not windows_of(self._instance, order):
            start, end = (moment(self._instance, time) for time in self._instance.horizon)
            return f"no window can be reached: all lie outside the horizon, {start} to {end}"
        if order.service > driver.max_work + TOLERANCE:
            service, most = amount(order.service, "min"), amount(driver.max_work, "min")
            return f"too much work: service takes {service}, and a shift allows {most}"
        return None

    def _earliest_end(self, stops: Sequence[int], at_last_stop: bool = False, any_time: bool = False) -> float:
        """With no end to the horizon: the earliest return, or else the earliest start of the last service.

        `any_time` drops the last stop's windows.
        """
        places = np.array([0, *stops])
        roads, timing = self._problem.roads.among(places), self._problem.timing.among(places)
        vehicle = self._problem.fleet.vehicles[0].copy()
        vehicle["closes"], vehicle["max_total_work"] = vehicle["closes"] + YEAR, math.inf
        if at_last_stop:
            roads.distance[-1, 0] = roads.duration[-1, 0] = 0.0
        if any_time:
            windows = np.array([[(vehicle["opens"], vehicle["closes"])]] * 2)
            rows = timing.windows.shape[1]
            timing = timing._replace(windows=np.concatenate([timing.windows, windows], axis=1))
            timing.window_span[-1] = rows, rows + 1
        time = earliest_return(roads, timing, vehicle, np.arange(1, len(places)), new_fronts(len(stops)))
        return time - timing.service[-1] if at_last_stop else time

    def _when(self, time: float) -> str:
        return "only over a year late" if math.isinf(time) else f"{moment(self._instance, time)} at the earliest"

    def _name(self, place: int) -> str:
        return f"order {self._instance.orders[place - 1].id}" if place else "the depot"
