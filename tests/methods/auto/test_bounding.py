"""When the bound gets a worker."""

import pytest

from pipeline.methods.auto.bounding import Bounding
from pipeline.methods.auto.budget import Budget
from pipeline.rules.problem import Problem
from pipeline.run.state import Run
from support.brute_force import new_run
from support.one_road import along_a_road, order


@pytest.fixture
def clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(Run, "seconds", property(lambda _: now[0]))
    return now


def bounding_of(**settings):
    problem = Problem.of(along_a_road(order("a", 10), order("b", 20), order("c", -5)))
    run = new_run(problem, 1000.0, [problem.route(0, [2, 3, 1])], **settings)
    return run, Bounding(Budget(run), is_wanted=True)


def test_it_waits_for_the_plan_and_keeps_to_its_share_until_the_search_stalls(clock):
    run, bounding = bounding_of()
    clock[0] = 200.0
    run.offer([run.problem.route(0, [1, 2, 3])])
    assert not bounding.is_due(0, True)
    clock[0] = 300.0
    assert bounding.is_due(0, True) and not bounding.is_due(1, True)
    assert bounding.task().seconds == pytest.approx(250, abs=1)
    assert not bounding.is_due(0, True)
    clock[0] = 500.0
    assert bounding.task().seconds == pytest.approx(500, abs=1)


def test_a_hot_chain_has_not_stalled(clock):
    _, bounding = bounding_of()
    clock[0] = 500.0
    assert bounding.is_due(0, False)
    assert bounding.task().seconds == pytest.approx(250, abs=1)


@pytest.mark.parametrize(("steps", "seconds"), [(30_000, 250), (6000, 100), (10, 40)])
def test_its_share_shrinks_where_the_search_is_short_of_time(clock, monkeypatch, steps, seconds):
    monkeypatch.setattr(Budget, "steps_an_order", lambda _: steps)
    assert bounding_of()[1].task().seconds == pytest.approx(seconds, abs=1)


def test_a_gap_that_is_asked_for_is_worked_on_at_once_and_to_the_end(clock):
    run, bounding = bounding_of(distance_gap=0.1)
    while bounding.is_due(0, True):
        bounding.take(run.crew.submit(0, bounding.task()))
    assert run.bounds.distance_at(1) == pytest.approx(50, rel=0.01)
