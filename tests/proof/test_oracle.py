"""The oracle against brute force, and each bound and device against the oracle."""

import pytest

import rollspace
from pipeline.master.lp import cbc
from pipeline.rules.problem import Problem
from support import INSTANCES
from support.brute_force import all_plans, all_routes, assert_sound
from support.oracle import Oracle
from support.trials import ascent_faults, oracle_case, run_trial, tree_faults

CASES = INSTANCES.parent / "tests" / "proof" / "cases"


def read(name):
    instance = rollspace.read(CASES / f"{name}.json")
    return Problem.of(instance), Oracle(instance)


@pytest.mark.parametrize("seed", range(15))
def test_the_oracle_agrees_with_trying_everything(seed):
    instance = oracle_case(seed).with_orders(list(range(6)))
    problem, oracle = Problem.of(instance), Oracle(instance)
    plans = all_plans(problem, all_routes(problem))
    assert oracle.unserved == min(plan.unserved for plan in plans)
    for unserved in range(oracle.unserved, 7):
        rivals = [plan for plan in plans if plan.unserved <= unserved]
        assert oracle.least_cost(unserved) == pytest.approx(min(plan.cost for plan in rivals), abs=1e-5, rel=0)
        assert oracle.least_vehicles(unserved) == min(len(plan.routes) for plan in rivals)
    best = problem.solution(problem.route(*route) for route in oracle.best_routes())
    assert (best.unserved, best.cost) == (oracle.unserved, pytest.approx(oracle.cost, abs=1e-5, rel=0))
    assert_sound(problem, best.routes)
    assert_sound(problem, [problem.route(*route) for route in oracle.runner_up()])


def test_no_bound_or_device_makes_a_false_claim():
    """The first cases of `python -m benchmarks.oracle`."""
    trials = [run_trial(seed) for seed in range(20)]
    assert [trial for trial in trials if trial.faults] == []
    assert sum(trial.proven for trial in trials) > len(trials) / 2


def test_routes_of_light_orders_alone_do_not_inflate_the_ascent():
    problem, oracle = read("light-orders-12")
    assert oracle.cost == pytest.approx(369.3, abs=0.05)
    plan = problem.solution(problem.route(*route) for route in oracle.best_routes())
    assert list(ascent_faults(problem, oracle, plan)) == []


@pytest.mark.parametrize("lp", ["cbc", "highs"])
@pytest.mark.parametrize(("number", "optimum"), [(1, 20_000_274.2921), (2, 500_001_065.4275)])
def test_a_high_fixed_cost_hides_no_detour(number, optimum, lp):
    instance = rollspace.read(CASES / f"cbc-high-fixed-cost-{number}.json")
    assert Oracle(instance).cost == pytest.approx(optimum, abs=1e-3)
    plan = rollspace.solve(instance, method="exact", lp=lp, without=["search"], workers=0, time_limit=120)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(optimum, abs=1e-3))


def test_a_whole_optimum_with_coarse_duals_proves_nothing(monkeypatch):
    """Rounded duals make the master ignore columns that would help, so that its LP ends whole but too high."""
    solve = cbc.CbcProgram.solve

    def coarse(program, seconds):
        optimum = solve(program, seconds)
        return optimum and optimum._replace(duals=optimum.duals.round(-2))

    monkeypatch.setattr(cbc.CbcProgram, "solve", coarse)
    for number in (1, 2):
        problem, oracle = read(f"cbc-high-fixed-cost-{number}")
        start = [problem.route(*route) for route in oracle.runner_up()]
        assert tree_faults(problem, oracle, start, "as shipped", "cbc", 3.0)[1] == []


@pytest.mark.parametrize("orders", [10, 11])
def test_where_loading_binds_a_few_nodes_prove_the_optimum(orders):
    instance = rollspace.read(CASES / "loading-binds-11.json").with_orders(list(range(orders)))
    plan = rollspace.solve(instance, method="exact", workers=0, time_limit=60)
    assert (plan.status, plan.cost) == ("optimal", pytest.approx(Oracle(instance).cost))
    assert plan.stats["nodes"] < 30
