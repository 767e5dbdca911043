"""The results of the comparison, one line of JSON each, so that a crash loses at most the run at hand."""

import json
import os
import sys
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import NamedTuple

from pipeline.model.errors import InputError, OutputError

FORMAT = "rollspace-comparison/1"


class Point(NamedTuple):
    seconds: float
    cost: float


class Key(NamedTuple):
    set_name: str
    instance: str
    solver: str
    limit: float
    cores: int


@dataclass
class Result:
    set_name: str
    instance: str
    solver: str
    limit: float  # seconds
    time_scale: float
    cores: int
    reference: float
    reference_vehicles: int | None
    reference_cost: float
    version: str
    hardware: str
    seconds: float = 0.0
    cost: float | None = None  # None without a valid plan that serves every order; `trouble` then says why
    distance: float | None = None
    vehicles: int | None = None
    trouble: str = ""
    fill_share: float = 1.0
    moved: int = 0  # orders taken off a peer's trucks that did not load
    proven_gap: float | None = None  # percent, in cost
    proven_distance_gap: float | None = None
    gigabytes: float | None = None  # at the peak, of all of Rollspace's processes
    history: list[Point] = field(default_factory=list)

    @property
    def key(self) -> Key:
        return Key(self.set_name, self.instance, self.solver, self.limit, self.cores)

    @property
    def gap(self) -> float | None:
        """Percent over the reference: in distance on a week, in cost on a public set."""
        value = self.cost if self.reference_vehicles is None else self.distance
        return None if value is None else 100 * (value / self.reference - 1)

    def cost_gap(self, cost: float) -> float:
        return 100 * (cost / self.reference_cost - 1)


def append_result(path: Path, result: Result) -> None:
    rounded = [(round(seconds, 2), round(cost, 2)) for seconds, cost in result.history]
    line = json.dumps({"format": FORMAT, **asdict(result), "history": rounded}, separators=(",", ":"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        torn = path.exists() and path.read_bytes()[-1:] not in (b"", b"\n")
        with open(path, "a", encoding="utf-8") as file:
            file.write("\n" * torn + line + "\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise OutputError(f"{path}: cannot be written: {error.strerror}") from error


def read_results(path: Path) -> dict[Key, Result]:
    """Of results with one key, the latest."""
    results = {}
    for number, line in enumerate(path.read_bytes().splitlines() if path.exists() else [], 1):
        try:
            fields = json.loads(line)
            written = fields.pop("format")
            result = Result(**fields) if written == FORMAT else None
        except (ValueError, KeyError, TypeError, AttributeError):
            print(f"warning: {path}, line {number}: damaged, so it is skipped", file=sys.stderr)
            continue
        if result is None:
            raise InputError(f'{path}, line {number}: the format is "{written}", and this release reads "{FORMAT}"')
        result.history = [Point(*point) for point in result.history]
        results[result.key] = result
    return results
