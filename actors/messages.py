"""What passes between the driver, the relay and the master.

Whatever belongs to `pipeline` travels pickled. The relay then needs no numba, and arrays arrive writable: those that
Ray unpacks are read-only, and numba would compile every kernel again for them.
"""

from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import pyarrow as pa


class RayNode(NamedTuple):
    id: str
    host: str


@dataclass
class Traffic:
    """The master's dealings with its pricers."""

    tasks: Counter[tuple[RayNode, str]] = field(default_factory=Counter)  # done, by node and by the task's class
    bytes_sent: int = 0
    bytes_received: int = 0
    busy_seconds: float = 0.0  # summed over the pricers
    master_seconds: float = 0.0
    master_cpu_seconds: float = 0.0
    lost_workers: int = 0
    lost_masters: int = 0

    def __add__(self, other: "Traffic") -> "Traffic":
        return Traffic(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    def to_stats(self) -> dict[str, Any]:
        rows = [
            {"node": node.id, "host": node.host, "task": task, "count": count}
            for (node, task), count in sorted(self.tasks.items())
        ]
        return {**vars(self), "tasks": self.tasks.total(), "tasks_by_node": rows}


class Launch(NamedTuple):
    """To the relay: start the actors."""

    instance_and_settings: bytes
    workers: int | None  # None: one for each of the cluster's CPUs
    pool_capacity: int


class Ready(NamedTuple):
    """To the driver: the actors have their kernels and arrays."""

    workers: int


class Begin(NamedTuple):
    """To the relay: the master takes over from here."""

    snapshot: bytes
    columns: "list[pa.RecordBatch]"
    seconds: float


class WindUp(NamedTuple):
    """To the relay: have the master wind up."""


class News(NamedTuple):
    """From the master, a few times a second."""

    snapshot: bytes
    fresh: "pa.RecordBatch"
    traffic: Traffic
    finished: bool
    error: Exception | None = None


class Notice(NamedTuple):
    """To the driver: a line for the user."""

    text: str


class Failed(NamedTuple):
    """To the driver: Ray cannot go on."""

    error: Exception
