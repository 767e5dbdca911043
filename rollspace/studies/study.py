"""What a study consists of, and the figures that it can tabulate and plot."""

import hashlib
import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from pipeline.model.instance import Instance
from pipeline.model.settings import Settings

STUDY_FORMATS = {1: "rollspace-study/1", 2: "rollspace-study/2"}


class Measure(NamedTuple):
    title: str
    decimals: int
    whole: bool = False  # stored as an integer


MEASURES = {
    "cost": Measure("Cost", 1),
    "vehicles": Measure("Vehicles", 1, whole=True),
    "distance": Measure("Distance", 1),
    "unserved": Measure("Orders unserved", 1, whole=True),
    "lower_bound": Measure("Proven bound on cost", 1),
    "gap_percent": Measure("Proven gap in cost, %", 2),
    "columns": Measure("Columns", 0, whole=True),
    "nodes": Measure("Nodes", 0, whole=True),
    "labels": Measure("Labels", 0, whole=True),
    "steps": Measure("Search steps", 0, whole=True),
    "seconds": Measure("Wall time, s", 2),
    "best_seconds": Measure("Time to the best plan, s", 2),
    "pricing_seconds": Measure("Time in pricing, s", 2),
    "search_seconds": Measure("Time in search, s", 2),
    "lp_seconds": Measure("Time in LPs and MIPs, s", 2),
    "waiting_seconds": Measure("Time waiting for workers, s", 2),
    "peak_megabytes": Measure("Peak memory, MB", 0),
    "distance_gap_percent": Measure("Proven gap in distance, %", 2),
}
USUAL_MEASURES = ("vehicles", "distance", "seconds")


@dataclass(frozen=True)
class Trial:
    """One run: an instance under one setting with one seed."""

    instance_name: str
    setting_name: str
    instance: Instance
    instance_digest: str
    settings: Settings

    @property
    def label(self) -> str:
        return f"{self.instance_name}, {self.setting_name}, seed {self.settings.seed}"

    @property
    def budget(self) -> str:
        seconds, steps = self.settings.time_limit, self.settings.iterations
        limits = [f"{seconds:g} s" if math.isfinite(seconds) else "", f"{steps} steps" if steps else ""]
        return " or ".join(filter(None, limits))

    @property
    def options(self) -> dict[str, Any]:
        """The keywords for `solve`."""
        limit = self.settings.time_limit if math.isfinite(self.settings.time_limit) else None
        return {**vars(self.settings), "time_limit": limit, "without": sorted(self.settings.without)}

    @cached_property
    def key(self) -> str:
        """Changes with anything that could change the result, so that an edited study reuses no stale run."""
        # An option that release 1 lacked counts only where it is set, so that its studies resume.
        options = {name: value for name, value in self.options.items() if name != "distance_gap" or value}
        identity = [self.instance_name, self.setting_name, self.instance_digest, options]
        return hashlib.sha256(json.dumps(identity, sort_keys=True).encode()).hexdigest()[:16]


@dataclass(frozen=True)
class Study:
    name: str
    title: str
    description: str
    measures: tuple[str, ...]
    plot: str  # bars, or orders for lines against the number of orders
    trials: tuple[Trial, ...]
