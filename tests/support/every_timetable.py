"""One driver's work with every start on a grid, read from documents. It shares nothing with the solver."""

import math
import operator
from typing import NamedTuple

WORK = ("drive", "service", "load", "unload")


class Task(NamedTuple):
    """A job, or one tick of a leg."""

    minutes: float
    period: tuple
    drives: bool = False
    distance: float = 0
    on_road: bool = False  # it goes on with a leg
    windows: tuple = ()
    grace: float = 0
    cost_per_hour: float = 0
    release: float = -math.inf


class State(NamedTuple):
    """Less is better in every field."""

    now: float = -math.inf
    cost: float = 0
    head_start: float = -math.inf  # the shift's beginning, negated
    busy_until: float = -math.inf
    max_work: float = 0
    max_drive: float = 0
    max_distance: float = 0
    max_total_work: float = 0
    max_total_drive: float = 0
    break_after_work: float = 0
    break_after_drive: float = 0


def leg_tasks(distance, minutes, period, tick):
    return [Task(tick, period, True, distance * tick / minutes, at > 0) for at in range(0, minutes, tick)]


def lateness(task, start):
    closings = [closes for opens, closes in task.windows or [task.period] if opens <= start]
    return max(start - max(closings), 0) if closings else math.inf


class Timetables:
    def __init__(self, driver, worked, tick):
        self._driver, self._tick, state, rested = driver, tick, State(), False
        for step in worked:
            minutes = step["end"] - step["start"]
            rested |= step["kind"] == "rest" and minutes >= driver.get("rest", math.inf)
            if step["kind"] in WORK:
                task = Task(minutes, (), step["kind"] == "drive", step.get("distance", 0))
                state, rested = self._after(state, task, step["start"], rested)[0], False
        self._fronts = {(): [state]}

    def least_lateness(self, tasks):
        """Its cost; infinite where no timetable is legal."""
        for done in range(1, len(tasks) + 1):
            if tasks[:done] not in self._fronts:
                self._fronts[tasks[:done]] = self._extended(self._fronts[tasks[: done - 1]], tasks[done - 1])
            if not self._fronts[tasks[:done]]:
                return math.inf
        return min(state.cost for state in self._fronts[tasks])

    def _extended(self, front, task):
        driver, (opens, closes), states = self._driver, task.period, set()
        may_rest = not (task.on_road and driver.get("rest_at") == "stops")
        first, last = driver.get("hours", (0, math.inf))
        for start in range(max(opens, task.release), closes - task.minutes + 1, self._tick):
            late = lateness(task, start)
            if late > task.grace or (task.minutes and (start - first) % 1440 + task.minutes > last - first):
                continue
            for state in (state for state in front if state.now <= start):
                rests = may_rest and start - state.now >= driver.get("rest", math.inf)
                after, is_legal = self._after(state, task, start, rests, late * task.cost_per_hour / 60)
                if is_legal:
                    states.add(after)
        kept = []
        for state in sorted(states):
            if not any(all(map(operator.le, other, state)) for other in reversed(kept)):
                kept.append(state)
        return kept

    def _after(self, state, task, start, rests, cost=0):
        """Also whether each count that grew is within its limit. One that has no limit is not kept."""
        driver, end, new = self._driver, start + task.minutes, state._asdict()
        new |= {"now": end, "cost": state.cost + cost}
        if rests:
            new |= {"head_start": -math.inf, "max_work": 0, "max_drive": 0, "max_distance": 0}
        if not task.minutes:
            return State(**new), True
        if "break" in driver and (task.drives or not driver.get("service_is_break")):
            if start - state.busy_until >= driver["break"]:
                new |= {"break_after_work": 0, "break_after_drive": 0}
            new["busy_until"] = end
        if ("max_span" in driver or "max_drive_span" in driver) and new["head_start"] == -math.inf:
            new["head_start"] = -start
        is_legal = all(end + new["head_start"] <= driver.get(key, math.inf) for key in _SPANS[: 1 + task.drives])
        for key in driver.keys() & _COUNTS[: 7 if task.drives else 3]:
            new[key] += task.distance if key == "max_distance" else task.minutes
            is_legal &= new[key] <= driver[key] + 1e-6
        return State(**new), is_legal


_SPANS = ("max_span", "max_drive_span")
_COUNTS = (
    *("max_work", "max_total_work", "break_after_work"),
    *("max_drive", "max_total_drive", "break_after_drive", "max_distance"),
)
