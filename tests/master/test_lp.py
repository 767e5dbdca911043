"""The two back ends."""

import math

import numpy as np
import pytest

from pipeline.master.lp import cbc
from pipeline.master.lp.program import Sparse
from pipeline.master.master import new_program


def odd_cycle(back_end):
    """Three rows, covered in pairs for 2 or singly for 3: the LP's optimum is 3, and the whole one 5."""
    program = new_program(back_end)
    program.add_rows(np.ones(3), np.ones(3), Sparse.empty(3))
    columns, rows = np.array([[0, 0, 1, 1, 2, 2, 3, 4, 5], [0, 1, 1, 2, 2, 0, 0, 1, 2]])
    program.add_columns(np.array([2.0, 2, 2, 3, 3, 3]), Sparse.of(columns, rows, np.ones(9), 6))
    return program


@pytest.mark.parametrize("back_end", ["highs", "cbc"])
def test_a_back_end_solves_and_refutes(back_end):
    optimum = odd_cycle(back_end).solve(math.inf)
    assert (optimum.value, *optimum.duals) == pytest.approx((3, 1, 1, 1))
    for start in (None, np.array([0.0, 0, 0, 1, 1, 1])):
        levels, finished = odd_cycle(back_end).solve_whole(10.0, start, 60.0, None)
        assert finished and levels @ [2, 2, 2, 3, 3, 3] == pytest.approx(5)
    levels, finished = odd_cycle(back_end).solve_whole(4.5, None, 60.0, None)
    assert finished and (levels is None or levels @ [2, 2, 2, 3, 3, 3] > 4.5)


@pytest.mark.parametrize("verdict", ["Stopped on time", "Stopped on difficulties", "Status unknown", "Unbounded"])
def test_only_a_verdict_of_cbc_finishes_a_search(monkeypatch, verdict):
    answer = cbc._Answer(verdict, np.array([0.5, 0.5, 0.5, 0, 0, 0]), np.zeros(3))
    monkeypatch.setattr(cbc.CbcProgram, "_ask", lambda *_, **__: answer)
    assert odd_cycle("cbc").solve(60.0) is None
    assert odd_cycle("cbc").solve_whole(10.0, None, 60.0, None) == (None, False)
