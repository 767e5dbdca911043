"""HiGHS through highspy. The model and its basis live on between solves."""

import highspy
import numpy as np

from pipeline.master.lp.program import Optimum, Sparse, WholeResult

_DUAL_SIMPLEX, _PRIMAL_SIMPLEX = 1, 4
_STATUS = highspy.HighsModelStatus


class HighsProgram:
    def __init__(self) -> None:
        self._highs = highspy.Highs()
        self._set(output_flag=False, threads=1, presolve="off", solver="simplex", simplex_scale_strategy=0)
        self._still_feasible = False

    def add_rows(self, lower: np.ndarray, upper: np.ndarray, entries: Sparse) -> None:
        self._highs.addRows(len(lower), lower, upper, len(entries.values), *entries)
        self._still_feasible = False

    def add_columns(self, cost: np.ndarray, entries: Sparse) -> None:
        count = len(cost)
        self._highs.addCols(count, cost, np.zeros(count), np.full(count, np.inf), len(entries.values), *entries)

    def delete_rows(self, rows: np.ndarray) -> None:
        self._highs.deleteRows(len(rows), rows.astype(np.int32))

    def delete_columns(self, columns: np.ndarray) -> None:
        self._highs.deleteCols(len(columns), columns.astype(np.int32))

    def bound_rows(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        for row, least, most in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            self._highs.changeRowBounds(row, least, most)
        self._still_feasible = False

    def cap_columns(self, columns: np.ndarray, upper: np.ndarray) -> None:
        self._highs.changeColsBounds(len(columns), columns.astype(np.int32), np.zeros(len(columns)), upper)
        self._still_feasible = False

    def cost_columns(self, columns: np.ndarray, cost: np.ndarray) -> None:
        self._highs.changeColsCost(len(columns), columns.astype(np.int32), cost)

    def solve(self, seconds: float) -> Optimum | None:
        highs = self._highs
        # HiGHS counts its time limit over all runs of a model.
        self._set(time_limit=highs.getRunTime() + seconds)
        self._set(simplex_strategy=_PRIMAL_SIMPLEX if self._still_feasible else _DUAL_SIMPLEX)
        highs.run()
        if highs.getModelStatus() not in (_STATUS.kOptimal, _STATUS.kTimeLimit):
            highs.clearSolver()  # numerical trouble, which a fresh basis usually cures
            self._set(simplex_strategy=_DUAL_SIMPLEX)
            highs.run()
        if highs.getModelStatus() != _STATUS.kOptimal:
            return None
        self._still_feasible = True
        solution = highs.getSolution()
        return Optimum(highs.getObjectiveValue(), np.array(solution.col_value), np.array(solution.row_dual))

    def solve_whole(self, cutoff: float, start: np.ndarray | None, seconds: float, nodes: int | None) -> WholeResult:
        highs, count = self._highs, self._highs.getNumCol()
        highs.changeColsIntegrality(count, np.arange(count, dtype=np.int32), np.ones(count, np.uint8))
        self._set(solver="choose", simplex_strategy=_DUAL_SIMPLEX, time_limit=float(seconds))
        self._set(mip_rel_gap=0.0, objective_bound=float(cutoff))
        # On set partitioning these cost much, find little, and do not watch the clock.
        self._set(mip_detect_symmetry=False, mip_heuristic_run_feasibility_jump=False, mip_pscost_minreliable=0)
        if nodes is not None:
            self._set(mip_max_nodes=nodes)
        if start is not None:
            highs.setSolution(count, np.arange(count, dtype=np.int32), start)
        highs.run()
        found = highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
        finished = highs.getModelStatus() in (_STATUS.kOptimal, _STATUS.kInfeasible, _STATUS.kObjectiveBound)
        return WholeResult(np.array(highs.getSolution().col_value) if found else None, finished)

    def _set(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)
