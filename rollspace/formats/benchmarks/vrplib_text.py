"""VRPLIB files with capacities, and perhaps windows, limits, prizes, releases, several depots or a mixed fleet."""

import math
import re
from dataclasses import replace
from typing import Any

import numpy as np

from pipeline.model.instance import Depot, Instance, Item, Order, Place, Span, Travel
from rollspace.formats.benchmarks import customers
from rollspace.formats.benchmarks.vrplib_fleet import with_fleet
from rollspace.formats.benchmarks.vrplib_outline import VEHICLE_LAYOUTS, read_outline, vetted_text
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.text import TextFile


def recognises(head: str) -> bool:
    keys = re.findall(r"^[ \t]*(NAME|TYPE|DIMENSION|CAPACITY|EDGE_WEIGHT_TYPE)\s*:", head[:5000], re.I | re.M)
    return len(keys) >= 3 or re.search(r"^\s*(NODE_COORD|DEMAND)_SECTION", head[:5000], re.M) is not None


def read(file: TextFile) -> Instance:
    mistakes = Mistakes(file.path)
    outline = read_outline(file, mistakes)
    text, depots = vetted_text(outline, mistakes)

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
    prizes = data["prize"].tolist() if "prize" in data else [None] * size
    releases = data["release_time"].tolist() if "release_time" in data else [-math.inf] * size
    clients = [node for node in range(size) if node not in depots]
    orders = [
        Order(
            str(node),
            (Item(demands[node]),),
            places[node],
            services[node],
            tuple(windows[node : node + 1]),
            prize=prizes[node] or None,  # in this dialect a client with no prize must be served
            release=releases[node],
        )
        for node in clients
    ]
    # DISTANCE limits driving plus service. With no windows nobody waits, so a horizon does the same.
    horizon = (0.0, data["distance"]) if data.get("distance") else None
    if windows:
        horizon = (min(windows[node][0] for node in depots), max(windows[node][1] for node in depots))
    count = int(data["vehicles"]) if "vehicles" in data else None
    lists_vehicles = bool(VEHICLE_LAYOUTS.keys() & outline.sections)
    routes = 0 if lists_vehicles else _stated_routes(outline.value("COMMENT"), count, len(orders), mistakes)
    instance = customers.benchmark_instance(
        "vrplib",
        outline.value("NAME") or file.path.stem,
        places[depots[0]],
        orders,
        customers.plain_vehicle(data.get("capacity", 0.0), routes or count),
        _travel(data, [*depots, *clients]),
        horizon,
    )
    if len(depots) > 1 or "VEHICLES_RELOAD_DEPOT_SECTION" in outline.sections:
        hours = {node: tuple(span for span in windows[node : node + 1] if span != horizon) for node in depots}
        instance = replace(instance, depots=tuple(Depot(str(node), places[node], 0.0, hours[node]) for node in depots))
    if horizon is None and instance.version > 1:
        instance = replace(instance, horizon=_endless(instance))
    return with_fleet(replace(instance, min_routes=routes), outline, depots, mistakes)


def _endless(instance: Instance) -> Span:
    """A horizon that no route reaches, though it waits for the last release and reloads for every order."""
    if instance.travel.duration is not None:
        longest = float(instance.travel.duration.max())
    else:
        points = np.array([(place.x, place.y) for place in instance.places])
        longest = float(np.hypot(*np.ptp(points, axis=0))) + 1
    ready = max([0.0, *(order.release for order in instance.orders)])
    return 0.0, float(math.ceil(ready + longest + sum(2 * longest + order.service for order in instance.orders)))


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


def _travel(data: dict[str, Any], nodes: list[int]) -> Travel:
    """`nodes` gives the order of a matrix's rows."""
    if "edge_weight" in data:
        # vrplib's formula can take the root of a hair below zero for two nodes at one point.
        matrix = np.nan_to_num(np.asarray(data["edge_weight"], dtype=float)).reshape(len(nodes), len(nodes))
        matrix = matrix[np.ix_(nodes, nodes)]
        np.fill_diagonal(matrix, 0)
        return Travel("matrix", distance=matrix, duration=matrix.copy())
    if data["edge_weight_type"] == "EXACT_2D" or data.get("type") == "HFVRP":
        return customers.plane("none")
    if data.get("type") in ("MDVRPTW", "SDVRPTW"):  # their results are published with legs to 0.001
        x, y = data["node_coord"][nodes].T
        matrix = np.round(np.hypot(x[:, None] - x, y[:, None] - y), 3)
        return Travel("matrix", distance=matrix, duration=matrix.copy())
    return customers.plane("trunc1" if "time_window" in data else "nearest")


def warn_of_rounding(travel: Travel, mistakes: Mistakes) -> None:
    """Files say EUC_2D under all three conventions, so the reader can only guess."""
    guesses = {
        "nearest": "EUC_2D legs are rounded to whole numbers, but some sets (CMT, Taillard) publish unrounded results",
        "trunc1": "EUC_2D legs are truncated to 0.1, as in published results with time windows",
    }
    if guess := guesses.get(travel.rounding):
        mistakes.warn("", f"{guess}; add --rounding none for exact legs, or --rounding {travel.rounding} to confirm")
