"""The walks behind the dual ascent against a list of all walks, and its bound against all plans."""

import itertools
import math

import numpy as np
import pytest

from pipeline.bounds.ascent import Ascent
from pipeline.pricing.walks.q_routes import Inbound, QRoutes, best_rates, fill_q_routes
from pipeline.rules.needs import least_vehicles
from pipeline.run.crew import Deadline
from support.brute_force import all_plans, solved_case


@pytest.mark.parametrize("seed", range(10))
def test_each_stop_gets_the_least_rate_of_any_trip_through_it(seed):
    rng, capacity = np.random.default_rng(seed), 11
    cost, units, prize = rng.uniform(1, 9, (5, 5)), np.append(0, rng.integers(2, 6, 4)), rng.uniform(-2, 8, 5)
    np.fill_diagonal(cost, np.inf)
    halves = [QRoutes.empty(capacity, 5) for _ in range(2)]
    for into, walks in zip((cost.T.copy(), cost), halves, strict=True):
        inbound = Inbound(into[:, 0].copy(), np.tile(np.arange(5, dtype=np.int32), (5, 1)), into)
        fill_q_routes(inbound, units, prize, (1, capacity + 1), walks)
    rates, cover = np.zeros(5), np.zeros(5)
    best_rates(*halves, units, prize, rates, cover)

    slow = np.full(5, np.inf)
    for trip in (list(each) for size in range(1, 6) for each in itertools.product(range(1, 5), repeat=size)):
        if units[trip].sum() <= capacity and all(a != b for a, b in zip(trip, trip[2:], strict=False)):
            rate = (cost[[0, *trip], [*trip, 0]].sum() - prize[[0, *trip]].sum()) / units[trip].sum()
            slow[trip] = np.minimum(slow[trip], rate)
    assert rates[1:] == pytest.approx(slow[1:])
    assert cover @ units == pytest.approx(units.sum())


@pytest.mark.parametrize("options", [{}, {"matrix": True}])
def test_the_shares_are_duals_and_their_sum_is_a_bound(options):
    for seed in range(20):
        problem, routes, optimum = solved_case(seed, **options)
        vehicles = least_vehicles(problem, optimum.unserved)
        shares = Ascent(problem, optimum.unserved, vehicles).climb(optimum.cost, Deadline(math.inf))
        if shares is not None:
            assert all(shares.by_place[[0, *route.stops]].sum() <= route.cost + 1e-4 for route in routes), seed
            assert all(
                shares.bound <= p.cost + 1e-4 for p in all_plans(problem, routes) if p.unserved <= optimum.unserved
            )
