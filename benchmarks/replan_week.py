"""A simulated week with a seeded event and a replan every two hours. What was driven is then checked as a whole.

python -m benchmarks.replan_week instances/fleet/F2.json instances/fleet/G2.json
"""

import argparse
import json
import math
import random
import sys
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

import rollspace
from benchmarks.driven_week import DrivenWeek

KINDS = ("delay", "delay", "delay", "cancel", "cancel", "failed", "failed", "new", "new", "out")
MOST_OUT, SHARE_NEW = 2, 0.04


def simulate(
    week: dict, seed: int, every: float = 120, chained: bool = False, **limits: Any
) -> tuple[list[str], Counter]:
    """The faults of the week as it was driven, and counts of what happened.

    Each replan gets the week's own orders and fleet, or if `chained` the instance of the replan before it.
    """
    chance, driven, counts = random.Random(seed), DrivenWeek(week), Counter[str]()
    whole = rollspace.from_dict(week)
    unknown = chance.sample(range(len(whole.orders)), 0 if chained else math.ceil(SHARE_NEW * len(whole.orders)))

    def known() -> rollspace.Instance:
        return whole.with_orders([index for index in range(len(whole.orders)) if index not in unknown])

    instance = known()
    plan = rollspace.solve(instance, seed=seed, **limits).to_dict()
    now = min((step["start"] for route in plan["routes"] for step in route["timeline"]), default=0.0)
    while (now := now + every) < week["horizon"][1]:
        driven.drive(rollspace.to_dict(instance), plan, now)
        event = _event(chance, driven, plan, now, every, unknown)
        events = [event] if event.get("event", "new") != "new" else []
        instance, new, changes = rollspace.replan(
            instance if chained else known(), json.loads(json.dumps(plan)), now=now, events=events, seed=seed, **limits
        )
        plan = new.to_dict()
        driven.send_home(rollspace.to_dict(instance))
        for change in changes:
            if change.change == "excess":
                driven.trucks[str(change.truck)].has_excuse = True
        counts.update(["replans", f"event {event.get('event', 'none')}", *(change.change for change in changes)])
    driven.drive(rollspace.to_dict(instance), plan, math.inf)
    unserved = {row["order"] for row in plan["unserved"]}
    counts["unserved in the end"] = len(unserved)
    return driven.all_faults(unserved | {whole.orders[index].id for index in unknown}), counts


def _event(chance: random.Random, driven: DrivenWeek, plan: dict, now: float, every: float, unknown: list[int]) -> dict:
    """One that can happen now, which is also entered in what was driven."""
    trucks = {name: truck for name, truck in driven.trucks.items() if truck.routes and not truck.is_out}
    busy = [name for name, truck in trucks.items() if truck.routes[-1][-1]["end"] > now]
    services = [step for route in plan["routes"] for step in route["timeline"] if step["kind"] == "service"]
    coming = [step["order"] for step in sorted(services, key=lambda step: step["start"]) if step["start"] >= now]
    choices: dict[str, list] = {
        "delay": busy,
        "out": busy if sum(truck.is_out for truck in driven.trucks.values()) < MOST_OUT else [],
        "cancel": coming[:30],  # many of which are aboard
        "failed": [step["order"] for step in services if now - every / 2 <= step["start"] < now],
        "new": unknown,
    }
    if not (possible := [kind for kind in KINDS if choices[kind]]):
        return {}
    kind = chance.choice(possible)
    subject = chance.choice(choices[kind])
    if kind == "delay":
        driven.delay(subject, minutes := chance.choice((15, 30, 60, 120, 240)))
        return {"event": kind, "truck": subject, "minutes": minutes}
    if kind == "out":
        trucks[subject].is_out = True
        return {"event": kind, "truck": subject}
    enter: dict[str, Any] = {"cancel": driven.cancelled.add, "failed": driven.fail, "new": unknown.remove}
    enter[kind](subject)
    return {"event": kind, "order": subject}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--seeds", type=int, default=1)
    parser.add_argument("--every", type=float, default=120, help="minutes between replans")
    parser.add_argument("--iterations", type=int, default=2000, help="of each solve")
    parser.add_argument("--chained", action="store_true", help="replan each replan's own instance")
    arguments, failed = parser.parse_args(), False
    warnings.simplefilter("ignore")
    for path in arguments.instances:
        for seed in range(arguments.seeds):
            week = rollspace.to_dict(rollspace.read(path))
            limits = {"workers": 0, "iterations": arguments.iterations}
            faults, counts = simulate(week, seed, arguments.every, arguments.chained, **limits)
            print(f"{path.stem}, seed {seed}: {len(faults)} faults;", dict(sorted(counts.items())), *faults, flush=True)
            failed |= bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
