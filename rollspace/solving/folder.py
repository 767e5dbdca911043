"""A run's folder: whose files are whose, and the order in which they are written."""

import contextlib
import errno
import fcntl
import itertools
import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from pathlib import Path

import pyarrow as pa

from pipeline.model.errors import InputError, OutputError
from pipeline.model.instance import Instance
from pipeline.rules.problem import Problem
from pipeline.run.pool_files import PartCodec
from pipeline.run.state import Snapshot
from rollspace.formats.atomic import UNFINISHED, write_atomically
from rollspace.solving.checkpoint import Checkpoint, fingerprint, state_of
from rollspace.solving.parts import Parts, parts_in
from rollspace.solving.request import Request

PLAN, SOL, CHECKPOINT, COLUMNS = "plan.json", "plan.sol", "checkpoint.json", "columns"
VROOM = "plan.vroom.json"
INSTANCE, CHANGES = REPLAN_RESULTS = "instance.json", "changes.csv"
RESULTS = (PLAN, SOL, VROOM, "report.html", "stops.csv", "loading.csv", "plan.xlsx", "routes.geojson")


class RunFolder:
    """What was in the folder is left untouched until there is a plan to put in its place."""

    def __init__(self, path: Path, instance: Instance, unlocked: Instance, request: Request, pool_capacity: int):
        self._path, self._request = path, request
        self._version, whole = instance.version, fingerprint(instance)
        self._identity = (instance.name, whole, whole if unlocked is instance else fingerprint(unlocked))
        self.parts = Parts(path / COLUMNS, PartCodec(unlocked, self._identity[2]), pool_capacity)
        self._written: set[str] = set()
        self._is_cleared = False
        self._descriptor = self._lock()
        try:
            self._earlier = self._earlier_run()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        os.close(self._descriptor)

    def resumed(self, problem: Problem) -> tuple[Snapshot, list[pa.RecordBatch]] | None:
        if not self._request.resume or self._earlier is None:
            return None
        return self._earlier.snapshot(problem, self._path / CHECKPOINT), self.parts.read()

    def save(self, snapshot: Snapshot, files: Mapping[str, bytes]) -> list[Path]:
        """The checkpoint goes first, so that a resumed run is never behind a plan that someone has seen."""
        with self._writing():
            if not self._is_cleared:
                self._make_room()
                self._is_cleared = True
            self._written |= files.keys()
            checkpoint = Checkpoint(*self._identity, sorted(self._written), state_of(snapshot), self._version)
            write_atomically(self._path / CHECKPOINT, checkpoint.to_bytes())
            for name, content in files.items():
                write_atomically(self._path / name, content)
            self.parts.write()
        return [self._path / name for name in files]

    def _lock(self) -> int:
        """The kernel frees the lock when this process ends, however it ends."""
        if self._path.exists() and not self._path.is_dir():
            raise InputError(f"out: {self._path} is a file; give a folder")
        with self._writing():
            self._path.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=self._path).close()  # to learn now, not after the solve, that it is read-only
            descriptor = os.open(self._path, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:  # any other error is from a network file system that has no locks
            if error.errno == errno.EWOULDBLOCK:
                os.close(descriptor)
                raise InputError(f"{self._path}: another run is writing here; wait, or choose another --out") from None
        return descriptor

    def _earlier_run(self) -> Checkpoint | None:
        path = self._path / CHECKPOINT
        if not self._request.resume:
            with contextlib.suppress(InputError):  # then nothing here is known to be ours
                return Checkpoint.read(path)
            return None
        if not path.exists():
            warnings.warn(f"{self._path} holds no run to resume, so a new one begins", RuntimeWarning, stacklevel=1)
            return None
        earlier, (name, whole, unlocked) = Checkpoint.read(path), self._identity
        if earlier.fingerprint != whole:
            other = f'"{name}" as it was before a change' if earlier.instance == name else f'"{earlier.instance}"'
            cure = "leave out --resume, or choose another --out"
            raise InputError(f'{self._path}: it holds a run of {other}, which cannot be resumed for "{name}"; {cure}')
        if earlier.unlocked_fingerprint != unlocked:
            raise InputError(f"{self._path}: its run had other routes locked; give the same --start-from and --lock")
        return earlier

    def _make_room(self) -> None:
        """Deletes only what an earlier run is known to have written, and only when told to; moves the rest aside."""
        path, earlier, request = self._path, self._earlier, self._request
        # A solve leaves an instance.json alone, as that may be what it is solving.
        further = REPLAN_RESULTS if request.sequel else [CHANGES] if earlier and CHANGES in earlier.files else []
        results = [path / name for name in (*RESULTS, *further) if os.path.lexists(path / name)]
        in_the_way = [*results, *parts_in(path / COLUMNS), *path.glob(CHECKPOINT)]
        if earlier is not None:
            for draft in (*path.glob(".*"), *(path / COLUMNS).glob(".*")):
                if UNFINISHED.fullmatch(draft.name):
                    draft.unlink()
        if earlier is not None and (request.resume or request.overwrite):
            own = [file for file in results if file.name in earlier.files]
            # The plan and the checkpoint stay until they are replaced, in case the disk is full.
            for file in [*own, *(parts_in(path / COLUMNS) if request.overwrite else [])]:
                if file.name != PLAN:
                    file.unlink()
            in_the_way = [file for file in results if file not in own] + self.parts.unusable
        if in_the_way:
            self._move_aside(in_the_way)

    def _move_aside(self, files: list[Path]) -> None:
        places = (self._path / f"earlier-{number}" for number in itertools.count(1))
        aside = next(place for place in places if not os.path.lexists(place))
        for file in files:
            target = aside / file.relative_to(self._path)
            target.parent.mkdir(parents=True, exist_ok=True)
            file.rename(target)
        is_whole_run = self._earlier is not None and self._path / CHECKPOINT in files
        moved = "the earlier run" if is_whole_run else ", ".join(file.name for file in files[:8])
        warnings.warn(f"{self._path}: moved {moved} to {aside}", RuntimeWarning, stacklevel=1)

    @contextlib.contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = (
                str(error) if isinstance(error, OutputError) else f"{self._path}: cannot be written: {error.strerror}"
            )
            if (self._path / PLAN).is_file():
                cause += f"\nthe last good plan is still in {self._path / PLAN}"
            raise OutputError(cause) from error
