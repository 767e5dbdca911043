"""Topping up a tanker's trip, in which no two items may share a compartment, by trying every owner of each.

It takes a twentieth of the time of the MIP, which does all other trips.
"""

import itertools
import math

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.rules.loading.scratch import LOAD_TOLERANCE

Piece = tuple[int, int, float]  # a row of the items, a compartment, and a quantity
_MOST_WAYS = 60_000
_GRAIN = 2e-4  # of an item, at most


def rounded_down(amount: float, total: float) -> float:
    """A top-up, to a power of ten that is small beside the item's `total`."""
    grain = 10.0 ** math.floor(math.log10(_GRAIN * max(total, 1e-3)))
    return round(grain * math.floor(amount / grain + 1e-6), 9)


def top_up_apart(cargo: Cargo, kind: int, rows: np.ndarray) -> list[Piece] | None:
    """The loading of these items that delivers the most. None if the trip is not of this kind."""
    items, compartments = cargo.items[rows], cargo.compartments[kind]
    measures = np.flatnonzero(np.isfinite(cargo.most_amounts[kind, 1:])) + 1
    owners = [[-1, *np.flatnonzero(cargo.allowed[kind, rows] >> k & 1)] for k in range(len(compartments))]
    is_plain = not (items["collect"] | items["stowed"] | (items["quantity"] != items["whole"])).any()
    if not (is_plain and items["whole"].all() and len(measures) <= 1 and _are_apart(items, compartments)):
        return None
    if math.prod(map(len, owners)) > _MOST_WAYS:
        return None
    ways = np.stack(np.meshgrid(*owners), axis=-1).reshape(-1, 1, len(owners)) == np.arange(len(rows))[:, None]
    counts = ways.sum(axis=2)
    ways = ways[((counts == 1) | (items["splittable"] & (counts > 1))).all(axis=1)]  # (ways, items, compartments)
    amounts = np.maximum(ways @ compartments["min_fill"], items["whole"])
    spare = np.minimum(ways @ compartments["capacity"], items["most"]) - amounts
    weights = cargo.amounts[rows][:, [0, *measures]] / items["whole"][:, None]
    left = cargo.most_amounts[kind, [0, *measures]] - amounts @ weights
    fits = np.flatnonzero((np.hstack([spare, left]) >= -LOAD_TOLERANCE).all(axis=1))
    if not len(fits):
        return None
    for item in np.argsort(weights[:, -1], kind="stable"):  # with one further limit, the lightest first is best
        room = np.divide(left, weights[item], out=np.full_like(left, np.inf), where=weights[item] > 0).min(axis=1)
        added = np.maximum(np.minimum(spare[:, item], room), 0.0)
        amounts[:, item], left = amounts[:, item] + added, left - added[:, None] * weights[item]
    best = fits[np.lexsort((ways[fits].sum(axis=(1, 2)), -amounts[fits].sum(axis=1).round(6)))[0]]
    return [
        piece
        for row, item, own, amount in zip(rows.tolist(), items, ways[best], amounts[best].tolist(), strict=True)
        for piece in _poured(row, max(rounded_down(amount, amount), float(item["whole"])), compartments, own)
    ]


def _are_apart(items: np.ndarray, compartments: np.ndarray) -> bool:
    by_order = (compartments["max_orders"] <= 1).all()
    return all(
        first["clashes"] & second["category"] or (by_order and first["order"] != second["order"])
        for first, second in itertools.combinations(items, 2)
    )


def _poured(row: int, amount: float, compartments: np.ndarray, own: np.ndarray) -> list[Piece]:
    """Each of the item's compartments gets its least fill, and then they are filled in turn."""
    left, pieces = max(amount - float(compartments["min_fill"] @ own), 0.0), []
    for k in np.flatnonzero(own).tolist():
        least, capacity = float(compartments[k]["min_fill"]), float(compartments[k]["capacity"])
        added = min(left, capacity - least)
        left -= added
        pieces.append((row, k, round(least + added, 9)))
    return pieces
