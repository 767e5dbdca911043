"""The starter weeks and the generated ones, tried as a new user would."""

import json
import re
import shutil
from pathlib import Path

import pytest

import rollspace
from pipeline.rules.drafts import routes_alone
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from rollspace.cli import main
from rollspace.commands.init import EXAMPLES
from support.stored import STORED

QUICKLY = ["--workers", "0", "--iterations", "1500", "--quiet"]
WEEK = ["orders.csv", "--fleet", "fleet.toml"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def written(folder="out/orders"):
    return json.loads(Path(folder, "plan.json").read_text())


def edit(name, old, new):
    text = Path(name).read_text(encoding="utf-8")
    assert old in text
    Path(name).write_text(text.replace(old, new), encoding="utf-8")


def hopeless_orders(instance):
    problem = Problem.of(instance)
    loader, stops = Loader(problem.cargo), range(1, problem.orders + 1)
    return [k for k in stops if not any(loader.carries(r) and can_drive(problem, r) for r in routes_alone(problem, k))]


@pytest.mark.filterwarnings("error::rollspace.formats.InputWarning")
@pytest.mark.parametrize("example", [None, *(name for name in EXAMPLES if name != "heating-oil")])  # see tests/roads
def test_each_starter_week_uses_a_preset_and_is_served(example):
    assert main(["init", *(["--example", example] if example else [])]) == 0
    instance = rollspace.read("orders.csv", fleet="fleet.toml")
    assert instance.driver.rules and not hopeless_orders(instance)
    assert main(["solve", *WEEK, *QUICKLY, "--no-report"]) == 0
    text = Path("fleet.toml").read_text(encoding="utf-8")
    for line in re.findall(r"(?m)^# ((?!osrm|distance|duration|quantity)\w+ = [^k].*#.*)", text):
        Path("changed.toml").write_text(text.replace(f"# {line}", line), encoding="utf-8")
        rollspace.read("orders.csv", fleet="changed.toml")


@pytest.mark.parametrize(("kind", "version"), [("fuel", 2), ("feed", 2), ("milk", 3), ("grocer", 3)])
def test_a_generated_week_can_be_served_and_is_the_start_of_a_larger_one(kind, version):
    for orders in (20, 600):
        assert (
            main(["generate", "--kind", kind, "--orders", str(orders), "--seed", "4", "--out", f"{orders}.json"]) == 0
        )
    small, large = rollspace.read("20.json"), rollspace.read("600.json")
    assert (large.version, large.orders[:20], hopeless_orders(large)) == (version, small.orders, [])
    assert main(["generate", "--kind", kind, "--orders", "5", "--windows", "one"]) == 2


def test_a_planners_week(capsys):
    main(["init", "--example", "fuel"])
    assert main(["solve", *WEEK, *QUICKLY]) == 0
    first = written()
    assert re.search(r"Left out +\d orders? with a prize", capsys.readouterr().out)
    for name in ("plan.json", "stops.csv", "plan.xlsx"):
        assert main(["check", *WEEK, f"out/orders/{name}"]) == 0
        assert f"cost {first['cost']:.2f}" in capsys.readouterr().out
    assert main(["solve", *WEEK, *QUICKLY, "--resume", "--no-report"]) == 0
    assert written()["cost"] <= first["cost"]

    with open("orders.csv", "a", encoding="utf-8") as sheet:
        sheet.write("2999,New station,50.9,6.9,diesel,6000,5040,25,thu-fri 06:00-17:00,,,\n")
    locked = written()["routes"][0]
    assert main(["solve", *WEEK, *QUICKLY, "--start-from", "out/orders/plan.json", "--lock", locked["id"]]) == 0
    assert locked in written()["routes"] and any("2999" in route["orders"] for route in written()["routes"])
    second = written()
    assert main(["solve", *WEEK, *QUICKLY, "--start-from", "out/orders/stops.csv", "--no-report"]) == 0
    assert written()["cost"] <= second["cost"] + 1e-6

    edit("orders.csv", "thu-fri 06:00-17:00,,,\n", "sat 06:00-17:00,,,\n")
    assert main(["solve", *WEEK, *QUICKLY, "--no-report"]) == 3
    assert re.search(r"Unserved +2\d+: no window can be reached", capsys.readouterr().out)


def test_solve_warns_of_a_driver_who_would_lack_a_rest(capsys):
    main(["init", "--example", "feed"])
    edit("fleet.toml", '"mon-fri 05:30-17:30"', '"mon-fri 05:00-11:00, 11:00-18:00"')
    main(["solve", *WEEK, *QUICKLY, "--no-report"])
    assert "one driver on all its routes would rest" in capsys.readouterr().err


def test_a_stored_run_of_version_2_resumes():
    shutil.copytree(STORED / "run-2", "run")
    before, sheet = written("run"), STORED / "sheet-2"
    instance = rollspace.read(sheet / "orders.csv", fleet=sheet / "fleet.toml")
    plan = rollspace.solve(instance, method="greedy", workers=0, out="run", resume=True)
    assert plan.cost <= before["cost"] + 1e-6
    assert plan.stats["columns"] >= before["stats"]["columns"] > 0
    assert plan.stats["steps"] == before["stats"]["steps"] > 0
