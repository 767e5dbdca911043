"""Real Ray actors: the pool, the user's process and folder, and every kind of death."""

import json
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pyarrow.parquet as pq
import pytest

import rollspace
import support
from actors.processes import kill_all, kill_session
from actors.runtime import make_scratch_folder, private_environment, ray_session
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from rollspace.solving import overseer
from support import INSTANCES
from support.running import PATIENCE, Running, rank, titled, wait_until

WEEK = INSTANCES / "L7.json"  # too large to be proven, so a run lasts until it is stopped
TAKEN_OVER = "workers take over"


def assert_valid_and_no_worse(run, saved):
    assert rollspace.check(rollspace.read(WEEK), run.plan()) == []
    assert rank(run.plan()) <= rank(saved)


@pytest.fixture
def no_warm_up(monkeypatch):
    """Or a small instance could be solved before Ray is up."""
    monkeypatch.setattr(overseer, "warm_up", lambda run: False)


def test_rolling_prices_on_actors_and_its_pool_reads_back(tmp_path, no_warm_up):
    """The caller's process is left as it was, too."""
    instance = rollspace.read(INSTANCES / "M2.json")
    before = dict(os.environ), os.getcwd(), signal.getsignal(signal.SIGTERM), psutil.Process().children()
    plan = rollspace.solve(instance, method="rolling", workers=2, time_limit=PATIENCE, cluster_size=8, out=tmp_path)
    assert before == (dict(os.environ), os.getcwd(), signal.getsignal(signal.SIGTERM), psutil.Process().children())
    assert rollspace.check(instance, plan) == []
    assert min(plan.stats[name] for name in ("tasks", "labels", "bytes_sent", "bytes_received")) > 0

    columns = pq.read_table(tmp_path / "columns").to_pylist()
    assert {frozenset(route.orders) for route in plan.routes} < {frozenset(row["orders"]) for row in columns}
    problem, stop_of = Problem.of(instance), {order.id: stop for stop, order in enumerate(instance.orders, 1)}
    loader = Loader(problem.cargo)
    for row in columns:
        stops = [stop_of[name] for name in row["orders"]]
        assert can_drive(problem, problem.route(0, stops)) and loader.fits(0, stops)
        assert row["cost"] == pytest.approx(problem.route(0, stops).cost)


def test_a_session_of_the_callers_is_used_and_left_open(no_warm_up):
    instance, environment = rollspace.read(INSTANCES / "M1.json"), dict(os.environ)
    with ray_session(None, 1):
        import ray

        assert dict(os.environ) == environment
        plan = rollspace.solve(instance, method="rolling", time_limit=PATIENCE)
        assert plan.stats["workers"] == 1
        assert {row["node"] for row in plan.stats["tasks_by_node"]} == {ray.nodes()[0]["NodeID"][:8]}
        assert ray.get(ray.remote(lambda: "the CPU is free again").remote(), timeout=PATIENCE)
    assert not ray.is_initialized()


def test_a_run_outlives_a_pricer_its_master_and_ray_itself(tmp_path):
    """It runs among a user's files that have the names of our packages."""
    for name in ("pipeline.py", "actors.py"):
        (tmp_path / name).write_text("raise SystemExit('this file belongs to the user')\n")
    with Running(WEEK, tmp_path / "out", "--workers", 2, cwd=tmp_path) as run:
        run.wait_for_output(TAKEN_OVER)
        run.wait_for_more_work()
        listening = [row for each in run.descendants() for row in each.net_connections() if row.status == "LISTEN"]
        assert {row.laddr.ip.removeprefix("::ffff:") for row in listening} <= {"127.0.0.1", "::1"}

        def pricers():
            return titled(run.descendants(), "PricerActor")

        run.wait_until(lambda: len(pricers()) == 2, "both pricers were up")
        kill_all(pricers()[:1])
        run.wait_until(lambda: len(pricers()) == 2, "the pricer was replaced")
        run.wait_for_more_work()

        kill_all(titled(run.descendants(), "MasterActor"))
        run.wait_for_output("the master was lost")
        run.wait_for_more_work()

        saved = run.plan()
        kill_all(titled(run.descendants(), "raylet/raylet"))
        run.wait_for_output("going on in this process")
        run.wait_for_more_work()
        assert run.end(signal.SIGTERM) == 143
        assert run.survivors() == []
        assert_valid_and_no_worse(run, saved)
        assert run.plan()["stats"]["lost_masters"] == 1


@pytest.fixture
def two_nodes():
    """The cluster's address, the environment that lets a driver in, and the worker node's raylet."""
    scratch = make_scratch_folder()
    environment = {**os.environ, **private_environment(scratch), "RAY_TMPDIR": str(scratch)}
    script = Path(support.__file__).with_name("two_nodes.py")
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-P", script], env=environment, start_new_session=True, **pipes) as cluster:
        try:
            address, raylet = json.loads(cluster.stdout.readline())
            yield address, environment, psutil.Process(raylet)
        finally:
            kill_session(cluster.pid)
            cluster.kill()
            shutil.rmtree(scratch, ignore_errors=True)


def test_both_nodes_work_and_the_run_outlives_one(tmp_path, two_nodes):
    address, environment, raylet = two_nodes
    with Running(WEEK, tmp_path / "out", "--address", address, "--method", "rolling", env=environment) as run:
        run.wait_for_output(TAKEN_OVER)
        assert titled(raylet.children(), "MasterActor") == []
        pricer = run.wait_until(lambda: titled(raylet.children(), "PricerActor.run"), "the worker node had a task")[0]
        busy = pricer.cpu_times().user
        run.wait_until(lambda: pricer.cpu_times().user > busy + 1, "the worker node had worked for a second")
        run.wait_for_more_work()
        saved = run.plan()
        kill_all([raylet, *raylet.children(recursive=True)])
        run.wait_for_output("a worker was lost")
        run.wait_for_more_work()
        assert run.end(signal.SIGINT) == 130
        assert_valid_and_no_worse(run, saved)
        stats = run.plan()["stats"]
        assert (stats["workers"], stats["lost_workers"], stats["lost_masters"]) == (2, 1, 0)
        assert len({row["node"] for row in stats["tasks_by_node"]}) == 2


def test_a_killed_driver_leaves_no_process_and_its_run_resumes(tmp_path):
    with Running(WEEK, tmp_path / "out", "--workers", 1) as run:
        run.wait_for_plan()
        raylet = run.wait_until(lambda: titled(run.descendants(), "raylet/raylet"), "Ray had started")[0]
        run.wait_until(lambda: len(raylet.children()) >= 3, "Ray had started its agents and a worker")
        scratch = Path(raylet.environ()["HOME"])
        run.end(signal.SIGKILL)
        wait_until(lambda: not run.survivors() and not scratch.exists(), "Ray and its folder had gone")
    saved = run.plan()
    rollspace.solve(rollspace.read(WEEK), workers=0, time_limit=0.01, out=run.out, resume=True)
    assert_valid_and_no_worse(run, saved)
