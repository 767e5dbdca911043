"""Which compartment of a vehicle holds each item."""

import itertools
from collections import defaultdict

import pulp

from pipeline.methods.compact.network import Candidate
from pipeline.model.cargo import Cargo


def add_loading(model: pulp.LpProblem, cargo: Cargo, vehicle: Candidate) -> None:
    contents: dict[int, dict[int, pulp.LpVariable]] = defaultdict(dict)
    loads = defaultdict(list)
    for stop, serves in vehicle.serves.items():
        for row in range(*cargo.item_span[stop]):
            quantity, splittable = float(cargo.items[row]["quantity"]), cargo.items[row]["splittable"]
            uses, parts = [], []
            for k in range(cargo.compartments.shape[1]):
                if not cargo.allowed[vehicle.kind, row] >> k & 1:
                    continue
                contents[k][row] = model.add_variable(f"uses_{vehicle.name}_{row}_{k}", cat="Binary")
                uses.append(contents[k][row])
                if splittable:
                    parts.append(model.add_variable(f"part_{vehicle.name}_{row}_{k}", 0))
                    model += parts[-1] <= quantity * uses[-1]
                loads[k].append(parts[-1] if splittable else quantity * uses[-1])
            if splittable:
                model += pulp.lpSum(uses) >= serves
                model += pulp.lpSum(parts) == quantity * serves
            else:
                model += pulp.lpSum(uses) == serves
    model += pulp.lpSum(loads.values()) <= float(cargo.limit[vehicle.kind, 0]) * vehicle.used
    for k, held in contents.items():
        compartment = cargo.compartments[vehicle.kind, k]
        room = min(float(compartment["capacity"]), float(cargo.items["quantity"].sum()))
        model += pulp.lpSum(loads[k]) <= room * vehicle.used
        _limit_orders(model, cargo, held, int(compartment["max_orders"]), f"{vehicle.name}_{k}")
        _separate_categories(model, cargo, held, f"{vehicle.name}_{k}")


def _limit_orders(model: pulp.LpProblem, cargo: Cargo, held: dict[int, pulp.LpVariable], most: int, name: str) -> None:
    stop_of = {row: int(cargo.items[row]["order"]) for row in held}
    stops = set(stop_of.values())
    pairs = [(key >> 32, key & 0xFFFFFFFF) for key in cargo.order_clashes.tolist()]
    pairs = [pair for pair in pairs if stops.issuperset(pair)]
    if most >= len(stops) and not pairs:
        return
    present = _presence(model, held, stop_of, f"order_in_{name}")
    model += pulp.lpSum(present.values()) <= min(most, len(stops))
    for first, second in pairs:
        if first == second:
            model += pulp.lpSum(held[row] for row in held if stop_of[row] == first) <= 1
        else:
            model += present[first] + present[second] <= 1


def _separate_categories(model: pulp.LpProblem, cargo: Cargo, held: dict[int, pulp.LpVariable], name: str) -> None:
    category_of = {row: int(cargo.items[row]["category"]) for row in held if cargo.items[row]["category"]}
    clashes = {category: int(cargo.items[row]["clashes"]) for row, category in category_of.items()}
    present = _presence(model, held, category_of, f"category_in_{name}")
    for first, second in itertools.combinations(present, 2):
        if clashes[first] & second:
            model += present[first] + present[second] <= 1
    for category in present:
        if clashes[category] & category:
            model += pulp.lpSum(held[row] for row in category_of if category_of[row] == category) <= 1


def _presence(
    model: pulp.LpProblem, held: dict[int, pulp.LpVariable], group_of: dict[int, int], name: str
) -> dict[int, pulp.LpVariable]:
    """A variable for each group of items, which is 1 if the compartment holds any of them."""
    groups = dict.fromkeys(group_of.values())
    present = {group: model.add_variable(f"{name}_{number}", 0, 1) for number, group in enumerate(groups)}
    for row, group in group_of.items():
        model += held[row] <= present[group]
    return present
