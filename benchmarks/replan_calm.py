"""Replans with no events at seeded times: each must serve as much as the old plan, for no more than its remainder.

python -m benchmarks.replan_calm instances/fleet/{F2,G1,G2}.json --us instances/L4.json
"""

import argparse
import math
import random
import sys
import warnings
from pathlib import Path

import rollspace

MOMENTS = ("load", "break", "rest", "drive", "service", "unload", "wait")
PROHIBITIVE = 1e6


def moments(plan: rollspace.Plan, count: int, seed: int) -> list[tuple[str, float]]:
    """Inside steps of each kind that the plan has, in turn."""
    chance, steps = random.Random(seed), [step for route in plan.routes for step in route.timeline]
    kinds = [own for kind in MOMENTS if (own := [s for s in steps if s.kind == kind and s.end > s.start])]
    chosen = (chance.choice(kinds[turn % len(kinds)]) for turn in range(count))
    return [(step.kind, chance.uniform(step.start, step.end)) for step in chosen]


def remainder_cost(instance: rollspace.Instance, plan: rollspace.Plan, now: float) -> float:
    """At most: a route that is not over pays its `route_cost`, and each step that has not begun."""
    types, orders = {each.id: each for each in instance.vehicle_types}, {each.id: each for each in instance.orders}
    cost = sum(orders[row.order].prize or 0.0 for row in plan.unserved)
    for route in plan.routes:
        vehicle = types[route.vehicle_type]
        work = [step for step in route.timeline if step.kind not in ("wait", "break", "rest")]
        cost += vehicle.route_cost * (work[-1].end > now)
        for step in (step for step in work if step.start >= now):
            cost += (
                vehicle.cost_per_distance * (step.distance or 0) + vehicle.cost_per_hour * (step.end - step.start) / 60
            )
            if step.order and (order := orders[step.order]).late:
                closed = max(
                    (closes for opens, closes in order.windows if opens <= step.start + 1e-6), default=math.inf
                )
                cost += order.late.cost_per_hour * max(0.0, step.start - closed) / 60
    return cost


def faults_at(instance: rollspace.Instance, plan: rollspace.Plan, now: float, **limits: object) -> list[str]:
    def visits(of: rollspace.Plan) -> list[tuple]:
        steps = ((route.truck or int(route.id), step) for route in of.routes for step in route.timeline)
        return sorted(
            (step.order, truck, step.start // 1440) for truck, step in steps if step.order and step.start >= now
        )

    faults = []
    for move_cost in (None, PROHIBITIVE):
        rest, new, _ = rollspace.replan(instance, plan, now=now, move_cost=move_cost, **limits)
        faults += rollspace.check(rollspace.from_dict(rollspace.to_dict(rest)), new)
        if lost := {row.order for row in new.unserved} - {row.order for row in plan.unserved}:
            faults.append(f"{sorted(lost)} are no longer served")
        if {order for order, *_ in visits(plan)} - {order.id for order in rest.orders}:
            faults.append("open orders are missing from the instance")
        if len(new.unserved) == len(plan.unserved) and new.cost > (most := remainder_cost(instance, plan, now)) + 0.01:
            faults.append(f"it costs {new.cost:.2f}, and the remainder {most:.2f}")
        if move_cost and not set(visits(plan)) <= set(visits(new)):
            faults.append("orders have moved at a prohibitive cost")
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instances", nargs="*", type=Path)
    parser.add_argument("--us", nargs="*", type=Path, default=[], help="further instances, to be driven under US hours")
    parser.add_argument("--times", type=int, default=20)
    parser.add_argument("--iterations", type=int, default=2000, help="of each solve")
    arguments, failed = parser.parse_args(), False
    limits = {"workers": 0, "iterations": arguments.iterations}
    warnings.simplefilter("ignore")
    for path in [*arguments.instances, *arguments.us]:
        week = rollspace.to_dict(rollspace.read(path))
        if path in arguments.us:
            week |= {"format": max(week["format"], "rollspace/2"), "driver": {"rules": "us"}}
        instance = rollspace.from_dict(week)
        plan = rollspace.solve(instance, **limits)
        times = moments(plan, arguments.times, seed=0)
        faults = [f"\n  at {now:.2f}: {each}" for _, now in times for each in faults_at(instance, plan, now, **limits)]
        kinds = ", ".join(dict.fromkeys(kind for kind, _ in times))
        print(f"{path.stem}: {len(faults)} faults at {len(times)} times, in {kinds}", *faults, flush=True)
        failed |= bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
