"""What a run writes, what it refuses, and what it never loses."""

import errno
import json
import os
import shutil
import signal
from dataclasses import replace
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import rollspace
from pipeline.model.solution import Route
from pipeline.rules.problem import Problem
from pipeline.run.pool import from_batch, to_batch
from pipeline.run.pool_files import PartCodec, UnusablePart
from rollspace.solving.checkpoint import Checkpoint, fingerprint
from rollspace.solving.parts import Parts, parts_in
from support import INSTANCES
from support.cases import random_instance
from support.running import Running, rank

STORED = Path(__file__).parents[1] / "stored" / "run-1"
M1, M2 = (rollspace.read(INSTANCES / f"{name}.json") for name in ("M1", "M2"))


def solve(instance, out, **options):
    return rollspace.solve(instance, method="greedy", workers=0, out=out, **options)


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def edit_checkpoint(folder, change):
    content = json.loads((folder / "checkpoint.json").read_text())
    change(content)
    (folder / "checkpoint.json").write_text(json.dumps(content))


@pytest.fixture
def stored_run(tmp_path):
    """A copy of a run on M2 as the first release wrote it. No plan is better than its own."""
    return shutil.copytree(STORED, tmp_path / "run")


def test_the_saved_plan_is_the_one_returned(tmp_path):
    plan = solve(M1, tmp_path)
    assert json.loads((tmp_path / "plan.json").read_text()) == plan.to_dict()
    assert pq.read_table(tmp_path / "columns")["orders"].to_pylist() == [list(route.orders) for route in plan.routes]


def test_a_rerun_moves_the_earlier_run_aside_whole(tmp_path):
    solve(M1, tmp_path)
    earlier = contents(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    with pytest.warns(RuntimeWarning, match="moved the earlier run to .*earlier-1"):
        solve(M2, tmp_path)
    assert contents(tmp_path / "earlier-1") == earlier
    assert (tmp_path / "notes.txt").read_text() == "mine"
    assert len(parts_in(tmp_path / "columns")) == 1


def test_overwrite_replaces_its_own_files_and_no_others(tmp_path):
    solve(M1, tmp_path)
    mine = {"notes.txt": b"a", "columns/mine.txt": b"b", "plan.sol": b"this run wrote no such file"}
    for name, content in mine.items():
        (tmp_path / name).write_bytes(content)
    with pytest.warns(RuntimeWarning, match="moved plan.sol"):
        solve(M2, tmp_path, overwrite=True)
    mine["earlier-1/plan.sol"] = mine.pop("plan.sol")
    assert mine.items() <= contents(tmp_path).items()
    assert os.listdir(tmp_path / "earlier-1") == ["plan.sol"]
    (part,) = parts_in(tmp_path / "columns")
    PartCodec(M2, fingerprint(M2)).read(part)


def test_overwrite_keeps_a_plan_that_no_run_wrote(tmp_path):
    (tmp_path / "plan.json").write_text("by hand")
    with pytest.warns(RuntimeWarning, match="moved plan.json"):
        solve(M1, tmp_path, overwrite=True)
    assert (tmp_path / "earlier-1" / "plan.json").read_text() == "by hand"


def test_a_run_of_the_first_release_resumes(stored_run):
    saved = json.loads((stored_run / "plan.json").read_text())
    columns = pq.read_table(stored_run / "columns")["orders"].to_pylist()
    plan = solve(M2, stored_run, resume=True)
    assert plan.cost == pytest.approx(saved["cost"])
    assert plan.stats["columns"] >= len(set(map(frozenset, columns))) > 1
    assert plan.to_dict()["history"][0] == saved["history"][0]


@pytest.mark.filterwarnings("error:.*is skipped")
def test_a_run_of_the_second_release_resumes_with_its_locked_route(tmp_path):
    stored, sheet = STORED.with_name("run-2-locked"), STORED.with_name("sheet-2")
    saved, given = json.loads((stored / "plan.json").read_text()), STORED.with_name("run-2") / "plan.json"
    instance = rollspace.read(sheet / "orders.csv", fleet=sheet / "fleet.toml")
    plan = solve(instance, shutil.copytree(stored, tmp_path / "run"), resume=True, start_from=given, lock=["1"])
    assert plan.to_dict()["routes"][0] == saved["routes"][0]
    assert plan.cost <= saved["cost"] + 1e-6
    assert plan.stats["steps"] == saved["stats"]["steps"] > 0
    assert pq.read_table(tmp_path / "run" / "columns").num_rows >= pq.read_table(stored / "columns").num_rows > 0


@pytest.mark.parametrize(
    ("instance", "named"),
    [(M1, 'a run of "M2", which cannot be resumed for "M1"'), (M2.with_orders([0, 1]), '"M2" as it was before')],
)
def test_resume_refuses_another_instance_by_name(stored_run, instance, named):
    with pytest.raises(rollspace.InputError, match=named):
        solve(instance, stored_run, resume=True)
    assert contents(stored_run) == contents(STORED)


def test_resume_refuses_other_locks(stored_run):
    with pytest.raises(rollspace.InputError, match="other routes locked"):
        solve(M2, stored_run, resume=True, start_from=stored_run / "plan.json", lock=["1"])


def test_resume_with_nothing_to_resume_says_so(tmp_path):
    with pytest.warns(RuntimeWarning, match="no run to resume"):
        solve(M1, tmp_path, resume=True)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda content: content.update(format="rollspace-checkpoint/4"), '"rollspace-checkpoint/3".*upgrade'),
        (lambda content: content.pop("state"), "damaged"),
        (lambda content: content["state"]["best"][0]["stops"].append(99), "damaged"),
        (lambda content: content["state"]["best"][0].update(vehicle_type=-1), "damaged"),
    ],
)
def test_a_newer_or_damaged_checkpoint_is_refused(stored_run, change, message):
    edit_checkpoint(stored_run, change)
    before = contents(stored_run)
    with pytest.raises(rollspace.InputError, match=f"checkpoint.json: .*{message}"):
        solve(M2, stored_run, resume=True)
    assert contents(stored_run) == before


def test_a_newer_pool_is_refused_by_name(stored_run):
    part = parts_in(stored_run / "columns")[0]
    table = pq.read_table(part)
    pq.write_table(table.replace_schema_metadata({"rollspace": '{"format": "rollspace-pool/4"}'}), part)
    with pytest.raises(rollspace.InputError, match=r'"rollspace-pool/4".*upgrade'):
        solve(M2, stored_run, resume=True)


def test_a_torn_part_is_skipped_with_a_warning(stored_run):
    whole = parts_in(stored_run / "columns")[0].read_bytes()
    (stored_run / "columns" / "part-000099.parquet").write_bytes(whole[: len(whole) // 2])
    with pytest.warns(RuntimeWarning) as caught:
        plan = solve(M2, stored_run, resume=True)
    assert "part-000099.parquet is skipped: it is torn" in str(caught[0].message)
    assert pq.read_table(stored_run / "columns").num_rows >= plan.stats["columns"] > 1


def test_a_full_disk_is_a_clear_error_and_the_last_plan_stays(stored_run, monkeypatch):
    def full(_descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(rollspace.RollspaceError, match=r"No space left on device\nthe last good plan is still in"):
        solve(M1, stored_run, overwrite=True)
    assert contents(stored_run) == {name: contents(STORED)[name] for name in ("plan.json", "checkpoint.json")}


def test_a_folder_that_cannot_be_made_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(rollspace.InputError, match="is a file"):
        solve(M1, tmp_path / "file")
    with pytest.raises(rollspace.RollspaceError, match="cannot be written: Not a directory"):
        solve(M1, tmp_path / "file" / "out")


def test_a_folder_has_one_writer_and_ctrl_c_saves(tmp_path):
    week = INSTANCES / "L5.json"
    with Running(week, tmp_path / "out", "--workers", 0) as run:
        run.wait_for_plan()
        with pytest.raises(rollspace.InputError, match="another run is writing here"):
            solve(M1, run.out)
        first = run.plan()
        run.wait_for_more_work()
        assert run.end(signal.SIGINT) == 130
    assert "--resume continues" in run.output
    assert rank(run.plan()) < rank(first)
    instance, path = rollspace.read(week), run.out / "checkpoint.json"
    assert Checkpoint.read(path).snapshot(Problem.of(instance), path).best.cost == pytest.approx(run.plan()["cost"])


def test_many_parts_are_merged_down_to_the_newest_columns(tmp_path):
    parts = Parts(tmp_path, PartCodec(M1, "f"), capacity=10)
    routes = [Route(0, (1 + number % 10,), number, number) for number in range(100)]
    for route in routes:
        parts.add([to_batch([route], "test")])
        parts.write()
    assert len(parts_in(tmp_path)) < 50
    assert [route for batch in parts.read() for route in from_batch(batch)] == routes[-10:]


def test_a_part_keeps_its_columns_and_only_fits_its_instance(tmp_path):
    routes, part = [Route(0, (3, 1, 2), 7.5, 9.25), Route(0, (10,), 1.0, 2.0)], tmp_path / "part.parquet"
    part.write_bytes(PartCodec(M1, "one").encode([to_batch(routes * 2, "test").slice(2)]))
    assert from_batch(PartCodec(M1, "one").read(part)) == routes
    assert pq.read_table(part)["orders"].cast(pa.list_(pa.string())).to_pylist() == [["o3", "o1", "o2"], ["o10"]]
    with pytest.raises(UnusablePart, match='another instance, "M1"'):
        PartCodec(M2, "two").read(part)


def test_the_fingerprint_sees_every_road_but_not_the_name():
    instance = random_instance(1, matrix=True)
    duration = instance.travel.duration.copy()
    duration[2, 2] += 1
    assert fingerprint(replace(instance, name="other")) == fingerprint(instance)
    assert fingerprint(replace(instance, travel=replace(instance.travel, duration=duration))) != fingerprint(instance)
