"""VRPLIB files with capacities, and perhaps windows, a route limit or an explicit matrix."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.model.instance import Instance, Item, Order, Place, Travel
from rollspace.formats.benchmarks import customers
from rollspace.formats.benchmarks.vrplib_outline import read_outline, vetted_text
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.text import TextFile


def recognises(head: str) -> bool:
    keys = re.findall(r"^[ \t]*(NAME|TYPE|DIMENSION|CAPACITY|EDGE_WEIGHT_TYPE)\s*:", head[:5000], re.I | re.M)
    return len(keys) >= 3 or re.search(r"^\s*(NODE_COORD|DEMAND)_SECTION", head[:5000], re.M) is not None


def read(file: TextFile) -> Instance:
    mistakes = Mistakes(file.path)
    outline = read_outline(file, mistakes)
    text = vetted_text(outline, mistakes)

    from vrplib.parse import parse_vrplib

    needs_matrix = outline.value("EDGE_WEIGHT_TYPE").upper() in ("FLOOR_2D", "CEIL_2D")
    data: dict[str, Any] = parse_vrplib(text, compute_edge_weights=needs_matrix)
    size = int(data["dimension"])
    points = data.get("node_coord", data.get("display_data"))
    places = [Place()] * size if points is None else [Place(x=x, y=y) for x, y in points.tolist()]
    demands = data["demand"].tolist()
    services = np.broadcast_to(data.get("service_time", 0.0), size).tolist()
    windows = [(opens, closes) for opens, closes in data.get("time_window", np.zeros((0, 2))).tolist()]
    if not windows and "TW" in data.get("type", ""):
        mistakes.stop("", f"TYPE {data['type']} needs a TIME_WINDOW_SECTION; fetch the whole file again")
    orders = [
        Order(str(node), (Item(demands[node]),), places[node], services[node], tuple(windows[node : node + 1]))
        for node in range(1, size)
    ]
    # DISTANCE limits driving plus service. With no windows nobody waits, so a horizon does the same.
    horizon = windows[0] if windows else (0.0, data["distance"]) if data.get("distance") else None
    count = int(data["vehicles"]) if "vehicles" in data else None
    routes = _stated_routes(outline.value("COMMENT"), count, len(orders), mistakes)
    instance = customers.benchmark_instance(
        "vrplib",
        outline.value("NAME") or file.path.stem,
        places[0],
        orders,
        customers.plain_vehicle(data["capacity"], routes or count),
        _travel(data, size),
        horizon,
    )
    return replace(instance, min_routes=routes)


def _stated_routes(comment: str, count: int | None, orders: int, mistakes: Mistakes) -> int:
    """The classic sets give their optima for the number of routes that the comment states."""
    match = re.search(r"no\.? of trucks\s*:?\s*(\d{1,6})\b", comment, re.IGNORECASE)
    routes = int(match[1]) if match else 0
    if not 0 < routes <= orders or count not in (None, routes):
        return 0
    mistakes.warn(
        "",
        f"the COMMENT states {routes} trucks, so the fleet is {routes} and a plan for all orders uses every one, "
        "as the published optima do; remove those words for a free fleet",
    )
    return routes


def _travel(data: dict[str, Any], size: int) -> Travel:
    if "edge_weight" in data:
        # vrplib's formula can take the root of a hair below zero for two nodes at one point.
        matrix = np.nan_to_num(np.asarray(data["edge_weight"], dtype=float)).reshape(size, size)
        np.fill_diagonal(matrix, 0)
        return Travel("matrix", distance=matrix, duration=matrix.copy())
    if data["edge_weight_type"] == "EXACT_2D":
        return customers.plane("none")
    return customers.plane("trunc1" if "time_window" in data else "nearest")


def warn_of_rounding(travel: Travel, mistakes: Mistakes) -> None:
    """Files say EUC_2D under all three conventions, so the reader can only guess."""
    guesses = {
        "nearest": "EUC_2D legs are rounded to whole numbers, but some sets (CMT, Taillard) publish unrounded results",
        "trunc1": "EUC_2D legs are truncated to 0.1, as in published results with time windows",
    }
    if guess := guesses.get(travel.rounding):
        mistakes.warn("", f"{guess}; add --rounding none for exact legs, or --rounding {travel.rounding} to confirm")
