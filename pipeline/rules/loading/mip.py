"""The loading MIP in PuLP: the referee for trips that the packers give up on, and the way to top trips up."""

import contextlib
import itertools
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pulp

from pipeline.model.cargo import NO_ORDER, Cargo, share_of
from pipeline.native.cbc import cbc, find_cbc
from pipeline.rules.loading.scratch import LOAD_TOLERANCE, Undecided
from pipeline.rules.loading.top_up import Piece, rounded_down

_MOST_SECONDS = 30.0  # for each solver
_WHOLE = 1e-9  # the solvers' own tolerances would let a sliver of a large item into a compartment that it does not use
_TOP_UP_SECONDS, _TOP_UP_GAP = 2.0, 2e-4


def load_by_mip(cargo: Cargo, kind: int, parcels: np.ndarray) -> list[Piece] | None:
    """None if these parcels cannot be loaded. Raises Undecided."""
    if not parcels["allowed"].all():
        return None
    model = pulp.LpProblem("loading")
    trip = _Trip(model, cargo, kind, parcels, "", cargo.compartments[kind]["min_fill"].any())
    for row in trip.ways:
        model += trip.total(row) <= share_of(cargo.items[row]) * float(cargo.items[row]["most"])
    return trip.pieces() if _has_solution(model) else None


def top_up(cargo: Cargo, trips: Sequence[tuple[int, np.ndarray]]) -> list[list[Piece]] | None:
    """The loadings that deliver the most, of trips that are known to load; None if the solver finds none in time."""
    model = pulp.LpProblem("top_up", pulp.LpMaximize)
    models = [_Trip(model, cargo, kind, parcels, str(number), True) for number, (kind, parcels) in enumerate(trips)]
    totals, first_row = defaultdict(list), dict[tuple[int, int], int]()
    for trip in models:
        for row in trip.ways:
            stop = np.searchsorted(cargo.item_span[:, 1], row, side="right")
            item = cargo.order_of[stop], row - cargo.item_span[stop, 0]
            totals[first_row.setdefault(item, row)].append(trip.total(row))
    for row, own in totals.items():
        model += pulp.lpSum(own) <= float(cargo.items[row]["most"])
    model += pulp.lpSum(total for own in totals.values() for total in own)
    options = {"timeLimit": _TOP_UP_SECONDS, "gapRel": _TOP_UP_GAP, "mip_feasibility_tolerance": _WHOLE}
    with contextlib.suppress(pulp.PulpSolverError):
        model.solve(pulp.HiGHS(msg=False, threads=1, **options))
    is_found = model.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
    return [trip.pieces() for trip in models] if is_found else None


class _Trip:
    """One trip's variables and rules, but for the most that an item may be topped up to."""

    def __init__(
        self, model: pulp.LpProblem, cargo: Cargo, kind: int, parcels: np.ndarray, name: str, tops_up: bool
    ) -> None:
        self._model, self._cargo, self._kind, self._name = model, cargo, kind, name
        # A top-up would use up any tolerance, and the plan would then hold more than a limit.
        self._slack = 0.0 if model.sense == pulp.LpMaximize else LOAD_TOLERANCE
        self._compartments = cargo.compartments[kind]
        each = range(len(self._compartments))
        self.ways = {int(p["row"]): [k for k in each if p["allowed"] >> k & 1] for p in parcels}
        self._uses: dict[tuple[int, int], pulp.LpVariable] = {}
        self._amount: dict[tuple[int, int], pulp.LpAffineExpression] = {}
        for row in self.ways:
            self._add_item(row, tops_up)
        for moment in np.unique(parcels["on"]):  # the load rises at no other
            self._keep_limits(parcels["row"][(parcels["on"] <= moment) & (moment < parcels["off"])].tolist())
        for k in each:
            self._keep_apart(k)

    def total(self, row: int) -> pulp.LpAffineExpression:
        return pulp.lpSum(self._amount[row, k] for k in self.ways[row])

    def pieces(self) -> list[Piece]:
        loading = []
        for row, ways in self.ways.items():
            chosen = {
                k: float(pulp.value(self._amount[row, k]) or 0.0) for k in ways if self._uses[row, k].value() > 0.5
            }
            quantity, largest = float(self._cargo.items[row]["quantity"]), max(chosen, key=chosen.__getitem__)
            rounded = {k: max(rounded_down(x, sum(chosen.values())), self._least(row, k)) for k, x in chosen.items()}
            if sum(rounded.values()) >= quantity:
                chosen = rounded
            elif sum(chosen.values()) < quantity * (1 + 1e-7):  # CBC prints eight digits
                chosen[largest] += quantity - sum(chosen.values())
            loading += [(row, k, part) for k, part in chosen.items() if k == largest or part > 0]
        return loading

    def _least(self, row: int, k: int) -> float:
        return 0.0 if self._cargo.items[row]["stowed"] else float(self._compartments[k]["min_fill"])

    def _add_item(self, row: int, tops_up: bool) -> None:
        model, item, ways = self._model, self._cargo.items[row], self.ways[row]
        quantity = float(item["quantity"])
        most = quantity + float(item["most"] - item["whole"]) * tops_up
        for k in ways:
            uses = self._uses[row, k] = model.add_variable(f"uses{self._name}_{row}_{k}", cat="Binary")
            if item["splittable"] or most > quantity:
                amount = self._amount[row, k] = model.add_variable(f"amount{self._name}_{row}_{k}", 0)
                model += amount <= min(most, float(self._compartments[k]["capacity"]) + self._slack) * uses
                if self._least(row, k):
                    model += amount >= self._least(row, k) * uses
            else:
                self._amount[row, k] = quantity * uses
                uses.upBound = int(quantity >= self._least(row, k) - LOAD_TOLERANCE)
        used = pulp.lpSum(self._uses[row, k] for k in ways)
        model += used >= 1 if item["splittable"] else used == 1
        model += self.total(row) >= quantity

    def _keep_limits(self, aboard: list[int]) -> None:
        model, cargo = self._model, self._cargo
        for k, compartment in enumerate(self._compartments):
            if rows := [row for row in aboard if k in self.ways[row]]:
                model += (
                    pulp.lpSum(self._amount[row, k] for row in rows) <= float(compartment["capacity"]) + self._slack
                )
        for measure in np.flatnonzero(np.isfinite(cargo.most_amounts[self._kind])):
            terms = []
            for row in aboard:
                whole, amount = float(cargo.items[row]["whole"]), float(cargo.amounts[row, measure])
                terms.append(amount / whole * self.total(row) if whole else amount + (measure == 0) * self.total(row))
            model += pulp.lpSum(terms) <= float(cargo.most_amounts[self._kind, measure]) + self._slack

    def _keep_apart(self, k: int) -> None:
        model, rows = self._model, [row for row, ways in self.ways.items() if k in ways]
        orders, most = {row: int(self._cargo.items[row]["order"]) for row in rows}, self._compartments[k]["max_orders"]
        for first, second in itertools.combinations(rows, 2):
            if _clash(self._cargo, first, second):
                model += self._uses[first, k] + self._uses[second, k] <= 1
        if most < len(owners := set(orders.values()) - {NO_ORDER}):
            holds = {order: model.add_variable(f"holds{self._name}_{order}_{k}", cat="Binary") for order in owners}
            for row in (row for row in rows if orders[row] in holds):
                model += self._uses[row, k] <= holds[orders[row]]
            model += pulp.lpSum(holds.values()) <= int(most)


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
