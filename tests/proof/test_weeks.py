"""Every method and bound under the rules of version 3, against trying every plan."""

import csv
import json

import pytest

import rollspace
from pipeline.methods.by_name import run_method
from pipeline.methods.exact import solve_exact
from pipeline.rules.problem import Problem
from pipeline.rules.underway import with_ways_home
from rollspace.plans.assemble import Assembler
from support import INSTANCES
from support.brute_force import new_run
from support.every_plan import best_plans
from support.tiny_weeks import THEMES, tiny_week
from support.week_trials import WeekTrial, instance_of

pytestmark = pytest.mark.filterwarnings("ignore::rollspace.formats.mistakes.InputWarning")
SETS = ("tiny-collect", "tiny-underway")


def optima(name):
    rows = list(csv.DictReader((INSTANCES / name / "optima.csv").read_text().splitlines()))
    assert len(rows) == 60
    for row in rows:
        best = int(row["unserved"]), pytest.approx(float(row["cost"]), abs=1e-3)
        yield INSTANCES / name / f"{row['instance']}.json", best


@pytest.mark.parametrize("name", SETS)
def test_trying_every_plan_finds_the_known_optima(name):
    documents = [(json.loads(path.read_text()), best) for path, best in optima(name)]
    for document, best in [pair for pair in documents if len(pair[0]["orders"]) <= 4][:3]:
        assert min((unserved, cost) for (unserved, _), cost in best_plans(document, 15).items()) == best


@pytest.mark.parametrize("name", SETS)
def test_the_tree_alone_proves_the_tiny_cases(name):
    for path, best in optima(name):
        instance = rollspace.read(path)
        run = new_run(Problem.of(instance))
        solve_exact(run, run.deadline)
        assert (run.bounds.optimal, run.best.unserved, run.best.cost) == (True, *best), path
        assert rollspace.check(instance, Assembler(instance, run.problem).plan_of(run.best.routes)) == [], path


@pytest.mark.parametrize("name", SETS)
def test_the_default_method_reaches_the_tiny_optima(name):
    for path, best in optima(name):
        run = new_run(Problem.of(rollspace.read(path)), iterations=100)
        run_method(run)
        assert (run.bounds.optimal, run.best.unserved, run.best.cost) == (True, *best), path


@pytest.mark.parametrize("theme", THEMES)
def test_plans_are_valid_bounds_are_true_and_the_optimum_is_found(theme):
    faults = {seed: WeekTrial(tiny_week(seed)).faults() for seed in range(THEMES.index(theme), 24, len(THEMES))}
    assert {seed: found for seed, found in faults.items() if found} == {}


@pytest.mark.parametrize(("seed", "key"), [(1, "max_visits"), (8, "one_driver")])
def test_exact_refuses_by_name_what_it_cannot_prove(seed, key):
    with pytest.raises(rollspace.InputError, match=f'method exact: it cannot prove plans under "{key}"'):
        rollspace.solve(instance_of(tiny_week(seed)), method="exact", workers=0)


@pytest.mark.parametrize("seed", [31, 313, 355, 557])
def test_the_default_method_divides_an_awkward_order_best(seed):
    """Its items are whole, the cheapest room is one that the clock rules out, or two routes begin with it."""
    assert WeekTrial(tiny_week(seed)).faults(["auto"], steps=3000) == []


def partly_aboard(items, others=()):
    """One unit of the order "a" is aboard a small truck. A large one, at the yard, can make one trip."""
    underway = {"at": "stand", "aboard": [{"order": "a", "item": 0, "compartment": "1", "quantity": 1}]}
    rows = [(0, 10, 10, 90), (10, 0, 10, 90), (10, 10, 0, 90), (90, 90, 90, 0)]
    distance = [row[: 3 + len(others)] for row in rows[: 3 + len(others)]]
    return {
        "format": "rollspace/3",
        "name": "partly aboard",
        "units": {"distance": "km"},
        "horizon": [0, 600],
        "depots": [{"id": "yard"}, {"id": "stand", "supplies": [], "takes": []}],
        "travel": {"metric": "matrix", "distance": distance, "duration": [[60 * bool(d) for d in r] for r in distance]},
        "vehicle_types": [
            {"id": "small", "capacity": 2, "count": 1, "underway": underway},
            {"id": "large", "capacity": 5, "count": 1},
        ],
        "orders": [{"id": "a", "max_visits": 2, "items": items}, *others],
    }


def test_no_plan_is_called_optimal_while_a_second_visit_could_collect():
    trial = WeekTrial(partly_aboard([{"quantity": 1}, {"quantity": 5, "collect": True}]))
    assert trial.best == (0, 40)
    assert trial.faults(["greedy", "tree"]) == []


def test_an_order_that_is_partly_aboard_counts_once_when_it_is_left_out():
    trial = WeekTrial(partly_aboard([{"quantity": 6, "splittable": True}], [{"id": "b", "items": [{"quantity": 5}]}]))
    assert trial.problem.solution(with_ways_home(trial.problem, [])).unserved == 2
    assert trial.faults() == []
