"""What a solve has found so far; the checked plans that are made of it; and when they are saved."""

import json
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import pyarrow as pa

from pipeline.model.errors import RollspaceError
from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from pipeline.model.solution import Bounds, Route
from pipeline.rules.problem import Problem
from pipeline.run.pool import ColumnPool
from pipeline.run.state import Snapshot, Stats
from pipeline.run.thresholds import PLAIN_ORDERS
from pipeline.search.greedy import plain
from rollspace.checker import check
from rollspace.checker.trucks import driver_warnings
from rollspace.formats.benchmarks.sol import sol_text
from rollspace.formats.vroom import vroom_solution_text
from rollspace.own_plans.starting import Start
from rollspace.plans.assemble import Assembler
from rollspace.plans.reasons import Reasons
from rollspace.solving.checkpoint import json_value
from rollspace.solving.folder import CHANGES, INSTANCE, PLAN, SOL, VROOM, RunFolder
from rollspace.solving.parts import newest
from rollspace.solving.refusals import refuse_unplannable
from rollspace.solving.request import Request
from rollspace.solving.stopwatch import Stopwatch

_SECONDS_BETWEEN_SAVES = 2.0
_SHARE_SPENT_SAVING = 0.02  # at most; it spaces the saves of a large plan out
_SECONDS_OVER_FOR_REASONS, _LEAST_SECONDS_FOR_REASONS = 1.0, 0.3
_SECONDS_LOOKING_AHEAD = 0.02  # at each of the overseer's looks, while any order left out has had none


class Results:
    def __init__(self, instance: Instance, request: Request, clock: Stopwatch) -> None:
        """Refuses a bad starting plan or folder, before any time is spent on solving."""
        self._whole, self._request, self._clock = instance, request, clock
        self.start = Start(instance, request.start_from, request.lock)
        self.instance = self.start.instance  # without the locked routes
        self.pool_capacity = ColumnPool(request.settings.memory_limit).capacity
        self.columns: list[pa.RecordBatch] = []  # the newest, for whichever stage comes next
        self.files: list[Path] = []
        self.facts = {name: getattr(request.settings, name) for name in ("method", "seed", "workers", "time_limit")}
        self._folder = None
        if request.out is not None:
            self._folder = RunFolder(request.out, instance, self.instance, request, self.pool_capacity)
        self._next_save = self._next_plan = 0.0
        self._saved: object = None

    def prepare(self) -> bool:
        """Builds the arrays, and takes up the run that is to be resumed. Returns whether there was one."""
        self.problem = Problem.of(self.instance)
        refuse_unplannable(self.instance, self.problem, self._request.settings.method)
        self._assembler = Assembler(self.instance, self.problem)
        true_fleet = replace(self.instance, vehicle_types=self._whole.vehicle_types)
        self._reasons = Reasons(true_fleet, self.problem, has_locks=self.instance is not self._whole)
        self.snapshot = Snapshot(self.problem.solution([]), Bounds(), Stats(), (), 0.0)
        if resumed := self._folder and self._folder.resumed(self.problem):
            self.snapshot, self.columns = resumed
        self._earlier_seconds = self.snapshot.seconds
        return bool(resumed)

    def first_routes(self) -> list[Route]:
        sequel = self._request.sequel
        return (sequel if sequel and self._request.start_from is None else self.start).routes(self.problem)

    def close(self) -> None:
        if self._folder is not None:
            self._folder.close()

    def snapshot_at(self, seconds: float) -> Snapshot:
        """The latest snapshot, with its clock set to `seconds` of this solve."""
        return self.snapshot._replace(seconds=self._earlier_seconds + seconds)

    def note(self, snapshot: Snapshot, fresh: list[pa.RecordBatch]) -> None:
        self.snapshot = snapshot
        fresh = [batch for batch in fresh if batch.num_rows]
        if fresh and self._request.uses_ray:
            self.columns = newest([*self.columns, *fresh], self.pool_capacity)
        if self._folder is not None:
            self._folder.parts.add(fresh)

    @property
    def seconds_to_finish(self) -> float:
        """An estimate of what `finish` takes."""
        return 0.1 + len(self._whole.orders) / 4500 + self._seconds_to_report

    @property
    def _seconds_to_report(self) -> float:
        return 0.1 + len(self._whole.orders) / 3500 if self._folder and self._request.report else 0.0

    def look_ahead(self, has_time: Callable[[], bool]) -> None:
        routes = self.snapshot.best.routes
        if 0 < sum(len(route.stops) for route in routes) < self.problem.orders:
            self._reasons.look_ahead(routes, _SECONDS_LOOKING_AHEAD, has_time)

    def save_if_due(self, seconds_left: float) -> None:
        """Timetables cost far more than a checkpoint, so the plan's files keep a pace of their own."""
        began, now = time.thread_time(), time.monotonic()
        with_plan = now >= self._next_plan
        # A save begun just before the end would hold up the last one.
        if now >= self._next_save and seconds_left > self.seconds_to_finish and self.save(with_plan):
            pause = max(_SECONDS_BETWEEN_SAVES, min(60.0, (time.thread_time() - began) / _SHARE_SPENT_SAVING))
            self._next_save = time.monotonic() + (_SECONDS_BETWEEN_SAVES if with_plan else pause)
            if with_plan:
                self._next_plan = now + pause

    def save(self, with_plan: bool = True) -> bool:
        """Saves the run, if there is a folder and a plan yet."""
        best = self.snapshot.best
        if self._folder is None or not best.routes:
            return False
        state = (best, self.snapshot.bounds) if with_plan else self._saved
        self._folder.save(self.snapshot, {} if state == self._saved else self._plan_files(self._plan()))
        self._saved = state
        return True

    def save_plain_plan(self) -> None:
        """Something to look at while the kernels are compiled. The solve itself does not start from it."""
        is_new = not (self._request.resume or self._request.start_from or self._request.sequel)
        if self._folder and is_new and len(self.instance.orders) <= PLAIN_ORDERS:
            self.prepare()
            best = self.problem.solution(plain.plain_routes(self.problem))
            if not best.missing_routes:
                self.snapshot = self.snapshot._replace(best=best)
                self.save()

    def finish(self, is_interrupted: Callable[[], bool]) -> Plan:
        until = self._request.settings.time_limit + _SECONDS_OVER_FOR_REASONS - self._seconds_to_report
        plan = self._plan(lambda: self._clock.seconds < until and not is_interrupted())
        for warning in driver_warnings(self._whole, plan):
            warnings.warn(warning, RuntimeWarning, stacklevel=1)
        if self._folder is not None:
            self.files = self._folder.save(self.snapshot, self._plan_files(plan))
            if self._request.report:
                from rollspace.report import report_files

                news = self._request.sequel.news(plan) if self._request.sequel else None
                self.files += self._folder.save(self.snapshot, report_files(self._whole, plan, news))
        return plan

    def _plan(self, has_time: Callable[[], bool] = lambda: False) -> Plan:
        plan = self.start.complete(self._assembler.plan(self.snapshot))
        if sequel := self._request.sequel:
            plan = sequel.settle(plan, self._request.settings.method == "exact")
        at_least_until = self._clock.seconds + _LEAST_SECONDS_FOR_REASONS
        plan = self._reasons.explained(plan, lambda: self._clock.seconds < at_least_until or has_time())
        if violations := check(self._whole, plan):
            raise RollspaceError("\n".join(["the plan found breaks a rule; this is a fault in Rollspace", *violations]))
        times = {"seconds": self._clock.seconds, "compile_seconds": self._clock.compile_seconds}
        stats = {name: json_value(value) for name, value in (plan.stats | times | self.facts).items()}
        return replace(plan, stats=stats | sequel.stats if sequel else stats)

    def _plan_files(self, plan: Plan) -> dict[str, bytes]:
        texts = {
            PLAN: _plan_text(plan),
            SOL: sol_text(self._whole, plan),
            VROOM: vroom_solution_text(self._whole, plan),
        }
        files = {name: text.encode() for name, text in texts.items() if text is not None}
        if sequel := self._request.sequel:
            from rollspace.report.csv_file import as_csv

            files = {INSTANCE: sequel.instance_file, **files, CHANGES: as_csv(sequel.news(plan).sheet())}
        return files


def _plan_text(plan: Plan) -> str:
    """One route a line: as easy to compare as indented JSON, and several times quicker to write."""
    encode = json.JSONEncoder(default=json_value).encode

    def written(value: Any) -> str:
        is_table = isinstance(value, list) and value
        return "[\n  " + ",\n  ".join(map(encode, value)) + "\n ]" if is_table else encode(value)

    return "{\n" + ",\n".join(f' "{key}": {written(value)}' for key, value in plan.to_dict().items()) + "\n}\n"
