"""Starts the master and the pricers, passes the master's news on, and starts them again if the master is lost."""

import contextlib
import math
import queue
import time
from collections.abc import Callable
from typing import Any

import ray
from ray.exceptions import RayError
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from actors.master import MasterActor
from actors.messages import Begin, Launch, News, Notice, Ready, Traffic, WindUp
from actors.pricer import PricerActor
from pipeline.model.errors import RollspaceError

_SECONDS_BETWEEN_NEWS = 0.25
_SECONDS_FOR_STRAGGLERS = 4.0  # how long a ready master waits for pricers; the rest join when they can
_MOST_LOST_MASTERS = 5


class DriverGone(Exception):
    """The driver has hung up."""


class Supervisor:
    def __init__(self, inbox: "queue.Queue[object]", send: Callable[[object], None]) -> None:
        """`inbox` holds the driver's messages, and None once it has hung up."""
        self._inbox, self._send = inbox, send
        self._stopping = False
        self._master: Any = None
        self._pricers: list[Any] = []
        self._present: list[int] = []

    def serve(self) -> None:
        """Sees one solve through. No actor is left when it returns or raises."""
        try:
            job: Launch = self._receive()
            self._job = ray.put(job.instance_and_settings)
            self._workers = job.workers or max(1, int(ray.cluster_resources().get("CPU", 1)))
            self._start_actors()
            self._send(Ready(self._workers))
            self._follow(job.pool_capacity)
        except RayError as error:
            raise RollspaceError(f"the master did not start: {error}") from error
        except DriverGone:
            pass
        finally:
            self._kill_actors()

    def _follow(self, pool_capacity: int) -> None:
        from actors.shared_pool import SharedPool

        pool = SharedPool(pool_capacity)
        begin: Begin = self._receive()
        ends, snapshot = time.monotonic() + begin.seconds, begin.snapshot
        for batch in begin.columns:
            pool.add(batch)
        del begin
        earlier = Traffic()
        while True:
            traffic = earlier
            try:
                if earlier.lost_masters:
                    self._start_actors()
                seconds = max(0.0, ends - time.monotonic())
                self._get(self._master.begin.remote(self._pricers, self._present, snapshot, pool.references(), seconds))
                while True:
                    news: News = self._get(self._master.news.remote(_SECONDS_BETWEEN_NEWS, self._stopping))
                    lost_before, snapshot, traffic = traffic.lost_workers, news.snapshot, earlier + news.traffic
                    self._send(news._replace(traffic=traffic))
                    if traffic.lost_workers > lost_before:
                        self._send(Notice("a worker was lost; its tasks go to the others until it is back"))
                    if news.finished:
                        return
                    pool.add(news.fresh)
            except RayError as error:
                earlier = traffic + Traffic(lost_masters=1)
                if earlier.lost_masters > _MOST_LOST_MASTERS:
                    raise RollspaceError(f"the master was lost {earlier.lost_masters} times: {error}") from error
                self._send(Notice("the master was lost; a new one takes over from its last checkpoint"))

    def _start_actors(self) -> None:
        """A new master gets new pricers, since the old ones may be deep in tasks that nobody waits for."""
        self._kill_actors()
        # Not soft: Ray would then place an actor that has no CPU at random, and a worker node's death could take it.
        near = NodeAffinitySchedulingStrategy(ray.get_runtime_context().get_node_id(), soft=False)
        # The master takes no CPU of its own: it mostly waits, and it would keep a pricer from being placed.
        master: Any = ray.remote(MasterActor).options(num_cpus=0, scheduling_strategy=near)
        pricer: Any = ray.remote(num_cpus=1, max_restarts=-1, scheduling_strategy="SPREAD")(PricerActor)
        self._pricers = [pricer.remote(self._job, self._workers) for _ in range(self._workers)]
        self._master = master.remote(self._job, self._workers)
        answers = [actor.node.remote() for actor in self._pricers]
        self._get(self._master.node.remote())
        answered = self._wait(answers, _SECONDS_FOR_STRAGGLERS)
        faults = {answer: _fault(answer) for answer in answered}
        self._present = [index for index, answer in enumerate(answers) if answer in answered and not faults[answer]]
        if len(self._present) < self._workers:
            fault = next(filter(None, faults.values()), None)
            rest = f"one did not start: {fault}" if fault else "the rest join when they can"
            self._send(Notice(f"{len(self._present)} of {self._workers} workers are ready; {rest}"))

    def _kill_actors(self) -> None:
        for actor in filter(None, [self._master, *self._pricers]):
            with contextlib.suppress(Exception):  # Ray itself may be gone
                ray.kill(actor)
        self._master, self._pricers = None, []

    def _receive(self) -> Any:
        message = self._inbox.get()
        if message is None:
            raise DriverGone
        return message

    def _get(self, reference: Any) -> Any:
        self._wait([reference])
        return ray.get(reference)

    def _wait(self, references: list[Any], seconds: float = math.inf) -> set[Any]:
        """Those that are done in time. Meanwhile it heeds the driver."""
        give_up = time.monotonic() + seconds
        while True:
            done, waiting = ray.wait(references, num_returns=len(references), timeout=0.3)
            while not self._inbox.empty():
                self._stopping |= isinstance(self._receive(), WindUp)
            if not waiting or time.monotonic() > give_up:
                return set(done)


def _fault(reference: Any) -> str | None:
    """The last line of the error that a finished call ended with, if any."""
    try:
        ray.get(reference)
    except RayError as error:
        return str(error).strip().splitlines()[-1]
    return None
