"""checkpoint.json: all that a run needs to go on, apart from the pool."""

import hashlib
import json
import math
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance, Travel
from pipeline.model.plan import Milestone
from pipeline.model.solution import NO_LOAD, NO_TRUCK, Bounds, DistanceBound, Route
from pipeline.rules.loading.loader import depots_suit
from pipeline.rules.problem import Problem
from pipeline.rules.ties import serves_whole_orders
from pipeline.run.pool_files import refuse_newer_format
from pipeline.run.state import Snapshot, Stats
from rollspace.formats.instance_json import instance_to_dict

_FURTHER = ("loads", "unloads", "parts", "truck")  # of a route; stored where it has any
# By the instance's version.
CHECKPOINT_FORMATS = {1: "rollspace-checkpoint/1", 2: "rollspace-checkpoint/2", 3: "rollspace-checkpoint/3"}


def fingerprint(instance: Instance) -> str:
    """A digest of an instance's content. Its name is left out, since that may come from the name of a file."""
    digest, travel = hashlib.sha256(), instance.travel
    if travel.distance is not None and travel.duration is not None:  # as text they could take a minute
        for matrix in (travel.distance, travel.duration):
            digest.update(np.ascontiguousarray(matrix, "<f8").data)
        travel = Travel("euclidean")
    content = instance_to_dict(replace(instance, name="", travel=travel))
    digest.update(json.dumps(content, sort_keys=True, default=float).encode())
    return digest.hexdigest()[:32]


@dataclass(frozen=True)
class Checkpoint:
    instance: str
    fingerprint: str
    unlocked_fingerprint: str  # of what is left without the locked routes, which is what `state` refers to
    files: list[str]  # that the run has written beside the checkpoint, or is about to
    state: dict[str, Any]
    version: int = 1

    def to_bytes(self) -> bytes:
        content = {name: value for name, value in vars(self).items() if name != "version"}
        return json.dumps({"format": CHECKPOINT_FORMATS[self.version], **content}, default=json_value).encode()

    @classmethod
    def read(cls, path: Path) -> "Checkpoint":
        try:
            content = json.loads(path.read_bytes())
            refuse_newer_format(path, content["format"], CHECKPOINT_FORMATS[3])
            version = {name: number for number, name in CHECKPOINT_FORMATS.items()}[content["format"]]
            name, whole, unlocked = (str(content[key]) for key in ("instance", "fingerprint", "unlocked_fingerprint"))
            return cls(name, whole, unlocked, list(map(str, content["files"])), content["state"], version)
        except InputError:
            raise
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}") from error
        except (KeyError, TypeError, ValueError, RecursionError) as error:
            raise _damaged(path) from error

    def snapshot(self, problem: Problem, path: Path) -> Snapshot:
        state = self.state
        try:
            known = {field.name for field in fields(Stats)}
            bounds = state["bounds"]
            return Snapshot(
                best=problem.solution(_routes(problem, state["best"])),
                bounds=Bounds(
                    int(bounds["unserved"]),
                    None if bounds["cost"] is None else float(bounds["cost"]),
                    None if bounds["vehicles"] is None else int(bounds["vehicles"]),
                    bounds["optimal"] is True,
                    tuple(
                        DistanceBound(float(base), float(each), *map(int, only_for))
                        for base, each, *only_for in bounds.get("distance", ())
                    ),
                ),
                stats=Stats(**{name: value for name, value in state["stats"].items() if name in known}),
                history=tuple(Milestone(**milestone) for milestone in state["history"]),
                seconds=float(state["seconds"]),
                current=_routes(problem, state["current"]),
                cooled=float(state["cooled"]),
            )
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise _damaged(path) from error


def state_of(snapshot: Snapshot) -> dict[str, Any]:
    def rows(routes: Iterable[Route]) -> list[dict[str, Any]]:
        """From version 2, `vehicle_type` counts each of a type's periods."""
        return [
            {"vehicle_type": route.kind, "stops": route.stops}
            | {name: getattr(route, name) for name in _FURTHER if getattr(route, name)}
            for route in routes
        ]

    bounds = snapshot.bounds
    return {
        "best": rows(snapshot.best.routes),
        "bounds": bounds._replace(cost=json_value(bounds.cost))._asdict(),
        "stats": {name: json_value(value) for name, value in vars(snapshot.stats).items()},
        "history": [vars(milestone) for milestone in snapshot.history],
        "seconds": snapshot.seconds,
        "current": rows(snapshot.current),
        "cooled": snapshot.cooled,
    }


def _routes(problem: Problem, rows: list[dict[str, Any]]) -> tuple[Route, ...]:
    """Kernels do not check their indices, so none from a file reaches them unchecked."""
    stops = [stop for row in rows for stop in row["stops"]]
    if not set(stops) <= set(range(1, problem.orders + 1)):
        raise ValueError("a stop is unknown")
    if not all(row["stops"] and row["vehicle_type"] in range(problem.kinds) for row in rows):
        raise ValueError("a route is empty, or its vehicle type is unknown")
    routes = tuple(_route(problem, row) for row in rows)
    if not serves_whole_orders(problem, routes):
        raise ValueError("an order is served twice, or in part")
    return routes


def _route(problem: Problem, row: dict[str, Any]) -> Route:
    kind, stops, fleet, cargo = row["vehicle_type"], row["stops"], problem.fleet, problem.cargo
    loads, unloads, parts = (row.get(name, ()) for name in _FURTHER[:3])
    sizes = len(loads) == len(stops) * problem.has_trips and len(unloads) in (0, len(loads))
    is_known = {NO_LOAD, *fleet.depots[kind]} >= set(loads) and {NO_LOAD, *fleet.unloading_depots[kind]} >= set(unloads)
    items = np.diff(cargo.item_span[stops])[:, 0]
    if parts and any(
        part and (len(part) != size or not cargo.item_demand.size) for part, size in zip(parts, items, strict=True)
    ):
        raise ValueError("a route's parts do not match its orders")
    if sizes and is_known:
        parts = [tuple(map(float, part)) for part in parts]
        route = problem.route(kind, stops, loads, unloads, parts, int(row.get("truck", NO_TRUCK)))
        if route.parts or depots_suit(cargo, route):
            return route
    raise ValueError("a route's depots do not match its stops")


def json_value(value: Any) -> Any:
    """JSON has no numpy scalars and no infinity."""
    value = value.item() if hasattr(value, "item") else value
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _damaged(path: Path) -> InputError:
    cure = f"go on from its plan instead, with --start-from {path.with_name('plan.json')}"
    return InputError(f"{path}: it is damaged, or is not a checkpoint of Rollspace; {cure}")
