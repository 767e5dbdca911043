"""A map's roads, prepared for one truck and served on loopback by OSRM's own programs.

The programs are used, and not the package's bindings, as they also run under Python 3.11.
"""

import contextlib
import json
import os
import re
import socket
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from pipeline.model.errors import InputError, RollspaceError
from rollspace.roads.cache import cached
from rollspace.roads.extract import GET_ONE, Extract, package_folder
from rollspace.roads.progress import bar
from rollspace.roads.settings import TOP_SPEED, Truck

LARGEST_TABLE = 1000  # places on each side of one request
_STARTS = 3  # another program may take the port between our choosing it and the server's binding it
# The program ends when its standard input closes, and so with this process, even if that is killed.
_TETHER = 'exec 3<&0; (read -r _ <&3; kill -9 0) & exec "$@"'


def prepare_graph(extract: Extract, truck: Truck | None, progress: bool) -> Path:
    """The folder with the graph."""
    package, profile = package_folder("osrm"), _profile(truck)

    def make(folder: Path) -> None:
        source, script = folder / f"source.{extract.kind}", folder / "truck.lua"
        source.symlink_to(extract.path.absolute())  # OSRM goes by the name's ending
        search_path = json.dumps(f"{package / 'share' / 'profiles'}/?.lua;", ensure_ascii=False)
        script.write_text(f"package.path = {search_path} .. package.path\n{profile}", encoding="utf-8")
        with bar(f"Preparing the roads of {extract.path.name}, once", progress, 2, "steps") as steps:
            _run(extract, steps, "osrm-extract", folder, "--profile", script.name, "--output", "./map", source.name)
            _run(extract, steps, "osrm-contract", folder, "map")
        source.unlink()

    release = [(package / "bin" / "osrm-routed").stat().st_size, (package / "share/profiles/car.lua").read_bytes()]
    return cached("roads", [extract.digest, profile, *release], make)


def _profile(truck: Truck | None) -> str:
    sizes = truck and ", ".join(f"{name} = {json.dumps(value)}" for name, value in vars(truck).items())
    head = f"local truck, top_speed = {f'{{ {sizes} }}' if sizes else 'nil'}, {TOP_SPEED}\n"
    return head + Path(__file__).with_name("truck.lua").read_text(encoding="utf-8")


class _Program:
    def __init__(self, stack: contextlib.ExitStack, name: str, folder: Path, *arguments: object) -> None:
        """It runs until `stack` is closed, and in `folder`, since OSRM refuses a path with a space in it."""
        self._log = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        command = ["/bin/sh", "-c", _TETHER, name, str(package_folder("osrm") / "bin" / name), *map(str, arguments)]
        process = subprocess.Popen(
            command,
            cwd=folder,
            stdin=subprocess.PIPE,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
            env=os.environ | {"DISABLE_ACCESS_LOGGING": "1"},
        )
        self.process = stack.enter_context(process)
        stack.callback(process.kill)

    @property
    def output(self) -> str:
        return os.pread(self._log.fileno(), 10**7, 0).decode(errors="replace")

    @property
    def complaint(self) -> str:
        if self.process.returncode == -9:
            return "it was killed, most likely for want of memory"
        lines = re.findall(r"\[error\] (?:\[exception\] )?([^\n\x1b]*)", self.output) or self.output.splitlines()[-1:]
        return "; ".join(lines) or f"status {self.process.returncode}"


def _run(extract: Extract, steps: tqdm, name: str, folder: Path, *arguments: object) -> None:
    with contextlib.ExitStack() as stack:
        program = _Program(stack, name, folder, *arguments)
        while program.process.poll() is None:
            time.sleep(0.02)
            steps.update(0)  # for the clock
        if program.process.returncode and "no edges remaining" in program.output:
            raise InputError(f"{extract.path}: the map holds no roads; if it is cut short, {GET_ONE} again")
        if program.process.returncode:
            cure = "a smaller extract needs less memory and disk"
            raise RollspaceError(f"{extract.path}: {name} could not prepare the map: {program.complaint}; {cure}")
    steps.update(1)


@contextlib.contextmanager
def serving(graph: Path, largest_table: int = LARGEST_TABLE) -> Iterator[str]:
    """Gives the server's URL."""
    for _ in range(_STARTS):
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        with contextlib.ExitStack() as stack:
            options = ["--ip", "127.0.0.1", "--port", port, "--mmap=1", "--max-table-size", largest_table]
            server = _Program(stack, "osrm-routed", graph, "map.osrm", "--threads", 1, *options)
            while server.process.poll() is None and not _is_listening(server, port):
                time.sleep(0.01)
            if server.process.returncode is None:
                yield f"http://127.0.0.1:{port}"
                return
            complaint = server.complaint
    raise RollspaceError(f"{graph}: OSRM could not serve the prepared map: {complaint}; delete that folder")


def _is_listening(server: _Program, port: int) -> bool:
    """By its own word, lest places be sent to some other program on that port."""
    return f"Listening on: 127.0.0.1:{port}" in server.output
