import math
import random
from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.distances import Distances, Metric
from pipeline.model.instance import Place, Travel
from pipeline.model.roads import build_roads
from support.cases import random_instance


def great_circle_miles(a, b):
    lat_a, lat_b, turn = math.radians(a.lat), math.radians(b.lat), math.radians(b.lon - a.lon)
    cosine = math.sin(lat_a) * math.sin(lat_b) + math.cos(lat_a) * math.cos(lat_b) * math.cos(turn)
    return 3958.7613 * math.acos(min(1.0, cosine))


@pytest.mark.parametrize(
    ("travel", "plain"),
    [
        (Travel("haversine", 50, circuity=1.2), lambda a, b: 1.2 * great_circle_miles(a, b)),
        (Travel("euclidean", 50), lambda a, b: math.hypot(a.x - b.x, a.y - b.y)),
        (Travel("euclidean", 50, rounding="nearest"), lambda a, b: round(math.hypot(a.x - b.x, a.y - b.y))),
        (Travel("euclidean", 50, rounding="trunc1"), lambda a, b: int(10 * math.hypot(a.x - b.x, a.y - b.y)) / 10),
    ],
)
def test_matrix_agrees_with_the_plain_formula(travel, plain):
    rng, instance = random.Random(0), random_instance(0, orders=20)
    places = [
        Place(lat=rng.uniform(-89, 89), lon=rng.uniform(-180, 180), x=rng.uniform(0, 99), y=rng.uniform(0, 99))
        for _ in range(21)
    ]
    orders = tuple(replace(order, place=place) for order, place in zip(instance.orders, places[1:], strict=True))
    roads = build_roads(replace(instance, depot=places[0], orders=orders, travel=travel))
    for row, a in enumerate(places):
        assert roads.distance[row].tolist() == pytest.approx([plain(a, b) for b in places], abs=1e-3)
    assert roads.duration * roads.pace == pytest.approx(roads.distance * 60 / 50)


def test_a_matrix_that_threads_fill_has_every_cell():
    rng = np.random.default_rng(0)
    points = np.column_stack([rng.uniform(0, 99, (2100, 2)), np.zeros(2100)])
    matrix = Distances(Metric(points, 0.0, 1.0, 0, len(points))).among(np.arange(len(points)))
    assert np.allclose(matrix, np.hypot(*(points[:, axis, None] - points[:, axis] for axis in range(2))))
