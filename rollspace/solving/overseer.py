"""Sees a solve through: the warm-up while Ray starts, the hand-over to the master, the time limit and signals."""

import math
import pickle
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from actors.messages import Launch
from actors.runtime import available_cores
from pipeline.methods.by_name import run_method, warm_up
from pipeline.model.errors import InputError
from pipeline.model.plan import Plan
from pipeline.run.crew import Crew, InlineCrew, ThreadCrew, Worker
from pipeline.run.pool import from_batch
from pipeline.run.state import Run
from rollspace.solving.first_compile import load_kernels
from rollspace.solving.interrupts import Interrupts
from rollspace.solving.progress import Progress
from rollspace.solving.request import Request
from rollspace.solving.results import Results
from rollspace.solving.stages import RayStage, Stage, ThreadStage
from rollspace.solving.stopwatch import Stopwatch

if TYPE_CHECKING:
    from actors.link import Link

_SECONDS_BETWEEN_LOOKS = 0.2
_SECONDS_TO_WIND_UP = 1.5  # after which the last snapshot is taken as the result
_SECONDS_OVER = 1.5
_LEAST_SECONDS_FOR_A_MASTER = 2.0  # with less left, the warm-up goes on to the end


class Outcome(NamedTuple):
    plan: Plan
    files: list[Path]
    savings: str | None
    signal: int | None  # that cut the solve short


def method_ends_at(limit: float, now: float, seconds_to_finish: float) -> float:
    """When the method must end for the results to be written within the limit.

    Imports alone can use up a limit of a second. The method then still gets a moment, out of the overrun allowed.
    """
    return max(limit - seconds_to_finish, min(now + min(limit, 1.0) / 2, limit + _SECONDS_OVER - seconds_to_finish))


class Overseer:
    def __init__(self, request: Request, results: Results, link: "Link | None", clock: Stopwatch, progress: Progress):
        self._request, self._settings = request, request.settings
        self._results, self._link, self._clock, self._progress = results, link, clock, progress
        self._ray = None if link is None else RayStage(link, progress.say)
        self._interrupts = Interrupts()
        self._ray_start_seconds: float | None = None

    def solve(self) -> Outcome:
        results = self._results
        self._announce()
        # Where the limit leaves time for a first plan only, loading the other kernels would add to the overrun.
        is_hurried = self._clock.seconds + results.seconds_to_finish > self._settings.time_limit
        settings = replace(self._settings, method="greedy") if is_hurried else self._settings
        load_kernels(settings, results.instance, self._clock, results.save_plain_plan)
        if self._link is not None:  # only now, or each actor would compile the kernels for itself
            workers = None if self._request.fills_cluster else self._settings.workers
            self._link.send(Launch(pickle.dumps((results.instance, self._settings)), workers, results.pool_capacity))
        if results.prepare():
            self._progress.say(f"Resuming the run in {self._request.out} after {results.snapshot.seconds:.0f} s.")
        self._method_ends_at = method_ends_at(self._settings.time_limit, self._clock.seconds, results.seconds_to_finish)
        with self._interrupts:
            try:
                error = self._run_stages() if results.problem.orders else None
            finally:
                if self._link is not None:
                    self._link.close()
            if isinstance(error, InputError):
                raise error
            self._progress.show(results.snapshot, self._clock.seconds, is_last=True)
            if (error := error or self._progress.error) is not None:
                results.save()
                raise error
            plan = results.finish(lambda: self._interrupts.received is not None)
        return Outcome(plan, results.files, results.start.savings(plan), self._interrupts.received)

    def _announce(self) -> None:
        instance, settings, request = self._results.instance, self._settings, self._request
        if request.uses_ray:
            where = "on the Ray cluster" if request.fills_cluster else f"{settings.workers} workers on Ray"
        elif request.has_tasks:
            where = f"{self._threads} threads (under {request.shortest_limit_for_ray:g} s, Ray's start would not pay)"
        else:
            where = "in one process"
        limit = f"up to {settings.time_limit:g} s" if math.isfinite(settings.time_limit) else "no time limit"
        self._progress.say(f"{instance.name}: {len(instance.orders):,} orders; {settings.method}, {limit}, {where}")

    def _run_stages(self) -> Exception | None:
        """The error that ended the solve, if one did."""
        ray = self._ray
        if ray is not None:
            warming = self._start_thread(warm_up)
            handed_over = self._follow(warming, self._master_is_due)
            if warming.error is not None or (warming.is_complete and not handed_over):
                return warming.error
            while not (self._is_over or ray.finished or self._master_is_due() or self._is_late):
                ray.wait(_SECONDS_BETWEEN_LOOKS)
                self._report()
            if not (self._is_over or ray.finished) and ray.workers is not None:
                self._hand_over(ray)
                if ray.failure is None:
                    return ray.error
            ray.abandon()
            if ray.failure is not None and self._request.address is not None and ray.workers is None:
                return ray.failure  # the cluster that was asked for cannot be had
            if ray.failure is not None:
                warnings.warn(f"{ray.failure}; going on in this process", RuntimeWarning, stacklevel=1)
            if self._is_over:
                return None
        stage = self._start_thread(run_method)
        self._follow(stage)
        return stage.error

    def _hand_over(self, ray: RayStage) -> None:
        self._ray_start_seconds = self._clock.seconds
        self._progress.say(f"Ray is up: the master and {ray.workers} workers take over.")
        ray.begin(self._results.snapshot_at(self._clock.seconds), self._results.columns, self._seconds_left)
        self._follow(ray)

    def _master_is_due(self) -> bool:
        assert self._ray is not None
        self._ray.wait(0.0)
        if self._ray.failure is not None and self._request.address is not None:
            return True  # so that a wrong address is reported at once
        return self._ray.workers is not None and not self._is_late

    def _start_thread(self, method: Callable[[Run], bool | None]) -> ThreadStage:
        results, settings = self._results, self._settings
        crew: Crew = InlineCrew(Worker(results.problem, settings))
        if self._request.has_tasks:
            crew = ThreadCrew(results.problem, settings, self._threads)
        run = Run(results.problem, settings, crew, self._seconds_left, results.snapshot_at(self._clock.seconds))
        columns, own_routes = results.columns, results.first_routes()

        def begin(run: Run) -> bool | None:
            run.offer(own_routes)
            for batch in columns:
                if not run.deadline.passed:
                    run.pool.add(from_batch(batch), "", stored=True)
            return method(run)

        return ThreadStage(run, begin)

    def _follow(self, stage: Stage, should_yield: Callable[[], bool] = lambda: False) -> bool:
        """Reports and saves until the stage ends. Returns whether it was stopped because `should_yield` said so."""
        asked_at, yielded = math.inf, False
        while True:
            stage.wait(_SECONDS_BETWEEN_LOOKS)
            self._results.note(*stage.news())
            if isinstance(stage, RayStage) and stage.traffic is not None:
                start = {"workers": stage.workers, "ray_start_seconds": self._ray_start_seconds}
                self._results.facts |= start | stage.traffic.to_stats()
            if stage.finished:
                return yielded
            has_plan = bool(self._results.snapshot.best.routes) or isinstance(stage, RayStage)
            if asked_at == math.inf:
                yielded = has_plan and should_yield()
                if yielded or self._must_stop:
                    stage.stop()
                    asked_at = self._clock.seconds
            elif has_plan and self._clock.seconds > asked_at + _SECONDS_TO_WIND_UP:
                stage.abandon()
                return yielded
            self._report()

    def _report(self) -> None:
        self._progress.show(self._results.snapshot, self._clock.seconds)
        if not self._must_stop:
            self._results.save_if_due(self._seconds_left)
            self._results.look_ahead(lambda: not self._must_stop)

    @property
    def _threads(self) -> int:
        return min(self._settings.workers, available_cores()) if self._request.address else self._settings.workers

    @property
    def _seconds_left(self) -> float:
        return max(0.0, self._method_ends_at - self._clock.seconds)

    @property
    def _is_late(self) -> bool:
        return self._seconds_left < _LEAST_SECONDS_FOR_A_MASTER

    @property
    def _must_stop(self) -> bool:
        return self._interrupts.received is not None or self._progress.is_stopped or self._seconds_left <= 0

    @property
    def _is_over(self) -> bool:
        return self._must_stop or self._results.snapshot.bounds.optimal
