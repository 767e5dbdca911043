"""Overlapping sets of orders, each small enough to price quickly."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from pipeline.model.solution import Route
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.rules.trip_state import servable

Cluster = tuple[int, ...]  # stops, ascending
_ORDERS_A_QUERY = 1000
_MOST_IN_A_PERIOD = 250


def cluster_of(stops: Iterable[int]) -> Cluster:
    return tuple(sorted(map(int, stops)))


def fixed_clusters(problem: Problem, size: int, overlap: float, seed: int) -> list[Cluster]:
    """The clusters that depend on the map alone. Every order that can be served is in at least one."""
    if problem.orders <= size:
        return [cluster_of(range(1, problem.orders + 1))]
    if by_period := period_clusters(problem):
        return by_period
    clusters = sweep_clusters(problem, size, overlap) + neighbourhood_clusters(problem, size, overlap, seed)
    return list(dict.fromkeys(clusters))


def period_clusters(problem: Problem) -> list[Cluster]:
    """The orders that can be served in each period, where routes make trips; none if some period has too many.

    A route's trips go to all sides of its depots, so no part of the map holds it. Short trips keep pricing quick.
    """
    if not problem.has_trips:
        return []
    by_period: dict[tuple[float, float], np.ndarray] = {}
    for kind, vehicle in enumerate(problem.fleet.vehicles):
        span = vehicle["opens"], vehicle["closes"]
        by_period[span] = by_period.get(span, False) | servable(problem, kind)[1:]
    clusters = {cluster_of(np.flatnonzero(stops) + 1) for stops in by_period.values() if stops.any()}
    return sorted(clusters) if max(map(len, clusters), default=0) <= _MOST_IN_A_PERIOD else []


def sweep_clusters(problem: Problem, size: int, overlap: float) -> list[Cluster]:
    """A window of `size` orders that moves clockwise round the depot from north. None without coordinates."""
    if problem.positions is None:
        return []
    east, north = problem.positions[problem.stops].T
    clockwise = np.argsort(np.arctan2(east, north) % (2 * math.pi), kind="stable") + 1
    firsts = range(0, problem.orders, _step(size, overlap))
    window = np.arange(min(size, problem.orders))
    return [cluster_of(clockwise.take(first + window, mode="wrap")) for first in firsts]


def neighbourhood_clusters(problem: Problem, size: int, overlap: float, seed: int) -> list[Cluster]:
    """The orders nearest by road to each k-means centre, and then to each order that is still in no cluster."""
    from sklearn.neighbors import NearestNeighbors  # takes a second to import

    distance, size = problem.roads.distance[: problem.orders + 1, : problem.orders + 1], min(size, problem.orders)
    finder = NearestNeighbors(n_neighbors=size, metric="precomputed")
    # With a precomputed metric the fit only records the count, so a view spares a copy of the matrix.
    finder.fit(np.broadcast_to(np.float32(0), (problem.orders, problem.orders)))
    is_covered, clusters = np.zeros(problem.orders, bool), []

    def surround(orders: np.ndarray, also_covered: bool) -> None:
        # Many orders a query, since scikit-learn checks the whole fitted matrix each time.
        apart = np.minimum(np.minimum(distance[orders + 1, 1:], distance[1:, orders + 1].T), 1e30) + 1
        apart[np.arange(len(orders)), orders] = 0
        for order, nearest in zip(orders, finder.kneighbors(apart, return_distance=False), strict=True):
            if also_covered or not is_covered[order]:
                is_covered[nearest] = is_covered[order] = True
                clusters.append(cluster_of(nearest + 1))

    centres = np.array(_centres(problem, math.ceil(problem.orders / _step(size, overlap)), seed), int)
    for first in range(0, len(centres), _ORDERS_A_QUERY):
        surround(centres[first : first + _ORDERS_A_QUERY], also_covered=True)
    farthest_first = np.argsort(-distance[0, 1:], kind="stable")
    while not is_covered.all():
        surround(farthest_first[~is_covered[farthest_first]][:_ORDERS_A_QUERY], also_covered=False)
    return clusters


def _centres(problem: Problem, count: int, seed: int) -> list[int]:
    """The orders, counted from 0, that are nearest to the k-means centres."""
    if problem.positions is None:
        return []
    from sklearn.cluster import KMeans

    points = problem.positions[problem.stops]
    count = min(count, len(np.unique(points, axis=0)))
    means = KMeans(
        count, init="random" if count > 100 else "k-means++", n_init=1, max_iter=20, random_state=seed % 2**32
    )
    return sorted(
        {int(np.argmin(((points - centre) ** 2).sum(axis=1))) for centre in means.fit(points).cluster_centers_}
    )


def _step(size: int, overlap: float) -> int:
    return max(1, round(size * (1 - overlap)))


def nearest_routes(problem: Problem, routes: Sequence[Route], stops: Sequence[int]) -> np.ndarray:
    """Indices of the routes, nearest first, by how close each passes to these stops on average."""
    others = np.array([stop for route in routes for stop in route.stops])
    starts = np.cumsum([0, *(len(route.stops) for route in routes)])[:-1]
    apart = np.minimum(problem.roads.distance[np.ix_(np.array(stops), others)], 1e30)
    apart = np.sqrt(np.minimum.reduceat(apart, starts, axis=1))
    if Rule.PERIODS in problem.rules:  # a route is no neighbour of a stop that is closed on its day
        is_barred = np.isinf(problem.cargo.demand[:, list(stops), 0])[[route.kind for route in routes]].T
        apart += is_barred * np.median(apart)
    return np.argsort(apart.mean(axis=0), kind="stable")


def neighbouring_routes(problem: Problem, routes: Sequence[Route], count: int) -> list[list[int]]:
    """For each route, the `count` others that are nearest."""
    rankings = (nearest_routes(problem, routes, route.stops)[: count + 1].tolist() for route in routes)
    return [[other for other in ranking if other != index][:count] for index, ranking in enumerate(rankings)]


def rolling_clusters(problem: Problem, routes: Sequence[Route], size: int) -> list[Cluster]:
    """Each route with its nearest routes, or with the nearest orders around it. They move as the plan does."""
    if by_period := period_clusters(problem):
        return by_period
    clusters = []
    for route, neighbours in zip(routes, neighbouring_routes(problem, routes, 2), strict=True):
        together = list(route.stops)
        for other in neighbours:
            if len(together) < size or other == neighbours[0]:
                together += routes[other].stops
        apart = problem.roads.distance[list(route.stops), problem.stops].min(axis=0)
        around = np.argsort(apart, kind="stable")[: len(route.stops) + size] + 1
        clusters += [cluster_of(together), cluster_of({*route.stops, *around})]
    return list(dict.fromkeys(clusters))
