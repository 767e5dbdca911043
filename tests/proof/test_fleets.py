"""The bounds and the tree under the rules of version 2."""

import csv

import pytest

import rollspace
from pipeline.methods.exact import solve_exact
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from support import INSTANCES
from support.brute_force import assert_sound, new_run
from support.fleet_oracle import rules_met, run_fleet_trial
from support.fleets import random_fleet

SEEDS = range(18)


@pytest.mark.parametrize("name", ["tiny-fleet", "tiny-hours"])
def test_the_tree_alone_proves_the_tiny_cases(name):
    for row in csv.DictReader((INSTANCES / name / "optima.csv").read_text().splitlines()):
        run = new_run(Problem.of(rollspace.read(INSTANCES / name / f"{row['instance']}.json")))
        solve_exact(run, run.deadline)
        assert_sound(run.problem, run.best.routes)
        expected = True, int(row["unserved"]), pytest.approx(float(row["cost"]), abs=1e-3)
        assert (run.bounds.optimal, run.best.unserved, run.best.cost) == expected, row


def test_no_bound_or_device_makes_a_false_claim():
    of_version_2 = {rule for rule in Rule if rule.value < Rule.SURCHARGES.value}  # test_weeks.py has the others
    assert of_version_2 - set(rules_met(SEEDS, 4)) <= {Rule.MIN_ROUTES}
    trials = [run_fleet_trial(seed, 60.0, orders=4) for seed in SEEDS]
    assert [trial for trial in trials if trial.faults or not trial.proven] == []


def test_the_compact_model_refuses_version_2():
    with pytest.raises(rollspace.InputError, match="method compact: it models version 1 alone"):
        rollspace.solve(random_fleet(0, 4), method="compact", workers=0)
