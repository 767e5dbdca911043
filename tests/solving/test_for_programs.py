"""What a dispatch system needs of `solve`, `check` and `tables`."""

import pyarrow
import pytest

import rollspace
from support.replans import QUICKLY, usual_plan, week


def test_a_function_hears_of_each_better_plan(capsys):
    heard = []
    plan = rollspace.solve(rollspace.read("instances/M3.json"), workers=0, iterations=300, progress=heard.append)
    ranks = [(each.unserved, each.cost) for each in heard]
    assert ranks == sorted(set(ranks), reverse=True) and ranks[-1] == pytest.approx((0, plan.cost))
    assert capsys.readouterr().err == ""


def test_a_function_stops_the_solve_by_its_answer_or_by_an_error(tmp_path):
    instance, heard = rollspace.read("instances/L4.json"), []
    endless = {"workers": 0, "iterations": 10**12}
    plan = rollspace.solve(instance, progress=lambda figures: heard.append(figures) or True, **endless)
    assert len(heard) == 1 and (len(plan.unserved), plan.cost - 1e-6) <= (heard[0].unserved, heard[0].cost)
    with pytest.raises(ZeroDivisionError):
        rollspace.solve(instance, progress=lambda figures: 1 / 0, out=tmp_path, **endless)
    assert rollspace.check(instance, tmp_path / "plan.json") == []


def test_bare_lists_are_checked():
    instance = rollspace.from_dict(week(max_trips=1))
    assert rollspace.check(instance, [["a", "b"], [], ("c",)]) == []
    assert "cannot be loaded together" in rollspace.check(instance, [["a", "b", "c"]])[0]
    with pytest.raises(rollspace.InputError, match='route 1: "a" is no list'):
        rollspace.check(instance, ["a", "b"])


def test_a_plans_dictionary_serves_as_the_plan():
    instance, plan = rollspace.from_dict(week()), usual_plan(week())
    assert rollspace.read_plan(plan).routes[0].orders == ("a", "b")
    assert rollspace.solve(instance, start_from=plan, **QUICKLY).cost <= plan["cost"]
    stops, loading = rollspace.tables(instance, plan).values()
    assert stops["order"].to_pylist() == [None, "a", "b", None, None, "c", None]
    assert (stops["start"][1].as_py(), stops["period"].type) == ("07:30", pyarrow.int64())
    assert loading["quantity"].to_pylist() == [4, 4, 4]
    with pytest.raises(rollspace.InputError, match="cost is given as 1"):
        rollspace.tables(instance, plan | {"cost": 1})
