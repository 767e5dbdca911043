"""The labeler with trips, periods and legal hours, against a list of every route."""

import math

import numpy as np
import pytest

from pipeline.model.settings import Settings
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.labels import half
from pipeline.pricing.paths import Paths
from pipeline.pricing.prices import Prices
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline
from support.brute_force import assert_sound
from support.fleet_oracle import FleetOracle
from support.fleets import random_fleet

SEEDS = range(18)


def solved(seed):
    instance = random_fleet(seed, 4)
    problem = Problem.of(instance)
    return problem, FleetOracle(instance, problem)


@pytest.mark.parametrize("seed", SEEDS)
def test_each_effort_against_every_route(seed):
    problem, oracle = solved(seed)
    rng, settings = np.random.default_rng(seed), Settings(memory_limit=20)
    prices = Prices.plain(np.append(0.0, rng.uniform(0, 900, 4)), rng.uniform(0, 900, problem.kinds))
    reduced = prices.reduced_costs(Paths.of(oracle.routes))
    kinds = np.array([route.kind for route in oracle.routes])
    least = [reduced[kinds == kind].min(initial=0.0) * (count > 0) for kind, count in enumerate(problem.fleet.count)]
    pricer = pricing.Pricer(problem, settings, pricing.PricerMemory(problem.cargo, settings))

    def price(effort):
        return pricer.price(prices, np.ones((problem.kinds, 5, 5), bool), effort, Deadline(math.inf))

    for effort in (pricing.QUICK, pricing.AGGRESSIVE, pricing.ELEMENTARY_EXACT):
        assert_sound(problem, price(effort).paths.routes(problem), disjoint=False)
    assert price(pricing.ELEMENTARY_EXACT).least == pytest.approx(least, abs=1e-6)
    assert (price(pricing.RELAXED_EXACT).least <= np.add(least, 1e-6)).all()
    if problem.has_trips:  # every stop is remembered, so nothing is left to relax
        pricer.relaxation = Relaxation(packing=True)
        assert price(pricing.RELAXED_EXACT).least == pytest.approx(least, abs=1e-6)


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_labels_are_the_same_however_often_their_arrays_grow(seed, monkeypatch):
    problem, settings = Problem.of(random_fleet(seed, 7)), Settings()
    prices = Prices.plain(np.append(0.0, np.random.default_rng(seed).uniform(0, 900, 7)), problem.fleet.opening_costs)

    def rounds():
        pricer = pricing.Pricer(problem, settings, pricing.PricerMemory(problem.cargo, settings), 3)
        for effort in (pricing.AGGRESSIVE, pricing.RELAXED_EXACT):
            priced = pricer.price(prices, np.ones((problem.kinds, 8, 8), bool), effort, Deadline(math.inf))
            yield priced.labels, priced.proven, priced.paths.routes(problem)

    roomy = list(rounds())
    monkeypatch.setattr(half, "_FIRST_SLOTS", 1)
    assert list(rounds()) == roomy
