"""How far runs pass their time limit when many orders are unserved, under every kind of driver's limit.

Run `python -m benchmarks.late_finish` on an idle machine. It fails if any run is more than 3 s late.
"""

import argparse
import random
import sys
import tempfile
import time
import warnings
from typing import Any

import rollspace
from pipeline.model.instance import Instance

DAY = 1440
MOST_SECONDS_LATE = 3.0
DRIVERS: dict[str, dict[str, Any]] = {
    "daily work": {"rest": 600, "max_work": 480},
    "daily distance": {"rest": 600, "max_distance": 300},
    "daily hours": {"hours": [360, 1080]},
    "route work": {"max_total_work": 500},
    "route driving": {"max_total_drive": 420},
    "route duration": {"max_span": 600},
    "route distance": {"max_distance": 400},
    "breaks": {"break": 45, "break_after_drive": 120, "max_drive_span": 540},
    "one shift by day": {"max_span": 600, "break": 30, "break_after_work": 240, "hours": [300, 1260]},
    "rests at stops": {"rest": 660, "max_drive": 300, "rest_at": "stops", "hours": [300, 1260]},
    "us": {"rules": "us"},
    "eu": {"rules": "eu"},
}
# Orders, vehicle types, depots, and periods of a day each; with no periods, routes may last all week.
SHAPES = {"week": (300, 1, 1, 0), "shifts": (2000, 2, 2, 5), "fleet": (100, 20, 20, 10)}


def too_far_week(driver: str, shape: tuple[int, int, int, int], seed: int) -> Instance:
    """Most orders lie too far away for the driver or the period, and the trucks are too few for the others."""
    rng, (orders, types, depots, periods) = random.Random(seed), shape
    days = periods or 5

    def place(reach: float) -> dict[str, float]:
        return {"x": rng.uniform(-reach, reach), "y": rng.uniform(-reach, reach)}

    def some_days(opens: int, closes: int) -> list[list[int]]:
        return [[day * DAY + opens, day * DAY + closes] for day in sorted(rng.sample(range(days), 3))]

    shifts = {
        "max_trips": 2,
        "loads_at": [f"D{k}" for k in range(depots)],
        "periods": [[day * DAY + 300, day * DAY + 1260] for day in range(periods)],
    }
    document = {
        "format": "rollspace/2",
        "name": driver,
        "units": {"distance": "km", "load": "t"},
        "horizon": [0, days * DAY],
        "travel": {"metric": "euclidean", "speed": 60},
        "driver": DRIVERS[driver],
        "depots": [{"id": f"D{k}", **place(30), "windows": some_days(300, 900) * bool(k % 2)} for k in range(depots)],
        "vehicle_types": [
            {"id": f"T{k}", "capacity": 12 + k, "count": 1, "fixed_cost": 500, "start": f"D{k % depots}"}
            | (shifts if periods else {})
            for k in range(types)
        ],
        "orders": [
            {
                "id": f"o{k}",
                **place(rng.choice([100, 400, 400, 3000])),
                "service": rng.choice([15, 60]),
                "windows": rng.choice([[], some_days(480, 1020)]),
                "prize": rng.choice([None, None, 100]),
                "items": [{"quantity": rng.choice([3, 3, 3, 60])}],
            }
            for k in range(orders)
        ],
    }
    return rollspace.from_dict(document)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=2.0)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--shapes", nargs="+", choices=SHAPES, default=list(SHAPES))
    parser.add_argument("--drivers", nargs="+", choices=DRIVERS, default=list(DRIVERS))
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    worst = 0.0
    print(f"{'driver':<18}{'shape':<8}{'seed':>5}{'unserved':>10}{'explained':>11}{'late, s':>9}")
    for seed in range(arguments.seeds):
        for driver in arguments.drivers:
            for shape in arguments.shapes:
                instance = too_far_week(driver, SHAPES[shape], seed)
                with tempfile.TemporaryDirectory() as out:
                    began = time.monotonic()
                    plan = rollspace.solve(instance, time_limit=arguments.time_limit, workers=0, seed=seed, out=out)
                    late = time.monotonic() - began - plan.stats["compile_seconds"] - arguments.time_limit
                explained, worst = sum("no time to" not in row.reason for row in plan.unserved), max(worst, late)
                print(f"{driver:<18}{shape:<8}{seed:>5}{len(plan.unserved):>10}{explained:>11}{late:>9.2f}", flush=True)
    print(f"worst overrun: {worst:.2f} s, of {MOST_SECONDS_LATE:g} allowed")
    return int(worst > MOST_SECONDS_LATE)


if __name__ == "__main__":
    sys.exit(main())
