"""The pool's durable copy: Parquet parts that name vehicle types and orders by their ids."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.run.pool import BATCH_SCHEMA

POOL_FORMAT = "rollspace-pool/1"
PART_SCHEMA = pa.schema(
    [
        ("vehicle_type", pa.string()),
        ("orders", pa.list_(pa.string())),
        ("distance", pa.float64()),
        ("cost", pa.float64()),
        ("source", pa.string()),
    ]
)


class UnusablePart(Exception):
    """A part that is torn, or is not of this run. The pool only saves work, so a run can do without it."""


class PartCodec:
    """Turns one instance's batches of columns into Parquet files and back."""

    def __init__(self, instance: Instance, fingerprint: str) -> None:
        self._types = pa.array([vehicle.id for vehicle in instance.vehicle_types], pa.string())
        self._orders = pa.array([None, *(order.id for order in instance.orders)], pa.string())  # by stop
        self._about = {"format": POOL_FORMAT, "instance": instance.name, "fingerprint": fingerprint}

    def encode(self, batches: Sequence[pa.RecordBatch]) -> bytes:
        table = pa.Table.from_batches(batches, BATCH_SCHEMA)
        stops = table["stops"].combine_chunks()
        orders = pa.ListArray.from_arrays(stops.offsets, self._orders.take(stops.values))
        columns = [self._types.take(table["vehicle_type"]), orders, table["distance"], table["cost"], table["source"]]
        schema = PART_SCHEMA.with_metadata({"rollspace": json.dumps(self._about)})
        sink = pa.BufferOutputStream()
        pq.write_table(pa.table(columns, schema=schema), sink, compression="zstd", write_page_checksum=True)
        return bytes(sink.getvalue())

    def read(self, path: Path) -> pa.RecordBatch:
        """Raises UnusablePart, or InputError for a part from a newer release."""
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                about = json.loads(file.schema_arrow.metadata[b"rollspace"])
                refuse_newer_format(path, about["format"], POOL_FORMAT)
                if (about["format"], about["fingerprint"]) != (POOL_FORMAT, self._about["fingerprint"]):
                    raise UnusablePart(f'it holds routes of another instance, "{about["instance"]}"')
                return self._to_batch(file.read(use_threads=False))
        except InputError:
            raise
        except (pa.ArrowException, OSError, KeyError, TypeError, ValueError) as error:
            raise UnusablePart("it is torn or damaged") from error

    def _to_batch(self, table: pa.Table) -> pa.RecordBatch:
        import pyarrow.compute as pc

        types, orders, *rest = (table[name].combine_chunks() for name in PART_SCHEMA.names)
        kinds, stops = pc.index_in(types, self._types), pc.index_in(orders.values, self._orders, skip_nulls=True)
        if any(column.null_count for column in (kinds, stops, orders, *rest)) or not np.diff(orders.offsets).all():
            raise ValueError("an unknown id, or an empty cell")
        return pa.record_batch([kinds, pa.ListArray.from_arrays(orders.offsets, stops), *rest], schema=BATCH_SCHEMA)


def refuse_newer_format(path: Path, found: object, known: str) -> None:
    """Formats are named like `rollspace-pool/1`."""
    (name, _, version), (known_name, _, known_version) = str(found).partition("/"), known.partition("/")
    if name == known_name and version.isdecimal() and int(version) > int(known_version):
        raise InputError(f'{path}: its format is "{found}", and this release reads up to "{known}"; upgrade rollspace')
