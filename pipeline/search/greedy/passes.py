"""The greedy labeling heuristic: fix one full route around the farthest order left, and go on with the rest."""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.roads import MOST_DENSE_PLACES
from pipeline.model.solution import Route, renumbered
from pipeline.rules.loading.loader import Loader
from pipeline.rules.loading.scratch import PackerScratch, new_packer_scratch
from pipeline.rules.needs import most_visits
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.rules.scope import Rule
from pipeline.rules.underway import without_half_served
from pipeline.run.crew import Deadline
from pipeline.search.greedy.beam import MOST_CANDIDATES, Beam, best_route
from pipeline.search.greedy.plain import filled_up


class _Weights(NamedTuple):
    """What steers a pass, each as a share of a distance."""

    time_price: float  # a minute on the clock, against a minute's drive
    remoteness: float  # the prize for a stop's round trip from the depot: remote stops are dear to leave behind
    straying: float  # the charge for its distance from the stop that the route is built around


# No one set of weights suits both wide and tight windows.
_PASSES = (_Weights(0.1, 0.45, 0.3), _Weights(0.3, 0.5, 0.05), _Weights(0.03, 0.25, 0.3), _Weights(0.15, 0.35, 0.1))
_ANCHOR_PRIZE = 0.03
_INSERTION_STEPS, _ORDERS_A_SECTOR = 50, 3500
_WIDEST_BEAM = 24
_LABELS_A_PASS = 12_000  # orders times beam width, so that a pass takes about as long at every size


def greedy_routes(problem: Problem, deadline: Deadline | None = None, one_pass: bool = False) -> list[Route]:
    """The best of a few passes. The first always finishes: once the deadline has passed, with a beam of one."""
    deadline = deadline or Deadline(math.inf)
    is_large = problem.positions is not None and most_visits(problem).sum() > MOST_DENSE_PLACES + 1
    if not problem.roads.is_dense or (is_large and Rule.VISITS in problem.rules and problem.orders > 1):
        return _split_up(problem, _by_sector(problem, deadline))
    if not problem.allows("greedy beam"):
        return _by_insertion(problem)
    packer = new_packer_scratch(problem.cargo, cache_bits=0)
    best = problem.solution([])
    for weights in _PASSES[:1] if one_pass else _PASSES:
        if weights is _PASSES[0] or not deadline.passed:
            solution = problem.solution(_split_up(problem, _one_pass(problem, packer, weights, deadline)))
            best = solution if solution.beats(best) else best
    return list(best.routes)


def _by_sector(problem: Problem, deadline: Deadline) -> list[Route]:
    """Where there is no matrix: sector after sector around the depot, each with the vehicles that are left."""
    assert problem.positions is not None
    around, routes = np.argsort(np.arctan2(*problem.positions[problem.stops].T), kind="stable") + 1, list[Route]()
    for stops in np.array_split(
        around, min(problem.orders, math.ceil((most_visits(problem).sum() - 1) / _ORDERS_A_SECTOR))
    ):
        used = problem.routes_by_kind(routes)
        fleet = problem.fleet._replace(count=problem.fleet.count - used, min_routes=0, taken=problem.fleet.taken + used)
        routes += renumbered(greedy_routes(problem.among(stops, fleet), deadline, one_pass=True), [0, *stops.tolist()])
    return routes


def _by_insertion(problem: Problem) -> list[Route]:
    """For the rules that the beam does not know: the search's own insertion, from an empty plan.

    Orders may earn their prizes only together, so a second try begins by serving them all.
    """
    from pipeline.search.annealer import Annealer  # its kernels take long to load
    from pipeline.search.state.data import build_search_data
    from pipeline.search.state.parameters import SearchParameters

    if not problem.orders:
        return []
    data, packer, plans = build_search_data(problem), new_packer_scratch(problem.cargo, 14), []
    for prize in [data.prize, np.full_like(data.prize, np.inf)][: 1 + data.has_prizes]:
        routes, most, absent, goes_on = list[Route](), len(prize), len(prize), True
        while goes_on:
            annealer = Annealer(problem, data._replace(prize=prize), packer, routes, seed=0)
            absent = min(absent, annealer.absent)
            annealer.run(SearchParameters(most, until_complete=True), 0.0, _INSERTION_STEPS + problem.orders // 4)
            # Only so many tied trucks are at hand in each try.
            goes_on = Rule.ONE_DRIVER in problem.rules and 0 < annealer.absent < absent
            routes, absent = without_half_served(problem, annealer.best()), annealer.absent
        annealer = Annealer(problem, data, packer, routes, seed=0)
        annealer.run(SearchParameters(most), 0.0, _INSERTION_STEPS + int(np.isfinite(problem.prize).sum()))
        plans.append(problem.solution(without_half_served(problem, annealer.best())))
    return list(min(plans, key=lambda plan: plan.rank).routes)


def _one_pass(problem: Problem, packer: PackerScratch, weights: _Weights, deadline: Deadline) -> list[Route]:
    roads, cargo, fleet = problem.roads, problem.cargo, problem.fleet
    round_trip = np.nan_to_num(roads.distance[0] + roads.distance[:, 0], posinf=0.0)
    minutes = np.nan_to_num(roads.duration[0] + roads.duration[:, 0], posinf=0.0).sum() * roads.pace
    time_price = weights.time_price * round_trip.sum() / minutes if minutes else 0.0
    fits = (cargo.demand <= cargo.limit[:, None, :] + 1e-6).all(axis=2)
    waiting = fits.any(axis=0)
    waiting[0] = False
    spare, routes = fleet.count.copy(), []
    for anchor in np.argsort(-round_trip, kind="stable"):
        width = 1 if deadline.passed else int(np.clip(_LABELS_A_PASS // max(problem.orders, 1), 3, _WIDEST_BEAM))
        choices = []
        for kind in np.flatnonzero((spare > 0) & fits[:, anchor] & waiting[anchor]):
            candidates = _nearest(roads.distance[anchor], anchor, waiting & fits[kind])
            capacity = max(cargo.limit[kind, 0], 1e-9)
            prize = weights.remoteness * (round_trip[candidates] - round_trip[candidates].min())
            prize -= weights.straying * np.nan_to_num(roads.distance[anchor, candidates], posinf=0.0)
            prize[0] += _ANCHOR_PRIZE * round_trip[anchor]
            vehicle = fleet.opening_costs[kind] / max(fleet.rates[kind], 1e-9) + round_trip[anchor] + 1e-6
            # Every stop earns a little by itself, so that light orders are not left for a route of their own.
            beam = Beam(
                int(kind),
                fleet.vehicles[kind],
                candidates,
                prize + 0.1 * round_trip[anchor],
                vehicle / capacity,
                time_price,
                width,
            )
            stops = best_route(roads, problem.timing, cargo, packer, beam)
            if anchor not in stops:  # the beam put it off for too long, so now it comes as early as it can
                beam.prize[0] += 1e6 * (1 + round_trip[anchor])
                stops = best_route(roads, problem.timing, cargo, packer, beam)
            if anchor in stops:
                choices.append(problem.route(int(kind), stops))
        if choices:
            route = min(choices, key=lambda route: route.cost / len(route.stops))
            if 2 * len(route.stops) > MOST_CANDIDATES:  # the beam may have run out of stops before the truck was full
                others = np.setdiff1d(np.flatnonzero(waiting), route.stops)
                [route] = filled_up(problem, [route], others[np.argsort(roads.distance[anchor, others])].tolist())
            routes.append(route)
            spare[route.kind] -= 1
            waiting[list(route.stops)] = False
    return filled_up(problem, routes, np.flatnonzero(waiting).tolist())


def _nearest(distances: np.ndarray, anchor: int, eligible: np.ndarray) -> np.ndarray:
    others = np.flatnonzero(eligible)
    others = others[others != anchor]
    if len(others) >= MOST_CANDIDATES:
        others = others[np.argpartition(distances[others], MOST_CANDIDATES - 2)[: MOST_CANDIDATES - 1]]
    return np.concatenate([[anchor], others]).astype(np.int64)


def _split_up(problem: Problem, routes: list[Route]) -> list[Route]:
    """Gives parts of routes to free vehicles, as cheaply as can be, until `min_routes` is reached.

    Where that fails, only plans with one order a route are left.
    """
    if not problem.solution(routes).missing_routes:
        return routes
    loader = Loader(problem.cargo)

    def on_free_vehicle(stops: tuple[int, ...], taken: list[Route]) -> Route | None:
        kinds = (
            np.flatnonzero(problem.spare_vehicles(taken) > 0).tolist()
            if can_drive(problem, problem.route(0, stops))
            else ()
        )
        # The smallest that will do, since the large ones may be needed for other orders.
        by_size = sorted(kinds, key=lambda kind: problem.cargo.limit[kind, 0])
        return next((problem.route(kind, stops) for kind in by_size if loader.fits(kind, stops)), None)

    while problem.solution(routes).missing_routes:
        cuts = [
            (route, problem.route(route.kind, route.stops[:at] + route.stops[end:]), route.stops[at:end])
            for route in routes
            for at in range(len(route.stops) if len(route.stops) > 1 else 0)
            for end in {at + 1, len(route.stops) if at else 1}
        ]
        cuts.sort(key=lambda cut: cut[1].distance + problem.route(0, cut[2]).distance - cut[0].distance)
        for route, rest, moved in cuts:
            if can_drive(problem, rest) and (new := on_free_vehicle(moved, routes)):
                routes = [*(other for other in routes if other is not route), rest, new]
                break
        else:
            routes = []
            for stop in range(1, problem.orders + 1):
                routes += filter(None, [on_free_vehicle((stop,), routes)])
    return routes
