"""Seeded places in a disc around the origin, most of them near towns."""

import math
import random
from collections.abc import Callable

from pipeline.model.instance import Place

Point = tuple[float, float]


def anywhere(rng: random.Random, radius: float) -> Point:
    distance, angle = radius * math.sqrt(rng.random()), rng.uniform(0, math.tau)
    return distance * math.cos(angle), distance * math.sin(angle)


def site(rng: random.Random, radius: float, town_share: float, spread: float, town: Callable[[], Point]) -> Place:
    """`town` draws the middle of a town, and `spread` is the deviation around it."""
    while True:
        in_town = rng.random() < town_share
        x, y = (rng.gauss(middle, spread) for middle in town()) if in_town else anywhere(rng, radius)
        if math.hypot(x, y) <= radius:
            return Place(x=round(x, 2), y=round(y, 2))
