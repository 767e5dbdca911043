"""The actor that owns clusters, and prices and searches in them."""

import pickle
import time
from dataclasses import replace
from typing import TYPE_CHECKING

import ray

from actors import quick_start
from actors.messages import RayNode

if TYPE_CHECKING:
    from pipeline.run.crew import Worker


class PricerActor:
    def __init__(self, instance_and_settings: bytes, workers: int) -> None:
        self._worker = load_worker(instance_and_settings, workers)

    def node(self) -> RayNode:
        return this_node()

    def run(self, task: bytes) -> tuple[bytes, float, RayNode]:
        """The task's result, the seconds that it took, and where."""
        began = time.monotonic()
        result = pickle.dumps(pickle.loads(task).run(self._worker), pickle.HIGHEST_PROTOCOL)
        return result, time.monotonic() - began, this_node()


def load_worker(instance_and_settings: bytes, workers: int) -> "Worker":
    """Loads the kernels and builds the arrays. The imports are here because the relay imports this module too."""
    quick_start.collect_garbage_seldom()
    quick_start.import_arrow_alone()
    quick_start.import_numba_alone()
    from pipeline.methods.by_name import compile_kernels
    from pipeline.rules.problem import Problem
    from pipeline.run.crew import Worker

    instance, settings = pickle.loads(instance_and_settings)
    settings = replace(settings, workers=workers)
    compile_kernels(settings, instance)
    return Worker(Problem.of(instance), settings)


def this_node() -> RayNode:
    return RayNode(ray.get_runtime_context().get_node_id()[:8], ray.util.get_node_ip_address())
