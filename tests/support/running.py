"""A `rollspace solve` in a process of its own, to be watched and killed. Waits are for events, not for set times."""

import contextlib
import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil

from actors.processes import is_running, kill_all

COMMAND = str(Path(sys.executable).with_name("rollspace"))
PATIENCE = 400  # seconds: enough for a first compile on a busy machine


def wait_until(condition, what):
    give_up = time.monotonic() + PATIENCE
    while not (found := condition()):
        assert time.monotonic() < give_up, f"gave up waiting until {what}"
        time.sleep(0.1)
    return found


def rank(plan):
    return len(plan["unserved"]), round(plan["cost"], 4)


class Running(contextlib.AbstractContextManager):
    def __init__(self, instance, out, *options, **popen):
        self.out = out
        self._log = out.with_suffix(".log")
        self._seen = set()
        command = [COMMAND, "solve", instance, "--out", out, "--time-limit", 3 * PATIENCE, "--no-report", *options]
        with open(self._log, "w") as log:
            self.process = subprocess.Popen(
                list(map(str, command)), stdout=log, stderr=log, preexec_fn=_heed_ctrl_c, **popen
            )

    def __exit__(self, *error):
        self.descendants()
        self.process.kill()
        self.process.wait()
        kill_all(self._seen)

    @property
    def output(self):
        return self._log.read_text()

    def plan(self):
        return json.loads((self.out / "plan.json").read_text())

    def wait_until(self, condition, what):
        def while_alive():
            assert self.process.poll() is None, f"it ended before {what}:\n{self.output}"
            self.descendants()
            return condition()

        return wait_until(while_alive, what)

    def wait_for_output(self, text):
        self.wait_until(lambda: text in self.output, f'it printed "{text}"')

    def wait_for_plan(self):
        self.wait_until((self.out / "plan.json").exists, "a plan was saved")

    def wait_for_more_work(self):
        """Until two more checkpoints show work, so that some of it was begun after this call."""

        def work():
            stats = json.loads((self.out / "checkpoint.json").read_text())["state"]["stats"]
            return stats["steps"] + stats["labels"]

        for _ in range(2):
            done = work()
            self.wait_until(lambda done=done: work() > done, "more work was saved")

    def descendants(self):
        with contextlib.suppress(psutil.NoSuchProcess):
            found = psutil.Process(self.process.pid).children(recursive=True)
            self._seen.update(found)
            return found
        return []

    def end(self, signal_number):
        """The exit status after this signal."""
        self.descendants()
        self.process.send_signal(signal_number)
        return self.process.wait(PATIENCE)

    def survivors(self):
        return list(filter(is_running, self._seen))


def titled(processes, title):
    """Those of the processes whose command line holds `title`; Ray names an actor's process after its class."""
    found = []
    for process in processes:
        with contextlib.suppress(psutil.Error):
            if title in " ".join(process.cmdline()[:3]):
                found.append(process)
    return found


def _heed_ctrl_c():
    signal.signal(signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs inherit it as ignored
