"""The loading MIP in PuLP: the referee for sets that the packers give up on."""

import contextlib
import itertools
import time
from collections.abc import Iterator, Sequence

import pulp

from pipeline.model.cargo import Cargo
from pipeline.native.cbc import cbc, find_cbc
from pipeline.rules.loading.scratch import LOAD_TOLERANCE, Undecided

_MOST_SECONDS = 30.0  # for each solver
_WHOLE = 1e-9  # the solvers' own tolerances would let a sliver of a large item into a compartment that it does not use


def load_by_mip(cargo: Cargo, kind: int, stops: Sequence[int]) -> list[tuple[int, int, int, float]] | None:
    """Rows of stop, item, compartment and quantity; None if the set cannot be loaded. Raises Undecided."""
    stop_of = {row: stop for stop in stops for row in range(*cargo.item_span[stop])}
    items, compartments = cargo.items, cargo.compartments[kind]
    ways = {row: [k for k in range(len(compartments)) if cargo.allowed[kind, row] >> k & 1] for row in stop_of}
    if not all(ways.values()) or items["quantity"][list(stop_of)].sum() > cargo.limit[kind, 0] + LOAD_TOLERANCE:
        return None
    model = pulp.LpProblem("loading")
    uses, amount = {}, {}
    for row, choices in ways.items():
        quantity = float(items[row]["quantity"])
        for k in choices:
            uses[row, k] = model.add_variable(f"uses_{row}_{k}", cat="Binary")
            if items[row]["splittable"]:
                amount[row, k] = model.add_variable(f"amount_{row}_{k}", 0)
                model += amount[row, k] <= quantity * uses[row, k]
            else:
                amount[row, k] = quantity * uses[row, k]
        if items[row]["splittable"]:
            model += pulp.lpSum(uses[row, k] for k in choices) >= 1
            model += pulp.lpSum(amount[row, k] for k in choices) == quantity
        else:
            model += pulp.lpSum(uses[row, k] for k in choices) == 1
    for k, compartment in enumerate(compartments):
        rows = [row for row in ways if k in ways[row]]
        if not rows:
            continue
        model += pulp.lpSum(amount[row, k] for row in rows) <= float(compartment["capacity"]) + LOAD_TOLERANCE
        for first, second in itertools.combinations(rows, 2):
            if _clash(cargo, first, second):
                model += uses[first, k] + uses[second, k] <= 1
        if compartment["max_orders"] < len(stops):
            holds = {stop: model.add_variable(f"holds_{stop}_{k}", cat="Binary") for stop in stops}
            for row in rows:
                model += uses[row, k] <= holds[stop_of[row]]
            model += pulp.lpSum(holds.values()) <= int(compartment["max_orders"])
    if not _has_solution(model):
        return None
    loading = []
    for row, stop in stop_of.items():
        chosen = {k: float(pulp.value(amount[row, k]) or 0.0) for k in ways[row] if uses[row, k].value() > 0.5}
        largest = max(chosen, key=chosen.__getitem__)
        # CBC prints eight digits, so the largest part takes up the rounding.
        chosen[largest] += float(items[row]["quantity"]) - sum(chosen.values())
        item = row - int(cargo.item_span[stop, 0])
        loading += [(stop, item, k, part) for k, part in chosen.items() if k == largest or part > 0]
    return loading


def _has_solution(model: pulp.LpProblem) -> bool:
    for solver in _solvers():
        began = time.monotonic()
        with contextlib.suppress(pulp.PulpSolverError, OSError):
            model.solve(solver)
            if model.sol_status == pulp.LpSolutionOptimal:
                return True
            # CBC also says "infeasible" when its time runs out early on.
            if model.status == pulp.LpStatusInfeasible and time.monotonic() - began < _MOST_SECONDS:
                return False
    raise Undecided


def _solvers() -> Iterator[pulp.LpSolver]:
    if find_cbc():
        yield cbc(_MOST_SECONDS, options=[f"integerTolerance {_WHOLE}"])
    # HiGHS refuses to run with another number of threads than it first had, and the master gives it one.
    yield pulp.HiGHS(msg=False, threads=1, timeLimit=_MOST_SECONDS, mip_feasibility_tolerance=_WHOLE)


def _clash(cargo: Cargo, first_row: int, second_row: int) -> bool:
    first, second = cargo.items[first_row], cargo.items[second_row]
    low, high = sorted((int(first["order"]), int(second["order"])))
    return bool(first["clashes"] & second["category"]) or (low << 32 | high) in cargo.order_clashes
