"""CBC through PuLP. Each solve writes the model out and starts a process."""

import math
import time

import numpy as np
import pulp

from pipeline.cbc import cbc
from pipeline.master.lp import Optimum, Sparse, WholeResult


class CbcProgram:
    precision = 2e-7  # CBC prints eight digits, and a column sums many duals

    def __init__(self) -> None:
        self._lower, self._upper, self._cost, self._cap, self._values = (np.zeros(0) for _ in range(5))
        self._rows, self._columns = np.zeros(0, np.int64), np.zeros(0, np.int64)

    def add_rows(self, lower: np.ndarray, upper: np.ndarray, entries: Sparse) -> None:
        rows = len(self._lower) + np.repeat(np.arange(len(lower)), np.diff(entries.starts))
        self._add_entries(rows, entries.indices, entries.values)
        self._lower, self._upper = np.append(self._lower, lower), np.append(self._upper, upper)

    def add_columns(self, cost: np.ndarray, entries: Sparse) -> None:
        columns = len(self._cost) + np.repeat(np.arange(len(cost)), np.diff(entries.starts))
        self._add_entries(entries.indices, columns, entries.values)
        self._cost, self._cap = np.append(self._cost, cost), np.append(self._cap, np.full(len(cost), np.inf))

    def delete_rows(self, rows: np.ndarray) -> None:
        self._keep_entries(~np.isin(self._rows, rows))
        self._rows -= np.searchsorted(rows, self._rows)
        self._lower, self._upper = np.delete(self._lower, rows), np.delete(self._upper, rows)

    def delete_columns(self, columns: np.ndarray) -> None:
        self._keep_entries(~np.isin(self._columns, columns))
        self._columns -= np.searchsorted(columns, self._columns)
        self._cost, self._cap = np.delete(self._cost, columns), np.delete(self._cap, columns)

    def bound_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        self._lower[rows], self._upper[rows] = lower, upper

    def cap_columns(self, columns: np.ndarray, upper: np.ndarray) -> None:
        self._cap[columns] = upper

    def cost_columns(self, columns: np.ndarray, cost: np.ndarray) -> None:
        self._cost[columns] = cost

    def solve(self, seconds: float) -> Optimum | None:
        model, variables, row_of = self._model(pulp.LpContinuous)
        model.solve(cbc(seconds, mip=False))
        if model.sol_status != pulp.LpSolutionOptimal:
            return None
        duals = np.zeros(len(self._lower))
        for name, row in row_of.items():
            duals[row] += model.get_constraint_by_name(name).pi or 0.0
        levels = self._levels(variables)
        return Optimum(float(levels @ self._cost), levels, duals)

    def solve_whole(self, cutoff: float, start: np.ndarray | None, seconds: float, nodes: int | None) -> WholeResult:
        began = time.monotonic()
        model, variables, _ = self._model(pulp.LpInteger)
        if start is not None:
            for column, variable in variables.items():
                variable.setInitialValue(start[column])
        options = [f"cutoff {cutoff!r}", "increment 1e-6"]
        model.solve(cbc(seconds, warmStart=start is not None, maxNodes=nodes, gapRel=0, options=options))
        found = model.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
        # CBC also says "infeasible" when its time runs out early on.
        refuted = model.status == pulp.LpStatusInfeasible and time.monotonic() - began < seconds and nodes is None
        finished = model.sol_status == pulp.LpSolutionOptimal or refuted
        return WholeResult(self._levels(variables) if found else None, finished)

    def _add_entries(self, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
        self._rows, self._columns = np.append(self._rows, rows), np.append(self._columns, columns)
        self._values = np.append(self._values, values)

    def _keep_entries(self, kept: np.ndarray) -> None:
        self._rows, self._columns, self._values = self._rows[kept], self._columns[kept], self._values[kept]

    def _levels(self, variables: dict[int, pulp.LpVariable]) -> np.ndarray:
        levels = np.zeros(len(self._cost))
        levels[list(variables)] = [variable.value() or 0.0 for variable in variables.values()]
        return levels

    def _model(self, category: str) -> tuple[pulp.LpProblem, dict[int, pulp.LpVariable], dict[str, int]]:
        """The model, its open columns, and the row behind each constraint: PuLP needs two for a range."""
        model = pulp.LpProblem("master")
        variables = {
            column: model.add_variable(f"x{column}", 0, None if math.isinf(cap) else cap, category)
            for column, cap in enumerate(self._cap.tolist())
            if cap > 0
        }
        # A row with no open column still has to be written, and PuLP drops it unless it has a term.
        nothing = model.add_variable("nothing", 0, 0)
        model += pulp.LpAffineExpression([(each, self._cost[column]) for column, each in variables.items()])
        terms: list[list[tuple[pulp.LpVariable, float]]] = [[] for _ in self._lower]
        for row, column, value in zip(self._rows.tolist(), self._columns.tolist(), self._values.tolist(), strict=True):
            if column in variables:
                terms[row].append((variables[column], value))
        row_of = {}
        for row, (lower, upper) in enumerate(zip(self._lower.tolist(), self._upper.tolist(), strict=True)):
            sides = [(pulp.LpConstraintGE, lower), (pulp.LpConstraintLE, upper)]
            for sense, limit in [(pulp.LpConstraintEQ, lower)] if lower == upper else sides:
                if math.isfinite(limit):
                    name = f"row{row}_{sense + 1}"
                    total = pulp.LpAffineExpression(terms[row] or [(nothing, 1.0)])
                    model += pulp.LpConstraint(total, sense, name, limit)
                    row_of[name] = row
        return model, variables, row_of
