"""What ties routes to each other: a divided order, and one driver's week."""

import math
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from pipeline.model.solution import NO_TRUCK, Route
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.objective import rounding_error
from pipeline.rules.problem import Problem, visits_of
from pipeline.rules.scope import Rule
from pipeline.rules.underway import idle_route, without_half_served, without_route

TIES = Rule.VISITS | Rule.ONE_DRIVER | Rule.UNDERWAY


def as_plan(problem: Problem, routes: Iterable[Route]) -> list[Route] | None:
    """Routes that each keep the rules, with a truck for each tied one and a route for each truck under way.

    None if they make no plan together.
    """
    routes = without_half_served(problem, list(routes))
    if not problem.rules & TIES:
        return routes
    if not all(len(set(stops)) == len(stops) for route in routes if route.parts for _, stops in route.trips):
        return None
    idle = [idle_route(problem, kind) for kind in without_route(problem, routes)]
    if None in idle:
        return None
    routes += filter(None, idle)
    placed = _on_tied_trucks(problem, routes) if Rule.ONE_DRIVER in problem.rules else routes
    return placed if placed is not None and serves_whole_orders(problem, placed) else None


def replaced(
    problem: Problem, routes: Sequence[Route], old: Sequence[Route], new: Sequence[Route]
) -> list[Route] | None:
    """`routes` with the change from `old` to `new` made, or None if it clashes with changes made since."""
    was, now = Counter(map(_sequence, old)), Counter(map(_sequence, new))
    dropped, added, merged = was - now, now - was, []
    for given, changes, is_kept in ((routes, dropped, False), (new, added, True)):
        for route in given:
            is_change = changes[key := _sequence(route)] > 0
            changes[key] -= is_change
            merged += [route] * (is_change == is_kept)
    if dropped.total() or not serves_whole_orders(problem, merged):
        return None
    return merged if (problem.spare_vehicles(merged) >= 0).all() else None


def serves_whole_orders(problem: Problem, routes: Sequence[Route]) -> bool:
    """Whether each order that they visit gets all its goods once, by no more visits than it allows."""
    stops = [stop for route in routes for stop in route.stops]
    if Rule.VISITS not in problem.rules:
        return len(set(stops)) == len(stops)
    cargo, visits = problem.cargo, np.bincount(stops, minlength=problem.orders + 1)
    moved = np.zeros((2, len(cargo.items)))
    for stop, part in zip(*visits_of(routes)[:2], strict=True):
        own = slice(*cargo.item_span[stop])
        amounts = np.array(part or cargo.items["whole"][own])
        moved[:, own] += np.maximum(amounts, 0.0), amounts >= 0
    rows = [row for stop in set(stops) for row in range(*cargo.item_span[stop])]
    is_whole = np.allclose(moved[0, rows], cargo.items["whole"][rows], 1e-12, LOAD_TOLERANCE) and moved[1, rows].all()
    # What a truck under way has aboard for an order is a stop of its own.
    has_all_stops = not np.intersect1d(cargo.order_of[visits > 0], cargo.order_of[visits == 0]).size
    return bool(is_whole and has_all_stops and (visits <= cargo.max_visits).all())


def _sequence(route: Route) -> tuple:
    return route.kind, route.stops, *route[4:]


def is_one_week(problem: Problem, routes: Sequence[Route]) -> bool:
    """Whether one driver can drive these routes of one type, and be no later than each would be alone."""
    in_turn = sorted(routes)
    if len({route.kind for route in routes}) < len(routes):
        return False
    cost = problem.lateness(in_turn, as_week=True)[0]
    return cost < math.inf and (cost == 0 or cost <= sum(map(problem.cost_of_lateness, routes)) + rounding_error(cost))


def weeks_of(problem: Problem, routes: Iterable[Route]) -> dict[tuple[int, int], list[Route]]:
    """The routes of each tied truck in turn, by its type's first kind and its number."""
    weeks, first_kinds = defaultdict(list), problem.fleet.vehicles["first_kind"]
    for route in sorted(filter(problem.is_tied, routes)):
        weeks[int(first_kinds[route.kind]), route.truck].append(route)
    return weeks


def _on_tied_trucks(problem: Problem, routes: list[Route]) -> list[Route] | None:
    """A week that is legal stays. Each other route goes to the first truck that can drive it too, or to a new one."""
    weeks, loose = weeks_of(problem, routes), []
    for key, week in list(weeks.items()):
        if key[1] == NO_TRUCK or not is_one_week(problem, week):
            loose += weeks.pop(key)
    for route in sorted(loose, key=lambda route: (not problem.fleet.is_underway[route.kind], -route.cost)):
        first_kind = int(problem.fleet.vehicles["first_kind"][route.kind])
        own = [truck for kind, truck in weeks if kind == first_kind]
        new = 1 + zlib.crc32(repr(route).encode())  # so that regions choose different numbers
        while new in own:
            new += 1
        trucks = own + [new] * bool(len(own) < problem.fleet.count[route.kind])
        truck = next(
            (each for each in trucks if is_one_week(problem, [*weeks.get((first_kind, each), ()), route])), None
        )
        if truck is None:
            return None
        weeks[first_kind, truck].append(route._replace(truck=truck))
    return [route for route in routes if not problem.is_tied(route)] + [
        route for week in weeks.values() for route in week
    ]


def tied_groups(problem: Problem, routes: Sequence[Route]) -> list[list[int]]:
    """Indices into `routes`, grouped so that no two groups share an order or a tied truck."""
    if not problem.rules & (Rule.VISITS | Rule.ONE_DRIVER):
        return [[index] for index in range(len(routes))]
    sharing, order_of = defaultdict(list), problem.cargo.order_of.tolist()
    ties = [[*(order_of[stop] for stop in route.stops), *[-route.truck] * bool(route.truck)] for route in routes]
    for index, own in enumerate(ties):
        for tie in own:
            sharing[tie].append(index)
    groups, seen = [], set[int]()
    for first in (index for index in range(len(routes)) if index not in seen):
        group = [first]
        seen.add(first)
        for index in group:
            fresh = {other for tie in ties[index] for other in sharing.pop(tie, ())} - seen
            group += fresh
            seen |= fresh
        groups.append(sorted(group))
    return groups
