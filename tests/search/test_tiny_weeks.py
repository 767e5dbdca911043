"""The search alone under all the rules of version 3."""

import itertools
from collections import Counter

import numpy as np
import pytest

import rollspace
from pipeline.model.cargo import NO_TWIN
from pipeline.rules.loading.scratch import new_packer_scratch
from pipeline.rules.ties import as_plan
from pipeline.search.anneal import plan_cost
from pipeline.search.annealer import Annealer
from pipeline.search.greedy.passes import greedy_routes
from pipeline.search.state.data import build_search_data
from pipeline.search.state.parameters import SearchParameters
from rollspace.plans.assemble import Assembler
from support.tiny_weeks import tiny_week
from support.week_trials import plannable


def annealer_of(problem, seed):
    routes = as_plan(problem, greedy_routes(problem)) or []
    return Annealer(problem, build_search_data(problem), new_packer_scratch(problem.cargo, 12), routes, seed)


def assert_search_is_sound(seed, steps, orders):
    """Returns what its plans showed."""
    if not (case := plannable(tiny_week(seed, orders))):
        return set()
    (instance, problem), shown = case, set()
    annealer, assembler = annealer_of(problem, seed), Assembler(instance, problem)
    for temperature in (100.0, 5.0):
        annealer.run(SearchParameters(len(annealer.data.prize)), temperature, steps)
        running = plan_cost(annealer.data, annealer.state), float(annealer._finds.marks[0]["cost"])
        for routes, cost in zip((annealer.current(), annealer.best()), running, strict=True):
            assert cost == pytest.approx(problem.solution(routes).cost)
            plan, order_of = as_plan(problem, routes), problem.cargo.order_of
            assert sorted(plan) == sorted(routes) or len(set(order_of)) < len(order_of)  # an order is partly aboard
            assert rollspace.check(instance, assembler.plan_of(plan)) == []
            trucks = [route.truck for route in routes if route.truck]
            shown |= {"week"} if len(set(trucks)) < len(trucks) else set()
            shown |= {"late" for route in routes if problem.cost_of_lateness(route)}
            shown |= {name for route in routes for name in ("parts", "unloads") if getattr(route, name)}
    return shown


def test_its_plans_pass_the_checker_and_cost_what_it_reckons():
    seeds = [*range(24), 41]  # in 7, 11 and 41, an order that is partly aboard can be served only by half
    shown = Counter(each for seed in seeds for each in assert_search_is_sound(seed, 150, 10 + seed % 21))
    assert len(shown) == 4 and min(shown.values()) > 1


def test_the_peaks_are_the_most_aboard_until_and_from_each_stop():
    compared = 0
    for seed in range(0, 120, 3):
        _, problem = plannable(tiny_week(seed, 10)) or (None, None)
        if not (problem and problem.cargo.is_mixed and (problem.cargo.max_visits == 1).all()):
            continue
        annealer = annealer_of(problem, seed)
        annealer.run(SearchParameters(11), 30.0, 30)
        extras, cargo = annealer.state.extras, problem.cargo
        for route in annealer.current():
            twins = cargo.collected_twin[route.kind]
            for (_, stops), index in itertools.product(route.trips, np.flatnonzero(twins != NO_TWIN)):
                given, taken = (cargo.demand[route.kind, list(stops), each] for each in (index, twins[index]))
                aboard = [given[done:].sum() + taken[:done].sum() for done in range(len(stops) + 1)]
                for at, stop in enumerate(stops):
                    peaks = extras.peak_until[stop, index], extras.peak_from[stop, index]
                    assert peaks == pytest.approx((max(aboard[: at + 2]), max(aboard[at:]))), seed
                    compared += 1
    assert compared > 50
