"""What is left of a route without some of its orders."""

from collections.abc import Container

import numpy as np

from pipeline.model.flows import COLLECTS, DELIVERS
from pipeline.model.solution import NO_LOAD, Route
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive


def without_orders(problem: Problem, route: Route, orders: Container[int], loader: Loader) -> Route | None:
    """The orders are numbered as in `Cargo.order_of`. None if nothing is left, or if that breaks a rule."""
    cargo = problem.cargo
    flows = cargo.by_visit(route.stops, route.parts).flows[1:] if route.parts else cargo.flows[list(route.stops)]
    left, loads, unloads = list[int](), list[int](), list[int]()
    for span in route.trip_spans:
        own = [at for at in range(span.start, span.stop) if cargo.order_of[route.stops[at]] not in orders]
        left += own
        if own and route.loads:
            needs, between = np.bitwise_or.reduce(flows[own]), [NO_LOAD] * (len(own) - 1)
            loads += [route.loads[span.start] if needs & DELIVERS else NO_LOAD, *between]
            unloads += [*between, route.unloads[span.stop - 1] if needs & COLLECTS else NO_LOAD]
    if not left:
        return None
    parts = [route.parts[at] for at in left if route.parts]
    rest = problem.route(route.kind, [route.stops[at] for at in left], loads, unloads, parts, route.truck)
    return rest if can_drive(problem, rest) and loader.carries(rest) else None
