"""The process that talks to Ray on the driver's behalf.

Ray's start cannot be interrupted, it needs its own environment, and a process whose raylet dies is ended with it. So
it all happens here, in a POSIX session of its own: the user's process stays as it was, and always gets to save.
"""

import contextlib
import os
import queue
import shutil
import sys
import threading
import time
import traceback
from multiprocessing.connection import Connection
from pathlib import Path

from actors.messages import Failed
from actors.processes import adopt_orphans, kill_session, reap_children
from actors.quick_start import collect_garbage_seldom
from actors.runtime import connect
from pipeline.model.errors import RollspaceError

_SECONDS_TO_LEAVE_A_CLUSTER = 1.0


def main(descriptor: int, scratch: Path, cpus: int, address: str | None) -> None:
    driver, inbox = Connection(descriptor), queue.Queue[object]()

    def listen_then_end() -> None:
        listen(driver, inbox, os.getppid())
        # The driver may have been killed, so this cannot be left to it.
        if address is not None:
            time.sleep(_SECONDS_TO_LEAVE_A_CLUSTER)
        kill_session(os.getpid())
        reap_children()
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(0)

    collect_garbage_seldom()
    adopt_orphans()
    listener = threading.Thread(target=listen_then_end)
    listener.start()
    try:
        connect(address, cpus, scratch)
    except RollspaceError as error:
        driver.send(Failed(error))
    else:
        supervise(driver, inbox)
        if address is not None:
            sys.modules["ray"].shutdown()
            shutil.rmtree(scratch, ignore_errors=True)
            os._exit(0)
    listener.join()


def listen(driver: Connection, inbox: "queue.Queue[object]", parent: int | None = None) -> None:
    """Queues the driver's messages, and None when it hangs up or dies."""
    with contextlib.suppress(EOFError, OSError):
        # A process that the driver has forked would keep the line open after its death.
        while parent in (None, os.getppid()):
            if driver.poll(0.5):
                inbox.put(driver.recv())
    inbox.put(None)


def supervise(driver: Connection, inbox: "queue.Queue[object]") -> None:
    """Runs one solve on the Ray that this process is connected to."""
    from actors.supervisor import Supervisor

    def send(message: object) -> None:
        with contextlib.suppress(OSError):  # the inbox tells that the driver has gone
            driver.send(message)

    try:
        Supervisor(inbox, send).serve()
    except RollspaceError as error:
        send(Failed(error))
    except Exception:
        send(Failed(RollspaceError(f"Ray failed:\n{traceback.format_exc()}")))


if __name__ == "__main__":
    main(int(sys.argv[1]), Path(sys.argv[2]), int(sys.argv[3]), sys.argv[4] or None)
