"""The command line and the Python API."""

import inspect
import json
import math
import signal
import socket
import subprocess
import sys
import threading
from dataclasses import replace

import numba
import pytest

import rollspace
from rollspace import cli
from rollspace.solving import overseer, results
from rollspace.solving.stopwatch import Stopwatch
from support import INSTANCES
from support.running import COMMAND, PATIENCE

M1 = INSTANCES / "M1.json"
GREEDY = ("--method", "greedy", "--workers", "0")


def solve_command(instance, out, *options):
    return cli.main(["solve", str(instance), "--out", str(out), *options])


def python(code, **options):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=PATIENCE, **options)


def test_the_public_names():
    names = {
        "read",
        "solve",
        "check",
        "Instance",
        "Plan",
        "InputError",
        "RollspaceError",
        "__version__",
        "from_dict",
        "to_dict",
    }
    names |= {"read_plan", "replan", "tables"}
    assert set(rollspace.__all__) == names
    assert all(hasattr(rollspace, name) for name in names)


def test_each_keyword_of_solve_is_a_flag(capsys):
    with pytest.raises(SystemExit):
        cli.main(["solve", "--help"])
    flags, keywords = capsys.readouterr().out, set(inspect.signature(rollspace.solve).parameters)
    assert [name for name in keywords - {"instance", "progress"} if f"--{name.replace('_', '-')}" not in flags] == []


@pytest.mark.parametrize("words", [["--version"], ["--help"], *([name, "--help"] for name in cli.COMMANDS)])
def test_help_and_version(words, capsys):
    with pytest.raises(SystemExit, match="0"):
        cli.main(words)
    assert "rollspace" in capsys.readouterr().out


def test_solve_prints_progress_and_a_summary(tmp_path, capsys):
    assert solve_command(M1, tmp_path, *GREEDY) == 0
    printed, plan = capsys.readouterr(), json.loads((tmp_path / "plan.json").read_text())
    assert all(heading in printed.err for heading in ("time", "vehicles", "distance", "LP value", "columns", "nodes"))
    for fact in ("10 of 10 orders", f"{plan['distance']:,.2f} mi", tmp_path / "plan.json", tmp_path / "report.html"):
        assert str(fact) in printed.out


def test_an_unserved_order_gives_status_3_and_its_reason(tmp_path, capsys):
    content = json.loads(M1.read_text())
    content["orders"][4]["items"][0]["quantity"] = 1e9
    (tmp_path / "heavy.json").write_text(json.dumps(content))
    assert solve_command(tmp_path / "heavy.json", tmp_path / "out", *GREEDY, "--quiet", "--no-report") == 3
    printed, (unserved,) = capsys.readouterr(), json.loads((tmp_path / "out/plan.json").read_text())["unserved"]
    assert f"o5: {unserved['reason']}" in printed.out
    assert printed.err == "" and not (tmp_path / "out/report.html").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--without", "divng"], 'did you mean "diving"'),
        (["--time-limit", "nan"], "time limit: nan is not allowed"),
        (["--workers", "-1"], "workers: -1 is not allowed"),
        (["--workers", "0", "--address", "auto"], "0 workers means no Ray"),
        (["--address", "ray://127.0.0.1:10001"], "give the head's HOST:PORT"),
        (["--resume", "--overwrite"], "choose one"),
        (["--lock", "1", *GREEDY], "--start-from"),
    ],
)
def test_bad_usage_gives_status_2_and_writes_nothing(tmp_path, capsys, options, message):
    assert solve_command(M1, tmp_path / "out", *options) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_an_address_where_nothing_answers_is_named():
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        with pytest.raises(rollspace.InputError, match=f"no Ray cluster answers at {address}"):
            rollspace.solve(rollspace.read(M1), method="rolling", address=address, time_limit=PATIENCE)


def test_greedy_in_one_process_imports_nothing_heavy(tmp_path):
    words = ["solve", str(M1), "--out", str(tmp_path), *GREEDY]
    code = f"""
import sys
from rollspace.cli import main
assert "numba" not in sys.modules and main({words}) == 0
sys.exit(", ".join({{"ray", "sklearn", "highspy", "pulp"}} & set(sys.modules)) or 0)"""
    done = python(code)
    assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("name", ["pipeline.py", "actors.py", "pipeline/__init__.py"])
def test_a_users_module_that_hides_ours_is_named(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).touch()
    assert f"{tmp_path / name} hides the package" in python("import rollspace", cwd=tmp_path).stderr
    assert subprocess.run([COMMAND, "--version"], cwd=tmp_path, capture_output=True).returncode == 0


def test_a_short_limit_uses_threads_and_says_so(capsys):
    plan = rollspace.solve(rollspace.read(M1), time_limit=0.3, workers=2, progress=True)
    assert "2 threads" in capsys.readouterr().err
    assert "tasks" not in plan.stats and not plan.unserved


def test_iterations_alone_set_no_time_limit_and_repeat():
    first, second = (rollspace.solve(rollspace.read(INSTANCES / "L1.json"), iterations=300, workers=0) for _ in "12")
    assert first.stats["time_limit"] is None
    assert first.routes == second.routes


def test_all_routes_locked_leaves_nothing_to_solve():
    instance = rollspace.read(M1)
    plan = rollspace.solve(instance, method="greedy", workers=0)
    again = rollspace.solve(instance, workers=0, start_from=plan, lock=[route.id for route in plan.routes])
    assert again.routes == plan.routes


def after_greedy(monkeypatch, then):
    """Puts in a method that finds greedy's plan and then calls `then(run)`."""

    def method(run):
        overseer.warm_up(run)
        then(run)

    monkeypatch.setattr(overseer, "run_method", method)


def test_a_method_that_ignores_the_clock_is_not_waited_for(monkeypatch):
    release, ended = threading.Event(), threading.Event()
    after_greedy(monkeypatch, lambda run: (release.wait(PATIENCE), ended.set()))
    plan = rollspace.solve(rollspace.read(M1), method="greedy", workers=0, time_limit=0.1)
    assert not ended.is_set() and not plan.unserved
    release.set()


def test_a_fault_in_the_method_still_saves_the_best_plan(tmp_path, monkeypatch, capsys):
    after_greedy(monkeypatch, lambda run: 1 / 0)
    assert solve_command(M1, tmp_path, *GREEDY) == 4
    assert "ZeroDivisionError" in capsys.readouterr().err
    assert rollspace.check(rollspace.read(M1), json.loads((tmp_path / "plan.json").read_text())) == []


def test_a_plan_that_fails_the_checker_is_never_written(tmp_path, monkeypatch):
    honest = results.Assembler.plan
    monkeypatch.setattr(results.Assembler, "plan", lambda *given: replace(honest(*given), cost=1.0))
    with pytest.raises(rollspace.RollspaceError, match="breaks a rule"):
        rollspace.solve(rollspace.read(M1), method="greedy", workers=0, out=tmp_path)
    assert not (tmp_path / "plan.json").exists()


def test_a_signal_reaches_the_callers_handler_after_the_save(tmp_path, monkeypatch):
    def interrupt(run):
        signal.raise_signal(signal.SIGTERM)
        while not run.deadline.passed:
            threading.Event().wait(0.01)

    after_greedy(monkeypatch, interrupt)
    was_saved = []
    before = signal.signal(signal.SIGTERM, lambda *_: was_saved.append((tmp_path / "report.html").exists()))
    try:
        rollspace.solve(rollspace.read(M1), method="greedy", workers=0, time_limit=math.inf, out=tmp_path)
    finally:
        signal.signal(signal.SIGTERM, before)
    assert was_saved == [True]


def test_only_a_real_compile_is_announced_and_left_out():
    said, kernel = [], numba.njit(lambda number: number + 1)
    with Stopwatch(0.0, said.append) as clock:
        kernel(1)
    assert len(said) == 1 and clock.compile_seconds > 0
    with Stopwatch(0.0, said.append) as clock:
        kernel(2)
    assert len(said) == 1 and clock.compile_seconds == 0
