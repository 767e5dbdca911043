"""The comparison checks, records, resumes and reports."""

import os
import time
from dataclasses import replace
from types import SimpleNamespace

import pytest

import rollspace
from benchmarks import compare, contest
from benchmarks.cases import find_cases
from benchmarks.gap_plot import mean_gap_curve
from benchmarks.ledger import Point, Result, append_result, read_results
from benchmarks.peers import calibration
from benchmarks.peers.model import Found
from benchmarks.peers.race import PEERS, Race, race
from benchmarks.tables import comparison_page, rounds_of
from pipeline.rules.problem import Problem
from support import INSTANCES

# Two clusters of customers, of which a vehicle holds one: the best plan drives 2 x (10 + 1 + 11).
SOLOMON = """LINE

VEHICLE
NUMBER     CAPACITY
  4          10

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      20         0          0          0        200          0
    1      30         0          5          0        100          1
    2      10         0          5          0        100          1
    3      31         0          5          0         11          1
    4       9         0          5         50        100          1
"""


def result(instance="L1", solver="vroom", **fields):
    return Result("L1-L4", instance, solver, 30, 1, 2, 1000, 2, 21000, "1.0", "a machine", **fields)


def run(out, *options):
    return compare.main(["--out", str(out), "--cores", "1", *options])


@pytest.fixture
def public(tmp_path):
    (tmp_path / "solomon").mkdir()
    (tmp_path / "solomon" / "LINE.txt").write_text(SOLOMON)
    (tmp_path / "solomon" / "reference.csv").write_text("instance,customers,value\nLINE,25,1\nLINE,100,40\n")
    return tmp_path


@pytest.mark.parametrize("peer", PEERS)
def test_a_peer_solves_a_public_instance_and_a_week_and_is_not_run_twice(peer, public, capsys):
    pytest.importorskip(PEERS[peer].module)
    options = ["--public", str(public), "--instances", "LINE", "M3", "--solvers", peer, "--time-scale", "0.02"]
    assert run(public / "out", *options) == 0
    week, line = read_results(public / "out" / "results.jsonl").values()
    assert (line.cost, line.gap) == pytest.approx((44, 10))
    assert week.vehicles >= 2
    assert week.history[-1].cost == pytest.approx(week.cost, abs=0.01)
    assert "| LINE | 40.0 | 44.0 | 10.00% | 2 |" in (public / "out" / "README.md").read_text()
    assert run(public / "out", *options) == 0
    assert "runs to do: 0" in capsys.readouterr().out


def test_our_solver_runs_as_a_command(public):
    options = ["--public", str(public), "--sets", "solomon", "--solvers", "rollspace", "--time-scale", "0.05"]
    assert run(public / "out", *options) == 0
    [ours] = read_results(public / "out" / "results.jsonl").values()
    assert ours.cost >= 44 - 1e-6
    assert ours.history


def test_a_plan_that_breaks_a_rule_gets_no_gap(public, monkeypatch):
    [case] = find_cases(["solomon"], [], public)
    instance = rollspace.read(case.path)
    plan = rollspace.solve(instance, method="greedy", workers=0)
    monkeypatch.setattr(contest, "_run_ours", lambda *_: replace(plan, cost=1.0))
    outcome = contest.contest("rollspace", case, instance, 1, 1, public)
    assert outcome.gap is None
    assert outcome.trouble.startswith("no valid plan")


def sleep(*_):
    time.sleep(60)


def die(*_):
    os._exit(1)


def tell(model, seconds, seed, threads):
    return [seed, threads]


def test_cores_become_seeds_or_threads_and_a_late_or_dead_peer_is_reported():
    def peer(search, threaded=False):
        return SimpleNamespace(search=search, threaded=threaded)

    assert race(peer(tell), None, 1, 2).trails == [[1, 1], [2, 1]]
    assert race(peer(tell, threaded=True), None, 1, 2).trails == [[1, 2]]
    assert "overrunning" in race(peer(sleep), None, 0.01, 1, patience=0.1).trouble
    assert "died" in race(peer(die), None, 1, 1).trouble


def test_capacity_is_lowered_until_the_routes_load_and_the_share_is_kept(tmp_path, monkeypatch):
    instance = rollspace.read(INSTANCES / "M3.json")
    capacities = []

    def overload_twice(peer, model, seconds, cores):
        capacities.append(int(model.capacity[0]))
        stops = list(range(1, 21))
        return Race([[Found(0, [stops] if len(capacities) < 3 else [[stop] for stop in stops])]], 0, "")

    monkeypatch.setattr(calibration, "race", overload_twice)
    for _ in range(2):
        assert calibration.fill_share(PEERS["vroom"], instance, Problem.of(instance), 1, tmp_path / "kept") == 0.94
    assert capacities == [40000, 38800, 37600]


def test_the_ledger_survives_a_torn_line_and_refuses_a_newer_format(tmp_path):
    path = tmp_path / "results.jsonl"
    append_result(path, result(seconds=1))
    path.write_text(path.read_text() + '{"format": "rollsp')
    append_result(path, result(seconds=2))
    assert [each.seconds for each in read_results(path).values()] == [2]
    path.write_text(path.read_text().replace("comparison/1", "comparison/2"))
    with pytest.raises(rollspace.InputError, match="comparison/2"):
        read_results(path)


def test_means_leave_out_and_name_what_has_no_valid_plan():
    results = [
        result("L1", cost=21100, distance=1100, vehicles=2, history=[Point(1, 42000), Point(5, 21000)]),
        result("L2", cost=30900, distance=900, vehicles=3, history=[Point(2, 31500)]),
        result("L3", trouble="cannot model it: missing roads"),
    ]
    page = comparison_page(rounds_of(results))
    assert "| 0.00%, +1 vehicles, cost 23.81% (2 of 3 valid) |" in page
    assert "- L3, VROOM: cannot model it: missing roads" in page
    assert mean_gap_curve(results) == [(2, 75), (5, 25)]


@pytest.mark.parametrize(
    ("options", "told"),
    [
        (["--instances", "M9"], '"M9" is in none'),
        (["--sets", "ortec"], "--public DIR"),
        (["--sets", "ortec", "--public", "."], "reference.csv: cannot be read"),
        (["--time-scale", "0"], "--time-scale"),
        (["--report-only"], "no results"),
    ],
)
def test_bad_options_are_named(tmp_path, capsys, options, told):
    assert run(tmp_path, *options) == 2
    assert told in capsys.readouterr().err
