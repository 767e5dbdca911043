"""What a run of version 3 stores: unloadings, parts of orders, tied trucks and trucks under way."""

import json
from collections import Counter

import pytest

import rollspace
from pipeline.run.pool import from_batch
from pipeline.run.pool_files import PartCodec
from pipeline.search.greedy.passes import greedy_routes
from rollspace.solving.checkpoint import Checkpoint, fingerprint, state_of
from support.brute_force import new_run
from support.tiny_weeks import tiny_week
from support.week_trials import plannable


def test_the_pool_and_the_checkpoint_give_back_their_routes(tmp_path):
    path, met = tmp_path / "stored", Counter()
    for instance, problem in filter(None, (plannable(tiny_week(seed, 10)) for seed in range(5, 120, 6))):
        run, digest = new_run(problem, routes=greedy_routes(problem)), fingerprint(instance)
        codec = PartCodec(instance, digest)
        path.write_bytes(codec.encode([run.pool.take_fresh()]))
        assert from_batch(codec.read(path)) == run.pool.routes()
        path.write_bytes(Checkpoint(instance.name, digest, digest, [], state_of(run.snapshot()), 3).to_bytes())
        assert Checkpoint.read(path).snapshot(problem, path).best == run.best
        met.update(name for route in run.best.routes for name in ("unloads", "truck") if getattr(route, name))
        met.update("under way" for route in run.best.routes if problem.fleet.is_underway[route.kind])
    assert len(met) == 3


@pytest.mark.parametrize("seed", [4, 7, 8])
def test_a_run_resumes_from_its_plan(tmp_path, seed):
    instance, _ = plannable(tiny_week(seed, 10))
    options = {"workers": 0, "out": tmp_path, "without": ["master", "bound"]}
    first = rollspace.solve(instance, iterations=500, **options)
    checkpoint = json.loads((tmp_path / "checkpoint.json").read_text())
    assert checkpoint["format"] == "rollspace-checkpoint/3"
    assert seed != 7 or any("parts" in route for route in checkpoint["state"]["best"])
    again = rollspace.solve(instance, method="greedy", resume=True, **options)
    assert (len(again.unserved), again.cost) == (len(first.unserved), pytest.approx(first.cost))
