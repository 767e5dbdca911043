"""A bound that a plan refutes is dropped aloud, a closed gap ends the run, and "unknown" proves nothing."""

import math
from dataclasses import replace

import pytest

import rollspace
from benchmarks.proofs import Case, is_refuted
from pipeline.bounds.choose import BoundTask
from pipeline.master.lp.highs import HighsProgram
from pipeline.master.lp.program import WholeResult
from pipeline.master.master import Master
from pipeline.methods.exact import solve_exact
from pipeline.model.instance import Item, Order, Place
from pipeline.model.settings import Settings
from pipeline.model.solution import Bounds
from pipeline.proof import fixing
from pipeline.rules.problem import Problem
from pipeline.run.claims import FalseBoundWarning
from pipeline.run.crew import Worker
from pipeline.run.state import Run, Stats
from pipeline.search.greedy.passes import greedy_routes
from rollspace.plans.assemble import Assembler
from support import INSTANCES
from support.brute_force import new_run
from support.oracle import Oracle

CASES = INSTANCES.parent / "tests" / "proof" / "cases"


@pytest.fixture(scope="module")
def case():
    """An instance, its problem, its optimum, and a dearer plan that serves all."""
    instance = rollspace.read(CASES / "light-orders-12.json")
    problem, oracle = Problem.of(instance), Oracle(instance)
    best = problem.solution(problem.route(*route) for route in oracle.best_routes())
    return instance, problem, best, problem.solution(problem.route(0, [stop]) for stop in range(1, 13))


def test_a_false_bound_fails_any_test(case):
    _, problem, best, _ = case
    with pytest.raises(FalseBoundWarning):
        new_run(problem, routes=best.routes).prove(best.cost + 0.001)


@pytest.mark.parametrize("claim", [{"cost": 400.0}, {"cost": math.nan}, {"vehicles": 11}])
def test_a_bound_above_the_plan_is_dropped_and_the_true_one_stays(case, claim):
    _, problem, best, _ = case
    run = new_run(problem, routes=best.routes)
    run.prove(100.0, 2)
    with pytest.warns(FalseBoundWarning):
        run.prove(**claim)
    assert (run.bounds, run.stats.false_bounds) == (Bounds(0, 100.0, 2), 1)


def test_a_later_plan_takes_back_a_bound_and_a_proof(case):
    _, problem, best, dear = case
    run = new_run(problem, routes=dear.routes)
    run.prove_optimal()
    with pytest.warns(FalseBoundWarning):
        run.offer(best.routes)
    assert run.bounds.cost is None and not run.is_proven
    assert {milestone.lower_bound for milestone in run.snapshot().history} == {None}


def test_a_plan_that_serves_more_takes_back_a_proof(case):
    _, problem, _, dear = case
    run = new_run(problem, routes=dear.routes[1:])
    run.prove_optimal()
    with pytest.warns(FalseBoundWarning, match="orders out"):
        run.offer(dear.routes)
    assert not run.is_proven


def test_the_plan_shows_no_refuted_bound_and_passes_on_what_a_worker_dropped(case):
    instance, problem, best, _ = case
    snapshot = new_run(problem, routes=best.routes).snapshot()
    with pytest.warns(FalseBoundWarning):
        plan = Assembler(instance, problem).plan(snapshot._replace(bounds=Bounds(0, 485.4, 11, True)))
    assert (plan.status, plan.lower_bound, plan.least_vehicles, plan.distance_bound) == ("feasible", None, None, None)
    with pytest.warns(FalseBoundWarning):
        Assembler(instance, problem).plan(snapshot._replace(stats=Stats(false_bounds=1)))


def test_a_node_that_holds_the_best_plan_is_not_closed_by_a_bound_above_it(case, monkeypatch):
    _, problem, _, dear = case
    monkeypatch.setattr(Master, "lagrangian", lambda *_: 1e6)
    run = new_run(problem, 2.0, dear.routes)
    with pytest.warns(FalseBoundWarning, match="a node's bound"):
        solve_exact(run, run.deadline)
    assert run.stats.false_bounds


def test_a_saved_bound_that_was_cut_to_the_cost_does_not_become_a_proof(case):
    _, problem, _, dear = case
    run = new_run(problem, routes=dear.routes)
    resumed = Run(problem, run.settings, run.crew, 1.0, run.snapshot()._replace(bounds=Bounds(0, dear.cost, 4)))
    resumed.prove(100.0)
    assert resumed.bounds == Bounds(0, 100.0, 4)


def test_many_light_orders_get_a_true_bound():
    problem = Problem.of(rollspace.read(CASES / "light-orders-200.json"))
    proven = BoundTask(problem.solution(greedy_routes(problem)), 3.0).run(Worker(problem, Settings()))
    assert 0 < proven.cost <= 602.396  # the cost of a known plan


@pytest.mark.parametrize("name", ["fixed-cost-only", "zero-cost-100-trucks"])
@pytest.mark.parametrize("oversize", [0, 1])
def test_a_closed_gap_is_optimal_and_ends_the_run(name, oversize):
    instance = rollspace.read(CASES / f"{name}.json")
    instance = replace(instance, orders=instance.orders + (Order("huge", (Item(999),), Place(x=0, y=0)),) * oversize)
    plan = rollspace.solve(instance, workers=0, time_limit=120)
    assert (plan.status, plan.lower_bound, len(plan.unserved)) == ("optimal", plan.cost, oversize)
    assert plan.stats["seconds"] < 120


def test_a_closed_gap_proves_nothing_while_more_orders_might_be_served(case):
    _, problem, best, _ = case
    run = new_run(problem, routes=best.routes[1:])
    run.prove(run.best.cost, unserved=run.best.unserved)
    assert not run.is_proven


@pytest.mark.parametrize("method", ["solve", "solve_whole"])
def test_a_solver_that_cannot_tell_closes_no_node(case, monkeypatch, method):
    _, problem, best, dear = case
    monkeypatch.setattr(HighsProgram, method, lambda *_: None if method == "solve" else WholeResult(None, False))
    monkeypatch.setattr(fixing, "_WIDEST_GAP", 1e9)
    run = new_run(problem, 3.0, dear.routes, ["diving"])
    solve_exact(run, run.deadline)
    assert run.bounds.cost <= best.cost + 1e-6


def test_the_proof_benchmark_notices_a_false_bound_whatever_the_status():
    plan, case = rollspace.Plan("x", 110.0, 110.0, 1, (), lower_bound=105.0), Case("x", CASES, 1.0, 100.0)
    assert is_refuted(plan, case)
    assert not is_refuted(replace(plan, lower_bound=100.0), case)
    assert is_refuted(replace(plan, lower_bound=None, stats={"false_bounds": 1}), case)
