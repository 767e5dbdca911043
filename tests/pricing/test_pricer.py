"""The pricer against a list of every route."""

import dataclasses
import itertools
import math

import numpy as np
import pytest

from pipeline.master.cuts.cut import Cut, with_cuts
from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.settings import Settings
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.labels.labeler import Dominance
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Pricer, PricerMemory
from pipeline.pricing.prices import Prices
from pipeline.rules.driver import Slack
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.run.crew import Deadline
from support.brute_force import Countdown, assert_sound, cheapest_routes, solved_case
from support.cases import random_instance

FOR_EVER = Deadline(math.inf)
SEEDS = range(40)


def new_pricer(problem, neighbours=8, without=(), memory_limit=200):
    settings = Settings(without=frozenset(without), memory_limit=memory_limit)
    return Pricer(problem, settings, PricerMemory(problem.cargo, settings), neighbours)


def all_open(problem):
    return np.ones((problem.kinds, problem.orders + 1, problem.orders + 1), bool)


def random_prices(problem, seed, cuts=0):
    """With the cuts and their duals. Enough cuts are drawn to reach the second word of a label."""
    rng, places = np.random.default_rng(seed), problem.orders + 1
    drawn = []
    for index in range(cuts):
        members = np.isin(np.arange(places), rng.choice(np.arange(1, places), 3, replace=False))
        memory = (members | (rng.random(places) < 0.5)) & (np.arange(places) > 0)
        drawn.append(Cut(members, 1, memory) if index % 8 else Cut(members, 1, kind=index % 3 - 1))
    duals = -rng.uniform(0, 800 / max(cuts, 1), cuts)
    order = np.append(0.0, rng.uniform(-50, 700, problem.orders))
    prices = with_cuts(Prices.plain(order, problem.fleet.opening_costs), drawn, duals)
    return prices, list(zip(drawn, duals, strict=True))


def slow_reduced_cost(route, prices, cuts):
    total = route.cost - prices.vehicle[route.kind] - sum(prices.order[stop] for stop in route.stops)
    for cut, dual in cuts:
        if cut.memory is not None:
            stretches = (list(run) for _, run in itertools.groupby(route.stops, cut.memory.__getitem__))
            total -= dual * sum(cut.members[stretch].sum() // 2 for stretch in stretches)
        elif cut.kind in (-1, route.kind):
            total -= dual * sum(cut.members[a] and cut.members[b] for a, b in itertools.pairwise(route.stops))
    return total


def slow_least(problem, routes, prices, cuts=()):
    least = np.zeros(problem.kinds)
    for route in routes:
        least[route.kind] = min(least[route.kind], slow_reduced_cost(route, prices, cuts))
    return least


NEVER = Slack(-math.inf)


@pytest.mark.parametrize("slack", [Slack(), NEVER])
@pytest.mark.parametrize("without", [(), ("arc-filtering",)])
def test_the_elementary_search_finds_the_best_route_with_dominance_on_and_off(slack, without):
    effort = pricing.ELEMENTARY_EXACT._replace(dominance=Dominance(driver_slack=slack))
    for seed in SEEDS:
        problem, routes, _ = solved_case(seed)
        prices, _ = random_prices(problem, seed)
        priced = new_pricer(problem, without=without).price(prices, all_open(problem), effort, FOR_EVER)
        assert priced.proven
        assert priced.least == pytest.approx(slow_least(problem, routes, prices)), seed


def test_dominance_saves_labels():
    def labels(**rules):
        effort = pricing.ELEMENTARY_EXACT._replace(dominance=Dominance(**rules))
        problems = [solved_case(seed, tightness=0.4)[0] for seed in range(8)]
        return sum(new_pricer(p).price(random_prices(p, 0)[0], all_open(p), effort, FOR_EVER).labels for p in problems)

    assert labels() < labels(driver_slack=NEVER)


@pytest.mark.parametrize("cuts", [0, 6, 90])
def test_the_two_sided_search_is_exact_when_loading_is_left_aside(cuts):
    for seed in range(25 if cuts < 50 else 8):
        problem, routes, _ = solved_case(seed, 6)
        roomy = problem.cargo._replace(
            demand=problem.cargo.demand[:, :, :1].copy(), limit=problem.cargo.limit[:, :1].copy()
        )
        problem = dataclasses.replace(problem, cargo=roomy)
        sequences = [s for size in range(1, 7) for s in itertools.permutations(range(1, 7), size)]
        routes = [
            problem.route(kind, stops)
            for stops in sequences
            for kind in range(problem.kinds)
            if roomy.demand[kind, stops, 0].sum() <= roomy.limit[kind, 0]
            and can_drive(problem, problem.route(0, stops))
        ]
        prices, drawn = random_prices(problem, seed, cuts)
        priced = new_pricer(problem).price(prices, all_open(problem), pricing.RELAXED_EXACT, FOR_EVER)
        assert priced.least == pytest.approx(slow_least(problem, routes, prices, drawn)), seed
        found = [slow_reduced_cost(route, prices, drawn) for route in priced.paths.routes(problem)]
        assert prices.reduced_costs(priced.paths) == pytest.approx(found)
        assert min(found, default=0.0) == pytest.approx(priced.least.min())


@pytest.mark.parametrize(
    "relaxation",
    [Relaxation(), Relaxation(rests=False)],
)
def test_no_relaxation_prices_above_the_best_route(relaxation):
    proofs = 0
    for seed in SEEDS:
        problem, routes, _ = solved_case(seed)
        prices, drawn = random_prices(problem, seed, 4)
        pricer = new_pricer(problem, neighbours=3)
        pricer.relaxation = relaxation
        priced = pricer.price(prices, all_open(problem), pricing.RELAXED_EXACT, FOR_EVER)
        proofs += priced.proven
        assert not priced.proven or (priced.least <= slow_least(problem, routes, prices, drawn) + 1e-6).all(), seed
    assert proofs > 30


@pytest.mark.parametrize("relaxation", [Relaxation(), Relaxation(rests=False)])
def test_completion_bounds_save_labels_and_lose_no_path(relaxation, monkeypatch):
    def exact_rounds():
        for seed in range(60):
            problem = Problem.of(random_instance(seed, 9))
            prices, pricer = random_prices(problem, seed, seed % 4)[0], new_pricer(problem, neighbours=4)
            pricer.relaxation = relaxation
            priced = pricer.price(prices, all_open(problem), pricing.RELAXED_EXACT, FOR_EVER)
            yield (
                priced,
                pricer.narrow(prices, all_open(problem), priced.least.min() + 40 * 10 ** (seed % 3), 10**6, FOR_EVER)[
                    1
                ],
            )

    pruned = list(exact_rounds())
    monkeypatch.setattr(pricing, "needs_completions", lambda network: False)
    plain = list(exact_rounds())
    for (fast, fast_list), (slow, slow_list) in zip(pruned, plain, strict=True):
        assert fast.proven == slow.proven and fast.least == pytest.approx(slow.least)
        assert slow_list is None or sorted(fast_list.cost) == pytest.approx(sorted(slow_list.cost))
    assert sum(fast.labels for fast, _ in pruned) < sum(slow.labels for slow, _ in plain)


def test_load_serves_as_the_clock_where_time_cannot_bind():
    rng = np.random.default_rng(0)
    for _ in range(10):
        orders = [
            Order(str(k), (Item(rng.integers(1, 9)),), Place(x=x, y=y))
            for k, (x, y) in enumerate(rng.random((6, 2)) * 400)
        ]
        vehicle = VehicleType("van", 20, (Compartment("1", 20),))
        problem = Problem.of(Instance("", (0, 1e6), Place(x=0, y=0), Travel("euclidean"), (vehicle,), tuple(orders)))
        sequences = (s for size in range(1, 7) for s in itertools.permutations(range(1, 7), size))
        routes = [problem.route(0, s) for s in sequences if problem.cargo.demand[0, s, 0].sum() <= 20]
        prices, _ = random_prices(problem, 1)
        priced = new_pricer(problem).price(prices, all_open(problem), pricing.RELAXED_EXACT, FOR_EVER)
        assert priced.least == pytest.approx(slow_least(problem, routes, prices))


@pytest.mark.parametrize("effort", [pricing.QUICK, pricing.CAREFUL, pricing.AGGRESSIVE, pricing.STRICT])
def test_heuristic_stages_give_only_real_routes_and_claim_no_proof(effort):
    found = 0
    for seed in SEEDS:
        problem = solved_case(seed)[0]
        prices, _ = random_prices(problem, seed)
        priced = new_pricer(problem).price(prices, all_open(problem), effort, FOR_EVER)
        assert not priced.proven and (prices.reduced_costs(priced.paths) < 0).all()
        assert_sound(problem, priced.paths.routes(problem), disjoint=False)
        found += priced.paths.size
    assert found > 200


@pytest.mark.parametrize("neighbours", [2, 8])
def test_narrowing_keeps_every_route_within_the_gap(neighbours):
    closed = 0
    for seed in SEEDS:
        problem, routes, _ = solved_case(seed)
        prices, drawn = random_prices(problem, seed, 5)
        gap = slow_least(problem, routes, prices, drawn).min() + 300
        pricer = new_pricer(problem, neighbours)
        promising, listed, _ = pricer.narrow(prices, all_open(problem), gap, 100_000, FOR_EVER)
        wanted = [route for route in routes if slow_reduced_cost(route, prices, drawn) < gap]
        paths = Paths.of(wanted)
        assert promising[paths.by_arc(paths.kinds), paths.tails, paths.heads].all(), seed
        closed += np.count_nonzero(~promising[:, 1:, 1:]) - problem.kinds * problem.orders
        if listed is not None:
            kept, loader = cheapest_routes(listed.routes(problem)), Loader(problem.cargo)
            assert all(can_drive(problem, each) and loader.fits(kind, each.stops) for (kind, _), each in kept.items())
            for key, route in cheapest_routes(routes).items():
                assert route not in wanted or kept[key].cost <= route.cost + 1e-6, seed
        assert listed is not None or neighbours == 2
    assert closed > 500


def test_a_label_cap_or_a_deadline_takes_the_proof_away():
    problem = solved_case(1, tightness=0.4)[0]
    prices, _ = random_prices(problem, 0)
    pricer, is_open = new_pricer(problem), all_open(problem)
    assert pricer.price(prices, is_open, pricing.RELAXED_EXACT, FOR_EVER).proven
    assert not pricer.price(prices, is_open, pricing.RELAXED_EXACT._replace(most_labels=4), FOR_EVER).proven
    assert not pricer.price(prices, is_open, pricing.RELAXED_EXACT, Countdown(0)).proven
    assert pricer.narrow(prices, is_open, 1e4, 4, FOR_EVER)[1] is None
    promising, listed, _ = pricer.narrow(prices, is_open, 0.0, 1000, Countdown(1))
    assert promising.all() and listed is None
