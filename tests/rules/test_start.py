"""A start that is changed in `rules/` alone reaches the search, the pricer and the bounds."""

import os
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import rollspace
from benchmarks.planted import plain
from pipeline.model.instance import Depot, Instance, Item, Order, Place, Travel

ROOT = Path(__file__).parents[2]
RESTED = 'return rested(vehicle["opens"] if direction == FORWARD else -vehicle["closes"])'
TIRED = 'return DriverState(vehicle["opens"], 500.0, 0.0, 0.0) if direction == FORWARD else rested(-vehicle["closes"])'
SOLVE = """
from benchmarks.planted import plain
from pipeline.bounds.choose import BoundTask
from pipeline.methods.by_name import run_method
from pipeline.methods.exact import solve_exact
from pipeline.model.instance import Driver, Instance, Item, Order, Place, Travel
from pipeline.rules.problem import Problem
from pipeline.run.crew import Worker
from support.solving import inline_run

orders = [Order(str(x), (Item(1.0),), Place(x=x, y=0), 60.0, ((0, 300),)) for x in (10, 20)]
driver, vans = Driver(600.0, 600.0), (plain("van", 2, None),)
problem = Problem.of(Instance("", (0, 2000), Place(x=0, y=0), Travel("euclidean"), vans, (*orders,), driver))
tree, search = inline_run(problem), inline_run(problem, iterations=50, without=frozenset({"master"}))
solve_exact(tree, tree.deadline)
run_method(search)
print(tree.best.cost, search.best.cost, BoundTask(search.best, 60.0).run(Worker(problem, search.settings)).cost)
"""


@pytest.mark.parametrize(("start", "cost"), [(RESTED, 40), (TIRED, 60)])
def test_a_driver_with_100_minutes_left_serves_one_order_and_not_two(start, cost, tmp_path):
    shutil.copytree(ROOT / "pipeline", tmp_path / "pipeline", ignore=shutil.ignore_patterns("__pycache__"))
    source = tmp_path / "pipeline" / "rules" / "start.py"
    assert RESTED in source.read_text()
    source.write_text(source.read_text().replace(RESTED, start))
    paths = os.pathsep.join(map(str, (tmp_path, ROOT, ROOT / "tests")))
    environment = os.environ | {"PYTHONPATH": paths, "NUMBA_DISABLE_JIT": "1"}
    said = subprocess.check_output([sys.executable, "-c", SOLVE], cwd=tmp_path, env=environment, text=True)
    assert list(map(float, said.split())) == pytest.approx([cost] * 3)


@pytest.mark.parametrize("method", ["auto", "exact"])
def test_goods_aboard_are_a_loading_of_no_length_where_the_truck_stands(method):
    depots = Depot("home", Place(x=0, y=0), supplies=("new",)), Depot("here", Place(x=50, y=0), 0, ((0, 0),), ("old",))
    truck = replace(plain("truck", 9, 1), start="here", end="home", loads_at=("here", "home"), max_trips=2)
    orders = [Order(name, (Item(1.0, name),), Place(x=x, y=0)) for name, x in (("new", 5), ("old", -30))]
    instance = Instance("", (0, 999), depots[0].place, Travel("euclidean"), (truck,), (*orders,), depots=depots)
    plan = rollspace.solve(instance, method=method, workers=0, time_limit=60)
    assert (plan.routes[0].orders, plan.cost, plan.status) == (("old", "new"), 120, "optimal")
