"""A peer on a number of cores for a wall time, in processes of its own so that an overrun can be ended."""

import importlib
import importlib.util
import multiprocessing
import sys
import time
from collections.abc import Callable
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

Search = Callable[
    [Any, float, int, int], list[Any]
]  # a model, seconds, a seed and threads; gives ever better solutions


class Peer(NamedTuple):
    module: str  # its import name
    package: str  # what pip calls it
    threaded: bool

    @property
    def installed(self) -> bool:
        return importlib.util.find_spec(self.module) is not None

    @property
    def search(self) -> Search:
        return importlib.import_module(f"benchmarks.peers.with_{self.module}").search


PEERS = {"pyvrp": Peer("pyvrp", "pyvrp", threaded=False), "vroom": Peer("vroom", "pyvroom", threaded=True)}


class Race(NamedTuple):
    trails: list[list[Any]]  # the ever better solutions of each process that reported
    seconds: float
    trouble: str  # why a process did not report, if one did not


def race(
    peer: Peer, model: object, seconds: float, cores: int, patience: float | None = None, search: Search | None = None
) -> Race:
    """A threaded peer gets one process; any other, one with its own seed on each core.

    `search` replaces the peer's usual one, for another kind of model.
    """
    patience = 1.5 * seconds + 10 if patience is None else patience
    context = multiprocessing.get_context("fork") if sys.platform == "linux" else multiprocessing.get_context("spawn")
    search, threads = search or peer.search, cores if peer.threaded else 1
    began = time.monotonic()
    runners, trails, trouble = [], [], ""
    try:
        for seed in range(1, cores // threads + 1):
            inbox, outbox = context.Pipe(duplex=False)
            process = context.Process(target=_report, args=(outbox, search, model, seconds, seed, threads), daemon=True)
            process.start()
            outbox.close()
            runners.append((process, inbox))
        for _, inbox in runners:
            answer = _await(inbox, began + patience)
            if isinstance(answer, str):
                trouble = answer
            else:
                trails.append(answer)
        return Race(trails, time.monotonic() - began, trouble)
    finally:
        for process, inbox in runners:
            process.kill()
            process.join()
            inbox.close()


def _await(inbox: Connection, until: float) -> list[Any] | str:
    try:
        return inbox.recv() if inbox.poll(max(0.0, until - time.monotonic())) else "ended for overrunning its time"
    except EOFError:
        return "its process died"


def _report(outbox: Connection, search: Search, model: object, seconds: float, seed: int, threads: int) -> None:
    try:
        outbox.send(search(model, seconds, seed, threads))
    except Exception as error:
        outbox.send(f"{type(error).__name__}: {error}")
