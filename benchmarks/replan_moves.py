"""How many orders a new order and a breakdown move, and how near a quick replan comes to a long one.

python -m benchmarks.replan_moves instances/fleet/G2.json
"""

import argparse
import json
import random
import sys
import time
import warnings
from pathlib import Path

import rollspace

MOST_MOVED_FOR_ONE, MOST_SHARE_MOVED, MOST_DEARER = 3, 0.10, 0.02


def moved(rest: rollspace.Instance, plan: rollspace.Plan) -> tuple[int, int]:
    """Of the orders that are promised: those on another truck, in another period or on none; and all."""
    promises = {
        order.id: (order.promised.vehicle_type, order.promised.period) for order in rest.orders if order.promised
    }
    kept = {
        name
        for route in plan.routes
        for name in route.orders
        if promises.get(name) == (route.vehicle_type, route.period)
    }
    return len(promises) - len(kept), len(promises)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instance", type=Path)
    parser.add_argument("--plan", type=Path, help="the week's plan (default: one is solved for)")
    parser.add_argument("--now", type=float, default=1440 + 630, help="minutes (default: Tuesday, 10:30)")
    parser.add_argument("--cases", type=int, default=3, help="of each kind")
    parser.add_argument("--quick", type=float, help="seconds (default: the replan's own limit)")
    parser.add_argument("--long", type=float, default=120, help="seconds; 0 for no comparison")
    parser.add_argument("--workers", type=int)
    arguments, chance, failed = parser.parse_args(), random.Random(0), False
    warnings.simplefilter("ignore")
    instance, now = rollspace.read(arguments.instance), arguments.now
    plan = rollspace.read_plan(arguments.plan or rollspace.solve(instance, workers=arguments.workers))
    week, cases = rollspace.to_dict(instance), list[tuple[str, rollspace.Instance, list[dict]]]()
    open_orders = [order for order in week["orders"] if any(closes > now + 240 for _, closes in order["windows"])]
    for order in chance.sample(open_orders, arguments.cases):
        extra = {**json.loads(json.dumps(order)), "id": "new", "prize": None}
        cases.append(
            (f"one more like {order['id']}", rollspace.from_dict(week | {"orders": [*week["orders"], extra]}), [])
        )
    busy = [route for route in plan.routes if route.timeline[0].start < now < route.timeline[-1].end]
    for route in chance.sample(busy, arguments.cases):
        truck = f"{route.vehicle_type}#{route.truck}"
        cases.append((f"{truck} out", instance, [{"event": "out", "truck": truck}]))
    print("| Case | Moved | Of | Seconds | Cost | Above the long run |\n|---|---|---|---|---|---|")
    for name, today, events in cases:
        options, began = {"now": now, "events": events, "workers": arguments.workers}, time.monotonic()
        rest, quick, _ = rollspace.replan(today, plan, time_limit=arguments.quick, **options)
        seconds, (count, promised), above = time.monotonic() - began, moved(rest, quick), "-"
        failed |= count > (MOST_SHARE_MOVED * promised if events else MOST_MOVED_FOR_ONE)
        if arguments.long:
            best = rollspace.replan(today, plan, time_limit=arguments.long, **options).plan
            above = f"{quick.cost / best.cost - 1:.2%}"
            failed |= quick.cost > (1 + MOST_DEARER) * best.cost
        print(f"| {name} | {count} | {promised} | {seconds:.1f} | {quick.cost:,.0f} | {above} |", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
