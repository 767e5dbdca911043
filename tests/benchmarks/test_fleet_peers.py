"""The peers on fleets: their plans pass the checker."""

import re
from pathlib import Path

import pytest

import rollspace
from benchmarks import compare
from benchmarks.cases import find_cases
from benchmarks.ledger import read_results
from benchmarks.peers.fleet_plan import plan_of
from benchmarks.peers.model import CannotModelError
from support import INSTANCES

SAMPLES = Path(__file__).parents[1] / "formats" / "samples"
peer = pytest.importorskip("benchmarks.peers.with_pyvrp_fleet")


def test_pyvrp_finds_the_optimum_of_a_file_with_depots_and_trips(tmp_path):
    (tmp_path / "mdvrptw").mkdir()
    text = re.sub(r"PRIZE_SECTION[\d\s]+", "", (SAMPLES / "fleet.vrp").read_text())
    (tmp_path / "mdvrptw" / "fleet.vrp").write_text(text)
    (tmp_path / "mdvrptw" / "reference.csv").write_text("instance,value\nfleet,80.828\n")
    options = ["--sets", "mdvrptw", "--solvers", "pyvrp", "--time-scale", "0.01", "--cores", "1"]
    assert compare.main(["--public", str(tmp_path), "--out", str(tmp_path), *options]) == 0
    (result,) = read_results(tmp_path / "results.jsonl").values()
    assert result.cost == pytest.approx(80.828)  # two trips of the large truck, and one of a small one


def test_pyvrp_plans_a_week_of_fuel_within_the_rules():
    (case,) = find_cases(["F1"], [], None)
    instance = rollspace.read(case.path)
    plan = plan_of(instance, peer.search(peer.build_model(instance), 1.0, 1, 1)[-1].tours)
    assert rollspace.check(instance, plan) == []
    assert not plan.unserved


def test_pyvrp_is_left_out_where_it_has_not_the_same_problem():
    with pytest.raises(CannotModelError, match="limits on the driver"):
        peer.build_model(rollspace.read(INSTANCES / "fleet" / "G1.json"))
