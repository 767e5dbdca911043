"""A cost that is added in `rules/` alone reaches the search, the pricer and the bounds."""

import numpy as np
import pytest

from pipeline.methods.by_name import run_method
from pipeline.methods.exact import solve_exact
from pipeline.rules import problem as problems
from pipeline.rules.problem import Problem
from support.brute_force import new_run
from support.cases import random_instance
from support.fleet_oracle import FleetOracle
from support.fleets import random_fleet
from support.solving import inline_run


@pytest.mark.parametrize("seed", range(16))
def test_a_surcharge_is_paid_by_every_method_and_bound(seed, monkeypatch):
    def surcharges_of(instance, fleet):
        drawn = np.random.default_rng(seed).choice([0, 40.5, 900], (len(fleet.count), len(instance.orders) + 1))
        return drawn * (np.arange(drawn.shape[1]) > 0)

    instance = random_fleet(seed, 4) if seed % 4 else random_instance(seed, orders=4)
    plain = Problem.of(instance)
    monkeypatch.setattr(problems, "surcharges_of", surcharges_of)
    problem = Problem.of(instance)
    oracle = FleetOracle(instance, problem)
    for route in oracle.routes:
        extra = problem.surcharge[route.kind, list(route.stops)].sum()
        assert route.cost == pytest.approx(plain.route(route.kind, route.stops, route.loads).cost + extra)

    tree, search = new_run(problem), inline_run(problem, iterations=20_000, without=frozenset({"master"}))
    solve_exact(tree, tree.deadline)
    run_method(search)
    assert tree.bounds.optimal
    for run in (tree, search):
        assert (run.best.unserved, run.best.cost) == (oracle.unserved, pytest.approx(oracle.cost))
