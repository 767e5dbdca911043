"""The weeks of version 3: collections against their mirror images, the worth of a grace, and how full trips are.

python -m benchmarks.trades
"""

import argparse
import csv
import itertools
import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import pulp

import rollspace
from pipeline.model.instance import Item, VehicleType
from rollspace.studies.markdown import markdown_table

FOLDER = Path(__file__).parents[1] / "instances" / "trades"
MOST_DEARER, MOST_EMPTIER = 0.01, 0.001


def most_carried(vehicle: VehicleType, ranges: list[tuple[Item, float, float]]) -> float:
    """By a MIP that shares nothing with the solver, for compartments that each hold one item."""
    model, boxes = pulp.LpProblem("fullest", pulp.LpMaximize), vehicle.compartments
    cells = list(itertools.product(range(len(ranges)), range(len(boxes))))
    uses = {cell: model.add_variable(f"uses_{cell[0]}_{cell[1]}", cat="Binary") for cell in cells}
    amount = {cell: model.add_variable(f"amount_{cell[0]}_{cell[1]}", 0) for cell in cells}
    totals = [pulp.lpSum(amount[row, box] for box in range(len(boxes))) for row in range(len(ranges))]
    for row, box in cells:
        model += amount[row, box] <= boxes[box].capacity * uses[row, box]
        model += amount[row, box] >= boxes[box].min_fill * uses[row, box]
    for box in range(len(boxes)):
        model += pulp.lpSum(uses[row, box] for row in range(len(ranges))) <= 1
    for total, (_, least, most) in zip(totals, ranges, strict=True):
        model += total >= least - 1e-6
        model += total <= most + 1e-6
    for name, most in vehicle.limits.items():
        weights = [item.amounts[name] / item.quantity for item, _, _ in ranges]
        model += pulp.lpDot(weights, totals) <= most + 1e-6
    model += pulp.lpSum(totals) <= vehicle.capacity
    model += pulp.lpSum(totals)
    model.solve(pulp.HiGHS(msg=False, threads=1, gapRel=1e-6))
    return float(pulp.value(model.objective))


def shortfalls(instance: rollspace.Instance, plan: rollspace.Plan) -> list[float]:
    """By trip, as a share of the most that it could carry while the other trips stay as they are."""
    orders, vehicles = (
        {order.id: order for order in instance.orders},
        {each.id: each for each in instance.vehicle_types},
    )
    trips, in_all = [], Counter[tuple[str, int]]()
    for route in plan.routes:
        visits = iter(route.rows_by_visit())
        for trip in route.trips:
            own = Counter[tuple[str, int]]()
            for row in itertools.chain.from_iterable(itertools.islice(visits, len(trip.orders))):
                own[row.order, row.item] += row.quantity  # type: ignore[assignment]
            trips.append((vehicles[route.vehicle_type], own))
            in_all.update(own)
    found = []
    for vehicle, own in trips:
        items = [(orders[name].items[index], in_all[name, index] - own[name, index]) for name, index in own]
        ranges = [(item, item.quantity - elsewhere, item.most - elsewhere) for item, elsewhere in items]
        found.append(1 - own.total() / most_carried(vehicle, ranges))
    return found


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seconds", type=float, default=20, help="for each run that has no known cost")
    seconds, rows = parser.parse_args().seconds, list[tuple[str, str, bool]]()
    for known in csv.DictReader((FOLDER / "known.csv").read_text().splitlines()):
        plan = rollspace.solve(rollspace.read(FOLDER / f"{known['instance']}.json"), time_limit=float(known["seconds"]))
        above = plan.cost / float(known["cost"]) - 1
        rows.append((known["instance"], f"{plan.cost:,.0f}, {above:+.2%}", above <= MOST_DEARER and not plan.unserved))
    grocer = rollspace.read(FOLDER / "grocer.json")
    strict = replace(grocer, orders=tuple(replace(order, late=None) for order in grocer.orders))
    for seed in range(3):
        lenient, exact = (rollspace.solve(each, time_limit=seconds, seed=seed) for each in (grocer, strict))
        said = (
            f"{lenient.cost:,.0f} ({lenient.vehicles} trucks) with grace, {exact.cost:,.0f} ({exact.vehicles}) without"
        )
        rows.append((f"grocer, seed {seed}", said, lenient.cost < exact.cost and not lenient.unserved))
    fuel = rollspace.read(FOLDER / "fuel-give.json")
    plan = rollspace.solve(fuel, time_limit=seconds)
    short = shortfalls(fuel, plan)
    said = f"{plan.cost:,.0f}; the emptiest of {len(short)} trips is {max(short):.3%} short"
    rows.append(("fuel-give", said, max(short) <= MOST_EMPTIER and not plan.unserved))
    print(markdown_table(["Week", "Result", "Met"], [[week, said, "yes" if met else "no"] for week, said, met in rows]))
    return int(not all(met for _, _, met in rows))


if __name__ == "__main__":
    sys.exit(main())
