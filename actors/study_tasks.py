"""Independent single-core jobs as Ray tasks. Arguments and answers travel through Ray, so nodes share no disk."""

from collections.abc import Callable, Generator, Sequence
from typing import Any, TypeVar

from actors.runtime import available_cores, ray_session

Job = TypeVar("Job")
Answer = TypeVar("Answer")

_SECONDS_BETWEEN_LOOKS = 2.0  # at the cluster's size, which changes as nodes join


def side_by_side(
    work: Callable[[Job], Answer], jobs: Sequence[Job], at_once: int | None, address: str | None
) -> Generator[tuple[int, Answer | Exception], None, None]:
    """Yields each job's index with its answer as it ends, or with an exception if it raised one or its process died.

    `at_once` caps the jobs in flight; None is one for each of the cluster's CPUs.
    """
    with ray_session(address, min(at_once or available_cores(), len(jobs))):
        import ray

        # A job that kills its process, by taking all memory say, would do so again.
        task = ray.remote(num_cpus=1, max_retries=0)(_call)
        running: dict[Any, int] = {}
        started = 0
        try:
            while running or started < len(jobs):
                room = at_once or max(1, int(ray.cluster_resources().get("CPU", 1)))
                while started < len(jobs) and len(running) < room:
                    running[task.remote(work, jobs[started])] = started
                    started += 1
                for ended in ray.wait(list(running), timeout=_SECONDS_BETWEEN_LOOKS)[0]:
                    try:
                        answer = ray.get(ended)
                    except ray.exceptions.RayTaskError as error:
                        answer = error.cause
                    except ray.exceptions.RayError as error:  # its text has addresses and paths of the cluster
                        answer = ChildProcessError(f"its process or its node was lost ({type(error).__name__})")
                    yield running.pop(ended), answer
        finally:
            for unfinished in running:  # a cluster that outlives this process should not work on for it
                ray.cancel(unfinished, force=True)


def _call(work: Callable[[Any], Any], job: Any) -> Any:
    return work(job)
