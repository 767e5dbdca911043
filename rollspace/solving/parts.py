"""The `columns` folder of a run: each save adds a Parquet part, and many parts are merged into one."""

import re
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import pyarrow as pa

from pipeline.run.pool_files import PartCodec, UnusablePart
from rollspace.formats.atomic import write_atomically

_PART = re.compile(r"part-(\d{6,})\.parquet")
_MOST_PARTS = 64


def parts_in(folder: Path) -> list[Path]:
    """Oldest first."""
    return sorted((path for path in folder.glob("part-*") if _PART.fullmatch(path.name)), key=_number)


def newest(batches: Sequence[pa.RecordBatch], rows: int) -> list[pa.RecordBatch]:
    """The last `rows` rows of the batches."""
    kept = []
    for batch in reversed(batches):
        if rows <= 0:
            break
        kept.append(batch if batch.num_rows <= rows else batch.slice(batch.num_rows - rows))
        rows -= batch.num_rows
    return kept[::-1]


class Parts:
    def __init__(self, folder: Path, codec: PartCodec, capacity: int) -> None:
        self._folder, self._codec, self._capacity = folder, codec, capacity
        self._unwritten: list[pa.RecordBatch] = []
        self._own: list[Path] = []
        self.unusable: list[Path] = []

    def read(self) -> list[pa.RecordBatch]:
        """The newest columns, as many as the pool holds."""
        batches: list[pa.RecordBatch] = []
        self._own, self.unusable = [], []
        for path in parts_in(self._folder):
            try:
                batches = newest([*batches, self._codec.read(path)], self._capacity)
                self._own.append(path)
            except UnusablePart as cause:
                warnings.warn(f"{path} is skipped: {cause}", RuntimeWarning, stacklevel=1)
                self.unusable.append(path)
        return batches

    def add(self, batches: Iterable[pa.RecordBatch]) -> None:
        self._unwritten = newest([*self._unwritten, *batches], self._capacity)

    def write(self) -> None:
        """There is always a part, if an empty one, so that the folder opens as a table."""
        if self._own and not self._unwritten:
            return
        merged: list[Path] = []
        if len(self._own) >= _MOST_PARTS:
            self._unwritten = newest([*self.read(), *self._unwritten], self._capacity)
            merged = list(self._own)
        number = max(map(_number, parts_in(self._folder)), default=0) + 1
        path = self._folder / f"part-{number:06}.parquet"
        write_atomically(path, self._codec.encode(self._unwritten))
        self._unwritten, self._own = [], [*self._own[len(merged) :], path]
        for part in merged:  # only now: a crash may leave columns twice, but never loses them
            part.unlink(missing_ok=True)


def _number(part: Path) -> int:
    return int(part.stem.removeprefix("part-"))
