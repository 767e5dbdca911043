"""What a user may choose about a run."""

import difflib
import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Integral, Real

from pipeline.model.errors import InputError

METHODS = ("auto", "rolling", "exact", "greedy", "compact")
LP_BACK_ENDS = ("highs", "cbc")
ACCELERATIONS = ("warm-start", "arc-filtering", "aggressive-dominance", "column-selection", "diving")
PARTS_OF_AUTO = ("search", "master", "bound")
PROOF_DEVICES = (
    "smoothing",
    "ng-growth",
    "capacity-cuts",
    "subset-row-cuts",
    "arc-fixing",
    "enumeration",
    "strong-branching",
)
SWITCHES = ACCELERATIONS + PARTS_OF_AUTO + PROOF_DEVICES


@dataclass(frozen=True)
class Settings:
    method: str = "auto"
    time_limit: float = 60.0  # seconds; infinite when only `iterations` ends the run
    iterations: int | None = None  # ruin-and-recreate steps
    gap: float = 0.0  # percent of the cost
    seed: int = 0
    workers: int = 0
    lp: str = "highs"
    without: frozenset[str] = frozenset()
    cluster_size: int = 25
    cluster_overlap: float = 0.5  # the share of a cluster that the next one repeats
    memory_limit: float = 2000.0  # megabytes a process, for labels, open nodes and the pool
    distance_gap: float = 0.0  # percent of the distance, at the plan's number of vehicles

    def __post_init__(self) -> None:
        _require_choice("method", self.method, METHODS)
        _require_choice("lp", self.lp, LP_BACK_ENDS)
        for name in self.without:
            _require_choice("without", name, SWITCHES)
        _require_number("time limit", self.time_limit, Real, 1e-3, math.inf, "seconds above 0")
        if self.iterations is not None:
            _require_number("iterations", self.iterations, Integral, 1, 2**62, "a whole number from 1")
        _require_number("gap", self.gap, Real, 0, 100, "a percentage from 0 to 100")
        _require_number("distance gap", self.distance_gap, Real, 0, 100, "a percentage from 0 to 100")
        _require_number("seed", self.seed, Integral, 0, 2**63 - 1, "a whole number from 0")
        _require_number("workers", self.workers, Integral, 0, 10_000, "a whole number from 0 to 10000")
        _require_number("cluster size", self.cluster_size, Integral, 2, 10_000, "a whole number of orders from 2")
        _require_number("cluster overlap", self.cluster_overlap, Real, 0, 0.99, "a share from 0 to 0.99")
        _require_number("memory limit", self.memory_limit, Real, 1, 1e9, "megabytes, at least 1")

    def uses(self, switch: str) -> bool:
        return switch not in self.without


def _require_choice(setting: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        near = difflib.get_close_matches(str(value), choices, n=1)
        cure = f'did you mean "{near[0]}"?' if near else f"choose from {', '.join(choices)}"
        raise InputError(f'{setting}: "{value}" is not known; {cure}')


def _require_number(setting: str, value: float, kind: type, least: float, most: float, wanted: str) -> None:
    if isinstance(value, bool) or not isinstance(value, kind) or not least <= value <= most:
        raise InputError(f"{setting}: {value!r} is not allowed; give {wanted}")
