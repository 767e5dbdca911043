"""VRPLIB files with capacities, and perhaps windows, limits, prizes, releases, pickups, depots or a mixed fleet."""

import math
import re
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pipeline.model.instance import Depot, Instance, Item, Order, Place, Travel
from rollspace.formats.benchmarks.customers import plain_vehicle, plane, without_time_limit
from rollspace.formats.benchmarks.vrplib_fleet import with_fleet
from rollspace.formats.benchmarks.vrplib_outline import Outline, read_outline
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.text import TextFile

_ROUNDED: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "EUC_2D": lambda exact: np.floor(exact + 0.5),
    "EXACT_2D": np.asarray,
    "FLOOR_2D": np.floor,
    "CEIL_2D": np.ceil,
}


def recognises(head: str) -> bool:
    keys = re.findall(r"^[ \t]*(NAME|TYPE|DIMENSION|CAPACITY|EDGE_WEIGHT_TYPE)\s*:", head[:5000], re.I | re.M)
    return len(keys) >= 3 or re.search(r"^\s*(NODE_COORD|DEMAND)_SECTION", head[:5000], re.M) is not None


def read(file: TextFile) -> Instance:
    mistakes = Mistakes(file.path)
    outline = read_outline(file.lines(), mistakes)
    size, depots = int(outline.numbers["DIMENSION"]), outline.depots
    points = outline.rows.get("NODE_COORD_SECTION") or outline.rows.get("DISPLAY_DATA_SECTION")
    places = [Place(x=x, y=y) for x, y in points] if points else [Place()] * size
    windows = [(opens, closes) for opens, closes in outline.rows.get("TIME_WINDOW_SECTION", ())]
    clients = [node for node in range(size) if node not in depots]
    orders = [
        Order(
            str(node),
            _items(outline.value("DEMAND", node, 0.0), outline.value("BACKHAUL", node, 0.0)),
            places[node],
            outline.value("SERVICE_TIME", node, 0.0),
            tuple(windows[node : node + 1]),
            prize=outline.value("PRIZE", node, 0.0) or None,  # in this dialect a client with no prize must be served
            release=outline.value("RELEASE_TIME", node, -math.inf),
        )
        for node in clients
    ]
    # DISTANCE limits driving plus service. With no windows nobody waits, so a horizon does the same.
    horizon = (0.0, outline.numbers["DISTANCE"]) if outline.numbers.get("DISTANCE") else None
    if windows:
        horizon = (min(windows[node][0] for node in depots), max(windows[node][1] for node in depots))
    count = int(outline.numbers["VEHICLES"]) if "VEHICLES" in outline.numbers else None
    comment = "" if outline.lists_vehicles else outline.texts.get("COMMENT", "")
    routes = _stated_routes(comment, count, len(orders), mistakes)
    instance = Instance(
        name=outline.texts.get("NAME") or file.path.stem,
        horizon=horizon or (0.0, math.inf),
        depot=places[depots[0]],
        travel=_travel(outline, [*depots, *clients]),
        vehicle_types=(plain_vehicle(outline.numbers.get("CAPACITY", 0.0), routes or count),),
        orders=tuple(orders),
        min_routes=routes,
        distance_unit="km",
        source_format="vrplib",
    )
    if len(depots) > 1 or "VEHICLES_RELOAD_DEPOT_SECTION" in outline.rows:
        hours = {node: tuple(span for span in windows[node : node + 1] if span != horizon) for node in depots}
        instance = replace(instance, depots=tuple(Depot(str(node), places[node], 0.0, hours[node]) for node in depots))
    instance = with_fleet(instance if horizon else without_time_limit(instance), outline, mistakes)
    return _with_pickups_last(instance) if outline.texts.get("TYPE") == "VRPB" else instance


def _items(delivery: float, pickup: float) -> tuple[Item, ...]:
    delivered = (Item(delivery),) if delivery or not pickup else ()
    return (*delivered, Item(pickup, collect=True)) if pickup else delivered


def _with_pickups_last(instance: Instance) -> Instance:
    """Nor may a route have only pickups, so no road leads from a depot to one."""
    depots, matrix = len(instance.all_depots), instance.travel.distance
    assert matrix is not None
    matrix[:depots, [row for row, order in enumerate(instance.orders, depots) if order.items[0].collect]] = math.inf
    types = tuple(replace(vehicle, collects_last=True) for vehicle in instance.vehicle_types)
    return replace(instance, vehicle_types=types, travel=Travel("matrix", distance=matrix, duration=matrix.copy()))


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


def _travel(outline: Outline, nodes: list[int]) -> Travel:
    """`nodes` gives the order of a matrix's rows."""
    weight_type, kind, size = outline.texts["EDGE_WEIGHT_TYPE"], outline.texts.get("TYPE"), len(nodes)
    if weight_type == "EXPLICIT" and outline.texts["EDGE_WEIGHT_FORMAT"] == "FULL_MATRIX":
        matrix = np.reshape(outline.weights, (size, size))
    elif weight_type == "EXPLICIT":
        matrix = np.zeros((size, size))
        matrix[np.tril_indices(size, -1)] = outline.weights
        matrix += matrix.T
    elif kind == "VRPB":  # which needs a matrix, to take roads out of
        matrix = _ROUNDED[weight_type](_exact_legs(outline))
    elif weight_type == "EXACT_2D" or (weight_type, kind) == ("EUC_2D", "HFVRP"):
        return plane("none")
    elif weight_type == "EUC_2D" and kind not in ("MDVRPTW", "SDVRPTW"):  # which are published with legs to 0.001
        return plane("trunc1" if "TIME_WINDOW_SECTION" in outline.rows else "nearest")
    else:
        exact = _exact_legs(outline)
        matrix = np.round(exact, 3) if weight_type == "EUC_2D" else _ROUNDED[weight_type](exact)
    matrix = matrix[np.ix_(nodes, nodes)]
    np.fill_diagonal(matrix, 0)
    return Travel("matrix", distance=matrix, duration=matrix.copy())


def _exact_legs(outline: Outline) -> np.ndarray:
    x, y = np.transpose(outline.rows["NODE_COORD_SECTION"])
    return np.hypot(x[:, None] - x, y[:, None] - y)


def warn_of_rounding(travel: Travel, mistakes: Mistakes) -> None:
    """Files say EUC_2D under all three conventions, so the reader can only guess."""
    guesses = {
        "nearest": "EUC_2D legs are rounded to whole numbers, but some sets (CMT, Taillard) publish unrounded results",
        "trunc1": "EUC_2D legs are truncated to 0.1, as in published results with time windows",
    }
    if guess := guesses.get(travel.rounding):
        mistakes.warn("", f"{guess}; add --rounding none for exact legs, or --rounding {travel.rounding} to confirm")
