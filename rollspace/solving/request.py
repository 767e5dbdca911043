"""What was asked of one solve, with the defaults filled in."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from actors.runtime import available_cores, chosen_address, has_session
from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.plan import Milestone, Plan
from pipeline.model.settings import Settings

if TYPE_CHECKING:
    from pipeline.model.solution import Route
    from pipeline.rules.problem import Problem
    from rollspace.report.changes import News

# In fewer seconds, threads get more done than Ray would after its start, or its actors where it runs already.
_SHORTEST_LIMIT_FOR_RAY, _SHORTEST_LIMIT_FOR_ACTORS = 15.0, 8.0
_METHODS_WITHOUT_TASKS = ("greedy", "compact")


class Sequel(Protocol):
    """What a replan adds to the solve of its instance."""

    @property
    def stats(self) -> dict[str, object]: ...

    @property
    def instance_file(self) -> bytes: ...

    def routes(self, problem: "Problem") -> list["Route"]: ...

    def settle(self, plan: Plan, is_exact: bool) -> Plan: ...

    def news(self, plan: Plan) -> "News": ...


@dataclass(frozen=True)
class Request:
    settings: Settings
    address: str | None
    fills_cluster: bool  # no number of workers was given, and the cluster's CPUs are to decide it
    out: Path | None
    resume: bool
    overwrite: bool
    start_from: Plan | dict[str, Any] | str | os.PathLike[str] | None
    lock: tuple[str, ...]
    progress: bool | Callable[[Milestone], object]
    shortest_limit_for_ray: float
    report: bool = True
    sequel: Sequel | None = None

    @classmethod
    def of(cls, instance: Instance, options: Mapping[str, Any]) -> "Request":
        """`options` hold every keyword of `solve`, and perhaps `report` and `sequel`. Any others are passed over."""
        require_instance(instance)
        own = {each.name: options[each.name] for each in fields(cls) if each.name in options}
        chosen = {each.name: options[each.name] for each in fields(Settings)}
        workers, address, out, resume = options["workers"], own["address"], own["out"], own["resume"]
        if chosen["time_limit"] is None:
            usual = default_time_limit(instance, chosen["method"], is_replan=own.get("sequel") is not None)
            chosen["time_limit"] = math.inf if chosen["iterations"] else usual
        chosen["workers"] = available_cores() if workers is None else workers
        chosen["without"] = frozenset(_names(chosen["without"]))
        settings = Settings(**chosen)
        if workers == 0 and address is not None:
            raise InputError("address: 0 workers means no Ray; leave out one of the two")
        if resume and out is None:
            raise InputError("resume: give the run's folder as `out`")
        if resume and own["overwrite"]:
            raise InputError("resume: it continues the run that overwrite would replace; choose one")
        if settings.lp == "cbc" and settings.method != "greedy":
            from pipeline.native.cbc import require_cbc  # PuLP is slow to import

            require_cbc()
        address = chosen_address(address) if settings.workers else None
        fills_cluster = workers is None and (address is not None or has_session())
        own |= {"address": address, "out": None if out is None else Path(out), "lock": _names(own["lock"])}
        shortest = _SHORTEST_LIMIT_FOR_ACTORS if has_session() else _SHORTEST_LIMIT_FOR_RAY
        return cls(settings, fills_cluster=fills_cluster, shortest_limit_for_ray=shortest, **own)

    @property
    def has_tasks(self) -> bool:
        """Whether there are workers, and work for them."""
        return self.settings.workers > 0 and self.settings.method not in _METHODS_WITHOUT_TASKS

    @property
    def uses_ray(self) -> bool:
        return self.has_tasks and (self.address is not None or self.settings.time_limit >= self.shortest_limit_for_ray)


def require_instance(instance: object) -> None:
    if not isinstance(instance, Instance):
        raise InputError(f"instance: a {type(instance).__name__} was given; give what rollspace.read(path) returns")


def default_time_limit(instance: Instance, method: str, is_replan: bool = False) -> float:
    """About as long as someone will wait at the screen; longer for the methods that end by themselves with a proof."""
    if method in ("exact", "compact"):
        return 600.0
    if is_replan:  # it starts from a good plan, and a driver is waiting
        return float(min(300, max(8, round(0.02 * len(instance.orders)))))
    return float(min(300, max(10, round(0.3 * len(instance.orders)))))


def _names(given: Iterable[str]) -> tuple[str, ...]:
    """One name alone would otherwise be read letter by letter."""
    return (str(given),) if isinstance(given, str | int) else tuple(map(str, given))
