"""`rollspace.solve`, and how it and the command set a solve going."""

import contextlib
import os
import signal
import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

from actors import quick_start
from pipeline.model.instance import Instance
from pipeline.model.plan import Milestone, Plan
from pipeline.model.settings import Settings
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.validate.magnitudes import refuse_huge_numbers
from rollspace.solving.progress import Progress
from rollspace.solving.request import Request

if TYPE_CHECKING:
    from rollspace.solving.overseer import Outcome


def solve(
    instance: Instance,
    *,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    address: str | None = None,
    lp: str = "highs",
    without: Iterable[str] = (),
    iterations: int | None = None,
    gap: float = 0.0,
    cluster_size: int = Settings.cluster_size,
    cluster_overlap: float = Settings.cluster_overlap,
    memory_limit: float = Settings.memory_limit,
    out: str | os.PathLike[str] | None = None,
    resume: bool = False,
    overwrite: bool = False,
    start_from: Plan | dict[str, Any] | str | os.PathLike[str] | None = None,
    lock: Iterable[str] = (),
    progress: bool | Callable[[Milestone], object] = False,
    distance_gap: float = 0.0,
) -> Plan:
    """Plans the routes, and returns the best plan found. It has passed `check`.

    The keywords are the options of `rollspace solve`; those that need a word:

    time_limit  seconds of wall time. By default 10 to 300, by the number of orders; none if `iterations` is given.
    workers     0 runs in this process without Ray. By default one a core, or one for each CPU of the cluster.
    address     a running Ray cluster to join. A Ray session that this process has already is used as it is.
    out         a folder for the plan, the pool, a checkpoint and the report. Without it nothing is written.
    start_from  a Plan, its dictionary or its path, to improve on; `lock` names those of its routes that must stay.
    progress    whether to print progress on standard error. Or a function, which is called with each better plan's
                figures; when it returns True the solve stops, and returns its best plan.

    Raises InputError for a bad argument and RollspaceError for any other failure. On Ctrl-C or SIGTERM the best plan
    is saved in `out`, and then the signal takes its usual course.
    """
    options = dict(locals())  # the arguments, as nothing else is named yet
    began, request = time.monotonic(), Request.of(instance, options)
    refuse_huge_numbers(instance, Mistakes("instance"))  # a program may have changed what it read
    outcome = launch(instance, request, began)
    if outcome.signal is not None:
        signal.raise_signal(outcome.signal)
    return outcome.plan


def launch(instance: Instance, request: Request, began: float, is_whole_process: bool = False) -> "Outcome":
    """Ray starts first, so that it overlaps with importing numba and loading the kernels.

    `began` is the moment, by `time.monotonic`, from which the time limit counts.
    `is_whole_process` allows savings that could surprise a user's program.
    """
    if request.settings.method == "compact":
        from pipeline.methods.compact.limits import refuse_later_versions

        refuse_later_versions(instance)
    with contextlib.ExitStack() as cleanup:
        link = None
        if request.uses_ray:
            from actors.link import Link

            link = cleanup.enter_context(contextlib.closing(Link(request.address, request.settings.workers)))

        if is_whole_process:
            quick_start.import_arrow_alone()
            quick_start.import_numba_alone()

        from rollspace.solving.stopwatch import Stopwatch

        progress = Progress(request.progress)
        clock = cleanup.enter_context(Stopwatch(began, progress.say))  # first, as these imports may compile a kernel
        from rollspace.solving.overseer import Overseer
        from rollspace.solving.results import Results

        results = cleanup.enter_context(contextlib.closing(Results(instance, request, clock)))
        return Overseer(request, results, link, clock, progress).solve()
