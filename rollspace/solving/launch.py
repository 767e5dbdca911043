"""Sets a solve going. Ray starts first, so that it overlaps with importing numba and loading the kernels."""

import contextlib
from typing import TYPE_CHECKING

from actors import quick_start
from pipeline.model.instance import Instance
from rollspace.solving.progress import Progress
from rollspace.solving.request import Request

if TYPE_CHECKING:
    from rollspace.solving.driver import Outcome


def launch(instance: Instance, request: Request, began: float, is_whole_process: bool = False) -> "Outcome":
    """`began` is the moment, by `time.monotonic`, from which the time limit counts.

    `is_whole_process` allows savings that could surprise a user's program.
    """
    if request.settings.method == "compact":
        from pipeline.methods.compact.limits import refuse_version_2

        refuse_version_2(instance)
    with contextlib.ExitStack() as cleanup:
        link = None
        if request.uses_ray:
            from actors.link import Link

            link = cleanup.enter_context(contextlib.closing(Link(request.address, request.settings.workers)))

        if is_whole_process:
            quick_start.import_arrow_alone()
            quick_start.import_numba_alone()

        from rollspace.solving.clock import Clock

        progress = Progress(request.progress)
        clock = cleanup.enter_context(Clock(began, progress.say))  # first, as these imports may compile a kernel
        from rollspace.solving.driver import Driver
        from rollspace.solving.results import Results

        results = cleanup.enter_context(contextlib.closing(Results(instance, request, clock, progress.say)))
        return Driver(request, results, link, clock, progress).solve()
