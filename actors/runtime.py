"""Starting a private Ray on this machine, or joining a cluster. Ray is imported only when one of these happens."""

import contextlib
import logging
import math
import os
import secrets
import shutil
import signal
import site
import socket
import sys
import tempfile
import threading
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from pipeline.model.errors import InputError, RollspaceError

_NO_REPORTS = {"RAY_USAGE_STATS_ENABLED": "0", "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9/"}
# Without this Ray looks up a route to a public address, and listens on every interface.
_LOOPBACK_ONLY = {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}
_NO_TELEMETRY = {
    "RAY_enable_metrics_collection": "0",
    "RAY_task_events_report_interval_ms": "0",
    "RAY_event_stats": "0",
}
_LONGEST_TEMP_FOLDER = 20  # Ray puts sockets some 80 characters below it, and a socket's path may have 103


def has_session() -> bool:
    """Whether this process is connected to Ray already."""
    return "ray" in sys.modules and bool(sys.modules["ray"].is_initialized())


def available_cores() -> int:
    """The cores that this process may use, within its container's quota."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with contextlib.suppress(OSError, ValueError):
        quota, period = map(int, Path("/sys/fs/cgroup/cpu.max").read_text().split())
        cores = min(cores, math.ceil(quota / period))
    return cores


def chosen_address(address: str | None) -> str | None:
    """The cluster to join: the one given, else the one in RAY_ADDRESS, which `ray job submit` sets."""
    source, otherwise = "address", ""
    if address is None:
        source, otherwise, address = "RAY_ADDRESS", "; unset it to run here", os.environ.get("RAY_ADDRESS", "")
        if address in ("", "local"):
            return None
        if has_session():  # which is used as it is, however it was made
            return None if "://" in address else address
    host, _, port = str(address).rpartition(":")
    if address != "auto" and not (host and "/" not in host and port.isdecimal() and int(port) < 65536):
        cure = f"give the head's HOST:PORT (often port 6379), or auto{otherwise}"
        raise InputError(f'{source}: "{address}" is not allowed; {cure}')
    return address


def make_scratch_folder() -> Path:
    """A private folder for Ray's sockets and logs."""
    usual = tempfile.gettempdir()
    try:
        return Path(tempfile.mkdtemp(prefix="rollspace-", dir=usual if len(usual) <= _LONGEST_TEMP_FOLDER else "/tmp"))
    except OSError as error:
        raise RollspaceError(f"Ray needs a temporary folder, and none can be made: {error}") from error


def import_path() -> str:
    """A PYTHONPATH under which another process, in another folder, imports what this one does."""
    return os.pathsep.join(os.path.abspath(entry) for entry in sys.path)


@contextlib.contextmanager
def ray_session(address: str | None, cpus: int) -> Iterator[None]:
    """Connects this process to Ray: to the cluster at `address`, or to a private one with `cpus` CPUs.

    A connection that the caller has already is used as it is, and left open. Tasks run in a scratch folder.
    """
    if has_session():
        yield
        return
    import psutil

    from actors.processes import kill_all

    address, scratch = chosen_address(address), make_scratch_folder()
    before = set(psutil.Process().children())
    started: list[psutil.Process] = []
    try:
        try:
            connect(address, cpus, scratch)
        finally:
            started = [child for child in psutil.Process().children() if child not in before]
        yield
    finally:
        # Ray's own shutdown does not wait for its workers and agents, which are its children's children.
        for child in list(started):
            with contextlib.suppress(psutil.Error):
                started += child.children(recursive=True)
        if "ray" in sys.modules:
            sys.modules["ray"].shutdown()
            _forget_token()
        kill_all(started)
        shutil.rmtree(scratch, ignore_errors=True)


def connect(address: str | None, cpus: int, scratch: Path) -> None:
    """Calls `ray.init`, and leaves the environment, the current folder and the signal handlers as they were."""
    on_loopback = address is None or address.startswith(("127.", "localhost:", "[::1]:"))
    environment = private_environment(scratch) if address is None else _NO_REPORTS
    if address not in (None, "auto"):
        _require_listener(str(address))
    with contextlib.ExitStack() as undo:
        undo.enter_context(_environment({**environment, **(_LOOPBACK_ONLY if on_loopback else {})}))
        if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGTERM) is not None:
            undo.callback(signal.signal, signal.SIGTERM, signal.getsignal(signal.SIGTERM))
        import ray

        # Ray has its workers import from the current folder, where a user's pipeline.py would hide ours.
        undo.enter_context(contextlib.chdir(scratch))
        if on_loopback:  # the variable is read on import, which the caller may have done before
            undo.enter_context(_replaced(ray._private.ray_constants, "ENABLE_RAY_CLUSTER", False))
        options: dict[str, Any] = {"logging_level": logging.ERROR, "log_to_driver": False}
        if address is None:
            options |= {"num_cpus": cpus, "num_gpus": 0, "include_dashboard": False, "_temp_dir": str(scratch)}
            _leave_out_services(undo)
        _forget_token()
        try:
            ray.init(address or "local", **options)
        except Exception as error:
            attempt = "Ray did not start" if address is None else f"cannot join the Ray cluster at {address}"
            raise RollspaceError(f"{attempt}: {error}") from error


def private_environment(scratch: Path) -> dict[str, str]:
    """The variables under which Ray's processes contact nothing off this machine."""
    # Ray asks cloud metadata addresses where it runs, unless it finds this file in HOME.
    (scratch / "ray_bootstrap_config.yaml").write_text("{}\n")
    return {
        **_NO_REPORTS,
        **_LOOPBACK_ONLY,
        **_NO_TELEMETRY,
        "HOME": str(scratch),
        "RAY_AUTH_MODE": "token",
        "RAY_AUTH_TOKEN": secrets.token_hex(32),
        # Packages installed with --user, and numba's cache for a read-only installation, are in the real home.
        "PYTHONUSERBASE": site.getuserbase(),
        "XDG_CACHE_HOME": os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"),
        "PYTHONPATH": import_path(),
    }


def _leave_out_services(undo: contextlib.ExitStack) -> None:
    """A private Ray needs no autoscaler, API server, log forwarder or metrics agent, which take most of its start.

    `ray.init` has no option for them. Should a release rename one of these, that service merely starts again.
    """
    import ray._private.node
    import ray._private.utils

    def leave_out(node: Any, **_options: object) -> None:
        node._webui_url = ""

    for service in ("start_monitor", "start_api_server", "start_log_monitor"):
        undo.enter_context(_replaced(ray._private.node.Node, service, leave_out))
    undo.enter_context(_replaced(ray._private.utils, "get_dashboard_dependency_error", ImportError))


def _forget_token() -> None:
    """Ray keeps the first token that it reads, and each private Ray has its own."""
    loader = getattr(sys.modules["ray"]._raylet, "AuthenticationTokenLoader", None)
    if loader is not None:
        loader.instance().reset_cache()


def _require_listener(address: str) -> None:
    """Ray would retry a wrong address for minutes."""
    host, _, port = address.rpartition(":")
    try:
        socket.create_connection((host.strip("[]"), int(port)), timeout=10).close()
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"address: no Ray cluster answers at {address} ({cause}); is its head running?") from error


@contextlib.contextmanager
def _environment(changes: Mapping[str, str]) -> Iterator[None]:
    saved = dict(os.environ)
    os.environ.update(changes)
    try:
        yield
    finally:
        for name in os.environ.keys() - saved.keys():  # Ray adds some of its own
            del os.environ[name]
        os.environ.update(saved)


@contextlib.contextmanager
def _replaced(owner: object, name: str, value: object) -> Iterator[None]:
    if not hasattr(owner, name):
        yield
        return
    original = getattr(owner, name)
    setattr(owner, name, value)
    try:
        yield
    finally:
        setattr(owner, name, original)
