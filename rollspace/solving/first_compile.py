"""Loading the kernels. Where they must be compiled, a second process takes the search, and a first plan is saved."""

import contextlib
import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator

from actors.runtime import available_cores, import_path
from pipeline.methods.by_name import compile_basics, compile_kernels, compile_pricing, compile_search, toy_for
from pipeline.model.instance import Instance
from pipeline.model.settings import Settings
from pipeline.rules.problem import Problem
from rollspace.plans.routes import compile_timetables
from rollspace.solving.stopwatch import Stopwatch


def load_kernels(settings: Settings, instance: Instance, clock: Stopwatch, save_first_plan: Callable[[], None]) -> None:
    toy = toy_for(instance)
    problem = Problem.of(toy)  # which needs a kernel, and so shows whether the cache is empty
    if clock.compile_seconds and available_cores() > 1:
        with clock.stopped(), _compiling_elsewhere(settings, toy):
            compile_timetables()
            save_first_plan()
            if problem.allows("greedy beam"):  # or else the first plan needs the search
                compile_basics(problem)
            compile_pricing(settings, problem)
    compile_kernels(settings, toy)
    compile_timetables()


@contextlib.contextmanager
def _compiling_elsewhere(settings: Settings, toy: Instance) -> Iterator[None]:
    """The kernels come back through the cache. If that fails, they are compiled here afterwards."""
    command, environment = [sys.executable, "-P", "-m", __name__], {**os.environ, "PYTHONPATH": import_path()}
    with subprocess.Popen(command, env=environment, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL) as other:
        try:
            assert other.stdin is not None
            with contextlib.suppress(OSError), other.stdin:
                other.stdin.write(pickle.dumps((settings, toy)))
            yield
            other.wait()
        finally:
            other.kill()


if __name__ == "__main__":
    given, small = pickle.load(sys.stdin.buffer)
    compile_search(given, its_problem := Problem.of(small))
    compile_basics(its_problem)
