"""`rollspace replan`, its folder, and the pages that teach it."""

import csv
import json
import re
import shlex
import textwrap
from pathlib import Path

import pytest

import rollspace
from rollspace.cli import main
from support.replans import replan, usual_plan, week

DOCS = Path(__file__).parents[2] / "docs"
QUICKLY = ["--workers", "0", "--iterations", "100", "--quiet"]
REPLAN = ["replan", "week.json", "driven/plan.json", "--now", "Mon 07:40", "--events", "events.csv", *QUICKLY]


@pytest.fixture(autouse=True)
def in_a_folder_with_a_week(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("driven").mkdir()
    Path("week.json").write_text(json.dumps(week()))
    Path("driven/plan.json").write_text(json.dumps(usual_plan(week())))
    Path("events.csv").write_text("event,truck,order,minutes\ndelay,1,,90\ncancel,,c,\n")


def test_what_changed_comes_first(capsys):
    assert main(REPLAN) == 0
    assert capsys.readouterr().out.splitlines()[:5] == [
        "Replan    from Mon 2027-01-04 07:40: 1 driver to call, 2 orders changed",
        "Call      van#1: Mon: times up to 90 min later; Tue: loses c",
        "Later     b: Mon 10:20 by van#1, was Mon 08:50",
        "Cancelled c: was Tue 07:20 by van#1",
        "The rest  costs 180.00, 100.00 less than before; a move is priced at 110",
    ]
    with open("out/week-mon-0740/changes.csv", encoding="utf-8-sig") as file:
        rows = list(csv.DictReader(file))
    assert [row["change"] for row in rows] == ["call", "later", "cancelled", "cost"]
    assert [rows[1][key] for key in ("order", "start", "old_start", "minutes")] == ["b", "10:20", "08:50", "90"]
    assert main(["check", "out/week-mon-0740/instance.json", "out/week-mon-0740/plan.json"]) == 0
    assert main([*REPLAN, "--resume", "--no-report"]) == 0


def test_nothing_replaces_the_plan_being_driven(capsys):
    driven = Path("driven/plan.json").read_bytes()
    for more in ([], ["--overwrite"], ["--resume"]):
        assert main([*REPLAN, "--out", "driven/../driven", *more]) == 2
        assert "is the plan being driven" in capsys.readouterr().err
    with pytest.raises(rollspace.InputError, match="is the plan being driven"):
        replan(week(), rollspace.read_plan("driven/plan.json"), 460, out="driven")
    assert Path("driven/plan.json").read_bytes() == driven
    assert main([*REPLAN, "--no-report"]) == 0
    assert main(["replan", "week.json", "out/week-mon-0740/plan.json", "--now", "460", "--no-report", *QUICKLY]) == 0
    assert sorted(path.name for path in Path("out").iterdir()) == ["week-mon-0740", "week-mon-0740-2"]


def test_the_planners_tuesday_runs_as_written():
    section = (DOCS / "planner.md").read_text(encoding="utf-8").split("## When the week is under way")[1]
    blocks = [textwrap.dedent(block) for block in re.findall(r"(?m)(?:^    .+\n)+", section)]
    main(["init", "--example", "fuel"])
    assert main(["solve", "orders.csv", "--fleet", "fleet.toml", *QUICKLY, "--no-report"]) in (0, 3)
    replans = 0
    for block in blocks:
        if block.startswith("event,"):
            Path("events.csv").write_text(block)
        elif block[0].isdigit():
            with open("orders.csv", "a", encoding="utf-8") as sheet:
                sheet.write(block)
        elif block.startswith("rollspace "):
            assert main([*shlex.split(block)[1:], *QUICKLY]) in (0, 3)
            replans += 1
    last = rollspace.read("out/orders-tue-1400/instance.json")
    assert replans == 2 and "2051" in {order.id for order in last.orders}
    assert not [each for each in last.vehicle_types if each.id.endswith("#2")]


def test_the_examples_for_programs_run_as_written():
    main(["init", "--example", "fuel"])
    examples, names = re.findall(r"(?s)```python\n(.*?)```", (DOCS / "python.md").read_text(encoding="utf-8")), {}
    for example in examples:
        exec(example, names)
    assert len(examples) >= 5 and names["changes"]


def test_a_replan_has_a_short_time_limit_of_its_own():
    assert replan(week(), usual_plan(week()), 460, iterations=None).plan.stats["time_limit"] == 8
