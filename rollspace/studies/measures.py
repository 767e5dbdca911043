"""The figures that a study can tabulate and plot."""

from typing import NamedTuple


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
