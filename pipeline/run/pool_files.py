"""The pool's durable copy: Parquet parts that name vehicle types and orders by their ids."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.places import kinds_of
from pipeline.model.solution import NO_LOAD
from pipeline.model.stands import stop_names
from pipeline.run.pool import BATCH_SCHEMA

POOL_FORMATS = {1: "rollspace-pool/1", 2: "rollspace-pool/2", 3: "rollspace-pool/3"}  # by the instance's version
PART_SCHEMA = pa.schema(
    [
        ("vehicle_type", pa.string()),
        ("orders", pa.list_(pa.string())),
        ("distance", pa.float64()),
        ("cost", pa.float64()),
        ("source", pa.string()),
    ]
)
# Version 2 adds the period, and for each order the depot where the truck loads just before it, or null.
# Version 3 adds the one where it unloads just after it.
_LOADS, _UNLOADS = (pa.field(name, pa.list_(pa.string())) for name in ("loads", "unloads"))
_FURTHER_FIELDS = {
    1: [],
    2: [pa.field("period", pa.int32()), _LOADS],
    3: [pa.field("period", pa.int32()), _LOADS, _UNLOADS],
}


class UnusablePart(Exception):
    """A part that is torn, or is not of this run. The pool only saves work, so a run can do without it."""


class PartCodec:
    """Turns one instance's batches of columns into Parquet files and back."""

    def __init__(self, instance: Instance, fingerprint: str) -> None:
        self._types = pa.array([vehicle.id for vehicle in instance.vehicle_types], pa.string())
        self._orders = pa.array([None, *stop_names(instance)], pa.string())  # by stop
        self._depots = pa.array([None, *(depot.id for depot in instance.all_depots)], pa.string())  # by negated place
        self._kinds = np.array([(kind.type_index, kind.period) for kind in kinds_of(instance)], np.int32)
        self._schema = pa.schema([*PART_SCHEMA, *_FURTHER_FIELDS[instance.version]])
        self._about = {"format": POOL_FORMATS[instance.version], "instance": instance.name, "fingerprint": fingerprint}

    def encode(self, batches: Sequence[pa.RecordBatch]) -> bytes:
        table = pa.Table.from_batches(batches, BATCH_SCHEMA)
        stops, *calls = (table[name].combine_chunks() for name in ("stops", "loads", "unloads"))
        orders = pa.ListArray.from_arrays(stops.offsets, self._orders.take(stops.values))
        depots = [pa.ListArray.from_arrays(each.offsets, self._depot_names(each.values.to_numpy())) for each in calls]
        types, periods = self._kinds[table["kind"].to_numpy()].T.copy()
        columns = [self._types.take(types), orders, table["distance"], table["cost"], table["source"], periods, *depots]
        columns, schema = (
            columns[: len(self._schema)],
            self._schema.with_metadata({"rollspace": json.dumps(self._about)}),
        )
        sink = pa.BufferOutputStream()
        pq.write_table(pa.table(columns, schema=schema), sink, compression="zstd", write_page_checksum=True)
        return bytes(sink.getvalue())

    def _depot_names(self, places: np.ndarray) -> pa.Array:
        depots = len(self._depots) - 1
        return self._depots.take(-np.where(places < -depots, places + depots, places))

    def _places(self, names: pa.ListArray, orders: pa.ListArray, are_unloadings: bool) -> pa.ListArray:
        import pyarrow.compute as pc

        numbers, lengths = pc.index_in(names.values, self._depots), np.diff(names.offsets)
        is_aligned = (lengths == np.diff(orders.offsets)) | ((lengths == 0) & (are_unloadings or not lengths.any()))
        if numbers.null_count or not is_aligned.all():
            raise ValueError("an unknown depot")
        numbers = numbers.to_numpy()
        places = -np.where(numbers > 0, numbers + (len(self._depots) - 1) * are_unloadings, NO_LOAD)
        return pa.ListArray.from_arrays(names.offsets, places.astype(np.int32))

    def read(self, path: Path) -> pa.RecordBatch:
        """Raises UnusablePart, or InputError for a part from a newer release."""
        try:
            with pq.ParquetFile(path, page_checksum_verification=True) as file:
                about = json.loads(file.schema_arrow.metadata[b"rollspace"])
                refuse_newer_format(path, about["format"], POOL_FORMATS[3])
                if (about["format"], about["fingerprint"]) != (self._about["format"], self._about["fingerprint"]):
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
        kinds = np.searchsorted(self._kinds[:, 0], kinds.to_numpy())
        calls = [
            self._places(table[name].combine_chunks(), orders, name == "unloads")
            if name in self._schema.names
            else pa.array([()] * len(kinds), pa.list_(pa.int32()))
            for name in ("loads", "unloads")
        ]
        if "period" in self._schema.names:
            periods = table["period"].to_numpy()
            kinds = kinds + periods
            if (self._kinds[:, 1].take(kinds, mode="clip") != periods).any():
                raise ValueError("an unknown period")
        sequences, (distance, cost, source) = pa.ListArray.from_arrays(orders.offsets, stops), rest
        return pa.record_batch([kinds.astype(np.int32), sequences, distance, cost, *calls, source], schema=BATCH_SCHEMA)


def refuse_newer_format(path: Path, found: object, known: str) -> None:
    """Formats are named like `rollspace-pool/1`."""
    (name, _, version), (known_name, _, known_version) = str(found).partition("/"), known.partition("/")
    if name == known_name and version.isdecimal() and int(version) > int(known_version):
        raise InputError(f'{path}: its format is "{found}", and this release reads up to "{known}"; upgrade rollspace')
