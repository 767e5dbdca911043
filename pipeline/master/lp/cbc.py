"""CBC as a program. Each solve writes the model out and starts a process.

PuLP would pass costs with 13 digits and read duals with 8, which beside a high fixed cost hides whole detours.
"""

import math
import subprocess
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pipeline.master.lp.program import Optimum, Sparse, WholeResult
from pipeline.native.cbc import cbc


class _Answer(NamedTuple):
    verdict: str  # in CBC's words
    levels: np.ndarray
    duals: np.ndarray


class CbcProgram:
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
        answer = self._ask(seconds, "-presolve off -dualSimplex", whole=False)
        if answer is None or not answer.verdict.startswith("Optimal"):
            return None
        return Optimum(float(answer.levels @ self._cost), answer.levels, answer.duals)

    def solve_whole(self, cutoff: float, start: np.ndarray | None, seconds: float, nodes: int | None) -> WholeResult:
        began = time.monotonic()
        limits = f"-cutoff {float(cutoff)!r} -increment 1e-6 -ratio 0" + (
            "" if nodes is None else f" -maxNodes {nodes}"
        )
        answer = self._ask(seconds, f"{limits} -solve", whole=True, start=start)
        if answer is None:
            return WholeResult(None, False)
        if answer.verdict.startswith("Optimal"):
            return WholeResult(answer.levels, True)
        if answer.verdict.startswith(("Infeasible", "Integer infeasible")):
            # CBC also says so when its time runs out early on.
            return WholeResult(None, time.monotonic() - began < seconds and nodes is None)
        found = answer.verdict.startswith("Stopped") and "no integer solution" not in answer.verdict
        return WholeResult(answer.levels if found and self._is_whole_solution(answer.levels) else None, False)

    def _is_whole_solution(self, levels: np.ndarray) -> bool:
        sums = np.bincount(self._rows, self._values * levels[self._columns], len(self._lower))
        within = (self._lower - 1e-5 <= sums) & (sums <= self._upper + 1e-5)
        return bool(within.all() and np.abs(levels - levels.round()).max() < 1e-5)

    def _add_entries(self, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> None:
        self._rows, self._columns = np.append(self._rows, rows), np.append(self._columns, columns)
        self._values = np.append(self._values, values)

    def _keep_entries(self, kept: np.ndarray) -> None:
        self._rows, self._columns, self._values = self._rows[kept], self._columns[kept], self._values[kept]

    def _ask(self, seconds: float, commands: str, whole: bool, start: np.ndarray | None = None) -> _Answer | None:
        """None if CBC failed."""
        program = Path(cbc().path).absolute()
        if math.isfinite(seconds):
            commands = f"-timeMode elapsed -sec {max(seconds, 0.05)} {commands}"
        with tempfile.TemporaryDirectory(prefix="rollspace-") as name:
            folder = Path(name)
            (folder / "model.mps").write_text("\n".join(self._mps(whole)) + "\n")
            if start is not None:
                lines = (f"{column} x{column} {level:g}\n" for column, level in enumerate(start.tolist()))
                (folder / "start.txt").write_text("Stopped on time - objective value 0\n" + "".join(lines))
                commands = f"-mips start.txt {commands}"
            arguments = f"model.mps {commands} -solution verdict.txt -saveSolution numbers.bin".split()
            ended = subprocess.run([program, *arguments], cwd=folder, stdin=subprocess.DEVNULL, capture_output=True)
            if ended.returncode or not (folder / "verdict.txt").exists() or not (folder / "numbers.bin").exists():
                warnings.warn("CBC failed on a model, so less may be proven; try --lp highs", RuntimeWarning, 2)
                return None
            verdict = (folder / "verdict.txt").read_text().partition("\n")[0]
            # After two counts and the objective: the rows' sums and duals, then the columns' levels and reduced costs.
            numbers = np.fromfile(folder / "numbers.bin", np.float64, offset=16)
        _, duals, levels, _ = np.split(numbers, np.cumsum([len(self._lower), len(self._lower), len(self._cost)]))
        return _Answer(verdict, levels, duals)

    def _mps(self, whole: bool) -> Iterator[str]:
        """Every row has an upper limit."""
        yield from ("NAME master FREE", "ROWS", " N cost")
        yield from (f" L r{row}" for row in range(len(self._lower)))
        yield "COLUMNS"
        entries = [[f" x{column} cost {cost!r}"] for column, cost in enumerate(self._cost.tolist())]
        for row, column, value in zip(self._rows.tolist(), self._columns.tolist(), self._values.tolist(), strict=True):
            entries[column].append(f" x{column} r{row} {value!r}")
        lines = [line for column in entries for line in column]
        yield from [" m 'MARKER' 'INTORG'", *lines, " m 'MARKER' 'INTEND'"] if whole else lines
        yield "RHS"
        yield from (f" rhs r{row} {upper!r}" for row, upper in enumerate(self._upper.tolist()))
        yield "RANGES"
        widths = (self._upper - self._lower).tolist()
        yield from (f" range r{row} {width!r}" for row, width in enumerate(widths) if math.isfinite(width))
        yield "BOUNDS"
        for column, cap in enumerate(self._cap.tolist()):
            yield f" UP bound x{column} {cap!r}" if math.isfinite(cap) else f" PL bound x{column}"
        yield "ENDATA"
