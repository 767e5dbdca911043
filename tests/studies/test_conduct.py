"""A study records every run, goes on from where it stopped, and outlives its runs' failures."""

import os
import signal
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import rollspace
from rollspace.cli import main
from rollspace.examples.generator import generate_week
from rollspace.studies import conduct, trial
from rollspace.studies.table import read_runs

STORED = Path(__file__).parents[1] / "stored" / "study-runs-1.parquet"
STUDY = """
instances = [{ orders = 8, seed = 1 }]
seeds = [1, 2]
measures = ["distance"]
[defaults]
method = "greedy"
time_limit = 30
[settings.two]
compartments = 2
[settings.six]
"""


class Lab:
    def __init__(self, folder):
        self.file, self.out = folder / "small.toml", folder / "out"
        self.file.write_text(STUDY)

    def run(self, *options, workers=0):
        return main(["study", str(self.file), "--out", str(self.out), "--workers", str(workers), *options])

    @property
    def rows(self):
        return read_runs(self.out / "runs.parquet")


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


@pytest.fixture
def solves(monkeypatch):
    """Counts the solves, and raises `faults[k]` in place of solve number k."""

    class Solves:
        def __init__(self):
            self.count, self.faults = 0, {}

        def __call__(self, instance, **options):
            self.count += 1
            if self.count in self.faults:
                raise self.faults[self.count]
            return rollspace.solve(instance, **options)

    monkeypatch.setattr(trial, "solve", Solves())
    return trial.solve


def test_rows_and_page_hold_what_the_solver_found(lab):
    assert lab.run() == 0
    plan = rollspace.solve(generate_week(8, 1, compartments=2), method="greedy", seed=1, workers=0)
    row = lab.rows[0]
    assert [(each["setting"], each["seed"]) for each in lab.rows] == [("two", 1), ("two", 2), ("six", 1), ("six", 2)]
    assert (row["distance"], row["vehicles"], row["compartments"]) == (plan.distance, plan.vehicles, 2)
    assert row["peak_megabytes"] > 10
    assert row["columns"] == plan.stats["columns"]
    assert rollspace.__version__ in row["versions"]
    assert f"| n8-s1 | 8 | {plan.distance:,.1f}" in (lab.out / "README.md").read_text()
    assert (lab.out / "plot.png").read_bytes().startswith(b"\x89PNG")


def test_an_interrupted_study_goes_on_and_retries_what_failed(lab, solves):
    solves.faults = {1: MemoryError("no room"), 3: KeyboardInterrupt()}
    assert lab.run() == 130
    assert [row["error"] for row in lab.rows] == ["MemoryError: no room", None]
    assert "two, seed 1: MemoryError: no room" in (lab.out / "README.md").read_text()
    assert lab.run() == 0
    assert solves.count == 3 + 3
    assert [row["error"] for row in lab.rows] == [None] * 4


def test_an_edited_setting_runs_again_and_its_old_rows_are_marked(lab, solves):
    lab.run()
    lab.file.write_text(STUDY.replace("compartments = 2", "compartments = 4"))
    lab.run()
    assert solves.count == 6
    marks = [(row["compartments"], row["current"]) for row in lab.rows[::2]]
    assert marks == [(2, False), (6, True), (4, True)]
    lab.run("--overwrite")
    assert (solves.count, len(lab.rows)) == (10, 4)


def test_other_peoples_files_are_left_alone(lab, capsys):
    lab.out.mkdir()
    (lab.out / "README.md").write_text("mine")
    assert lab.run("--overwrite") == 2
    assert (lab.out / "README.md").read_text() == "mine"
    (lab.out / "runs.parquet").write_bytes(STORED.read_bytes())
    assert lab.run() == 2
    assert 'holds the study "sample"' in capsys.readouterr().err
    assert (lab.out / "runs.parquet").read_bytes() == STORED.read_bytes()


def test_a_table_of_version_1_opens_and_a_newer_or_torn_one_is_refused(tmp_path):
    assert [(row["instance"], row["vehicles"]) for row in read_runs(STORED)] == [("M1", 1), ("M2", 1)]
    newer = pq.read_table(STORED).replace_schema_metadata({"format": "rollspace-runs/2"})
    pq.write_table(newer, tmp_path / "newer.parquet")
    with pytest.raises(rollspace.InputError, match='"rollspace-runs/2" is newer'):
        read_runs(tmp_path / "newer.parquet")
    (tmp_path / "torn.parquet").write_bytes(STORED.read_bytes()[:-50])
    with pytest.raises(rollspace.InputError, match=r"torn\.parquet: cannot be read"):
        read_runs(tmp_path / "torn.parquet")


def test_on_ray_a_killed_run_is_recorded_and_the_rest_go_on(lab, monkeypatch):
    driver = os.getpid()

    def die_once(job):
        if (job.setting_name, job.settings.seed) == ("two", 1) and os.getpid() != driver:
            os.kill(os.getpid(), signal.SIGKILL)
        return trial.run_trial(job)

    monkeypatch.setattr(conduct, "run_trial", die_once)
    assert lab.run(workers=1) == 4
    assert "was lost" in lab.rows[0]["error"]
    assert [row["distance"] is not None for row in lab.rows] == [False, True, True, True]


def test_a_run_with_workers_of_its_own_comes_after_the_others(lab, monkeypatch):
    asked = []

    def solve(instance, **options):
        asked.append(options["workers"])
        return rollspace.solve(instance, **options | {"workers": 0})

    monkeypatch.setattr(trial, "solve", solve)
    lab.file.write_text(STUDY.replace("compartments = 2", "workers = 2"))
    assert lab.run() == 0
    assert asked == [0, 0, 2, 2]
