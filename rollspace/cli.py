"""The `rollspace` command."""

import argparse
import contextlib
import gc
import importlib
import io
import os
import sys
import threading
import traceback
import warnings
from collections.abc import Sequence

from actors.quick_start import collect_garbage_seldom
from pipeline.model.errors import InputError, RollspaceError
from rollspace import __version__
from rollspace.commands import BAD_INPUT, FAILED, INTERRUPTED

COMMANDS = {
    "solve": "plan the routes for an instance",
    "replan": "plan the rest of a week again, from now",
    "check": "check a plan against its instance",
    "convert": "write any instance as Rollspace's JSON",
    "geocode": "find a sheet's addresses on a map, and write it with their coordinates",
    "init": "write a sheet of orders and a fleet file to start from",
    "generate": "make a seeded week of any size",
    "study": "run instances x settings x seeds and tabulate the results",
}
_BROKEN_PIPE = 141


def main(argv: Sequence[str] | None = None) -> int:
    """Runs one command and returns its exit status."""
    if argv is not None:
        return _run(list(argv))
    collect_garbage_seldom()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name that the terminal cannot show must not end the command
        sys.stdout.reconfigure(errors="backslashreplace")
    status = _run(sys.argv[1:])
    if any(thread.name.startswith(("rollspace", "ThreadPool")) for thread in threading.enumerate()):
        # A solve that was cut short may have left a task on a thread, and Python would wait for it.
        for stream in (sys.stdout, sys.stderr):
            with contextlib.suppress(OSError):
                stream.flush()
        os._exit(status)
    gc.freeze()  # or the last collection would walk all of numba's objects, for a good part of a second
    return status


def _run(words: list[str]) -> int:
    arguments = _parser(words[0] if words else "").parse_args(words)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except RollspaceError as error:
        for line in str(error).splitlines():
            print(f"error: {line}", file=sys.stderr)
        return BAD_INPUT if isinstance(error, InputError) else FAILED
    except KeyboardInterrupt:
        print("interrupted", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return _BROKEN_PIPE
    except MemoryError:
        print("error: out of memory; try fewer --workers or a lower --memory-limit", file=sys.stderr)
        return FAILED
    except Exception:
        # Left to Python the status would be 1, which here means that a plan has violations.
        traceback.print_exc()
        print("error: this is a fault in Rollspace; the lines above say where", file=sys.stderr)
        return FAILED


def _parser(chosen: str) -> argparse.ArgumentParser:
    """Only the chosen command's module is imported."""
    parser = argparse.ArgumentParser(
        prog="rollspace",
        description="Plans a week of deliveries for trucks with compartments.",
        epilog="`rollspace COMMAND --help` lists a command's options.",
    )
    parser.add_argument("--version", action="version", version=f"rollspace {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, purpose in COMMANDS.items():
        # With abbreviations, a new option could break a user's script.
        command = commands.add_parser(name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.")
        command.allow_abbrev = False
        if name == chosen:
            module = importlib.import_module(f"rollspace.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def _show_warning(message: Warning | str, *_place: object, **_more: object) -> None:
    print(f"warning: {message}", file=sys.stderr)
