"""Ending the processes that a run started, and no others."""

import contextlib
import ctypes
import os
import sys
import time
from collections.abc import Iterable

import psutil

_PATIENCE = 5.0  # seconds for the kernel to take down what was killed
_PR_SET_CHILD_SUBREAPER = 36


def kill_all(processes: Iterable[psutil.Process]) -> None:
    """Kills them and waits until none of them runs."""
    doomed = list(processes)
    for process in doomed:
        with contextlib.suppress(psutil.Error):
            process.kill()
    give_up = time.monotonic() + _PATIENCE
    while any(map(is_running, doomed)) and time.monotonic() < give_up:
        time.sleep(0.005)


def kill_session(leader: int) -> bool:
    """Kills every process of the POSIX session that `leader` began, but not the leader. Returns whether there was one.

    A session still holds those whose parents have died, and Ray's workers, which have process groups of their own.
    """
    rounds = 0
    while rounds < 10 and (members := _members(leader)):  # one may have started another just before it died
        kill_all(members)
        rounds += 1
    return rounds > 0


def adopt_orphans() -> None:
    """Makes this process the parent of its descendants' orphans: a container's first process may never reap them."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)


def reap_children() -> None:
    give_up = time.monotonic() + _PATIENCE
    with contextlib.suppress(ChildProcessError):  # none is left
        while time.monotonic() < give_up:
            if os.waitpid(-1, os.WNOHANG)[0] == 0:
                time.sleep(0.005)


def is_running(process: psutil.Process) -> bool:
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.Error:
        return False


def _members(leader: int) -> list[psutil.Process]:
    members = []
    for pid in psutil.pids():
        with contextlib.suppress(OSError, psutil.Error):
            if pid not in (0, leader) and os.getsid(pid) == leader:
                members.append(psutil.Process(pid))
    return list(filter(is_running, members))
