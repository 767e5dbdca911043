"""`rollspace check`."""

import json

import pytest

from rollspace.cli import main
from support import INSTANCES

INSTANCE, PLAN = str(INSTANCES / "M1.json"), INSTANCES / "M1.plan.json"


@pytest.fixture
def sheet(tmp_path):
    routes = json.loads(PLAN.read_text())["routes"]
    rows = [f"truck {number},{name}" for number, route in enumerate(routes, 1) for name in route["orders"]]
    (tmp_path / "mine.csv").write_text("\n".join(["route,order", *rows]))
    return tmp_path / "mine.csv"


def test_exit_status_tells_valid_from_violated_from_unreadable(tmp_path, capsys):
    (tmp_path / "wrong.json").write_text(json.dumps(json.loads(PLAN.read_text()) | {"cost": 1}))
    (tmp_path / "cut.json").write_text(PLAN.read_text()[:200])
    paths = (PLAN, tmp_path / "wrong.json", tmp_path / "cut.json", tmp_path / "absent.csv")
    assert [main(["check", INSTANCE, str(path)]) for path in paths] == [0, 1, 2, 2]
    assert "cost is given as 1" in capsys.readouterr().out


def test_a_sheet_becomes_a_plan_whose_own_files_pass_again(sheet, tmp_path):
    out = tmp_path / "out"
    assert main(["check", INSTANCE, str(sheet), "--out", str(out)]) == 0
    written = json.loads((out / "plan.json").read_text())
    assert written["cost"] == pytest.approx(json.loads(PLAN.read_text())["cost"], abs=1e-2)
    assert written["routes"][0]["id"] == "truck 1"
    assert [main(["check", INSTANCE, str(out / name)]) for name in ("plan.json", "stops.csv")] == [0, 0]


def test_a_failing_sheet_writes_nothing(sheet, tmp_path, capsys):
    sheet.write_text(sheet.read_text() + "\ntruck 9,nobody")
    assert main(["check", INSTANCE, str(sheet), "--out", str(tmp_path / "out")]) == 1
    assert 'route truck 9: stop 1: the instance has no order "nobody"' in capsys.readouterr().out
    assert not (tmp_path / "out").exists()


def test_files_are_replaced_only_on_request_and_inputs_never(sheet, tmp_path):
    command = ["check", INSTANCE, str(sheet), "--out", str(tmp_path)]
    (tmp_path / "loading.csv").write_text("mine")
    assert main(command) == 2
    assert (tmp_path / "loading.csv").read_text() == "mine"
    assert not (tmp_path / "plan.json").exists()
    assert main([*command, "--overwrite"]) == 0
    assert main(["check", INSTANCE, str(tmp_path / "stops.csv"), "--out", str(tmp_path), "--overwrite"]) == 2
