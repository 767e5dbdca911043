"""The study's Parquet table: one row a run."""

import io
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.model.errors import InputError
from rollspace.formats.atomic import write_atomically
from rollspace.formats.documents import read_version
from rollspace.formats.mistakes import Mistakes
from rollspace.studies.study import MEASURES

RUNS_FORMAT = "rollspace-runs/1"
Row = dict[str, Any]
_LATER = ("distance_gap", "distance_gap_percent")  # columns that go after those of release 1

SCHEMA = pa.schema(
    [
        *((name, pa.string()) for name in ("study", "instance", "setting")),
        ("seed", pa.int64()),
        ("status", pa.string()),  # optimal, feasible or failed
        ("error", pa.string()),
        ("current", pa.bool_()),  # false once the study file no longer asks for this run
        *(
            (name, pa.int64() if measure.whole else pa.float64())
            for name, measure in MEASURES.items()
            if name not in _LATER
        ),
        *((name, pa.int64()) for name in ("orders", "compartments", "most_windows")),
        *((name, pa.string()) for name in ("method", "lp")),
        ("without", pa.list_(pa.string())),
        *((name, pa.int64()) for name in ("workers", "iterations", "cluster_size")),
        *((name, pa.float64()) for name in ("time_limit", "gap", "cluster_overlap", "memory_limit")),
        *((name, pa.string()) for name in ("versions", "hardware", "key")),
        *((name, pa.float64()) for name in _LATER),
    ],
    metadata={"format": RUNS_FORMAT},
)


def write_runs(path: Path, rows: list[Row]) -> None:
    content = io.BytesIO()
    pq.write_table(pa.Table.from_pylist(rows, SCHEMA), content)
    write_atomically(path, content.getvalue())


def read_runs(path: Path) -> list[Row]:
    try:
        table = pq.read_table(pa.BufferReader(path.read_bytes()))
    except (OSError, pa.ArrowException) as error:
        raise InputError(f"{path}: cannot be read as Parquet ({error}); move it away, or name another --out") from None
    written = (table.schema.metadata or {}).get(b"format", b"").decode(errors="replace")
    if written.partition("/")[0] != RUNS_FORMAT.partition("/")[0]:
        raise InputError(f"{path}: this table was not written by a study; name another --out")
    read_version({"format": written}, {1: RUNS_FORMAT}, Mistakes(path))
    return [dict.fromkeys(SCHEMA.names) | row for row in table.to_pylist()]
