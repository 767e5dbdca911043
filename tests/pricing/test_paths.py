"""Flat paths, restrictions and neighbourhoods against plain loops over routes."""

import itertools

import numpy as np
import pytest

from pipeline.pricing.neighbourhoods import Neighbourhoods
from pipeline.pricing.paths import Paths
from pipeline.pricing.restrictions import Restrictions
from pipeline.run.pool import from_batch
from support.brute_force import cheapest_routes, solved_case


@pytest.mark.parametrize("count", [0, 1, 50])
def test_routes_survive_the_trip_through_arrow(count):
    problem, routes, _ = solved_case(1)
    routes = routes[:count]
    batch = Paths.of(routes).to_batch(problem, "test")
    for back in (from_batch(batch), Paths.from_batch(batch).routes(problem)):
        assert [(each.kind, each.stops, each.cost) for each in back] == [(r[0], r[1], r[3]) for r in routes]
    assert Paths.from_batch(batch.slice(count // 2)).routes(problem) == from_batch(batch)[count // 2 :]


def test_the_cheapest_sequence_of_each_set_is_kept():
    problem, routes, _ = solved_case(1)
    kept = Paths.of(routes).cheapest_by_set(problem).routes(problem)
    assert sorted(route.cost for route in kept) == sorted(route.cost for route in cheapest_routes(routes).values())


def test_restrictions_filter_columns_and_arcs_alike():
    problem = solved_case(1)[0]
    routes = [problem.route(0, s) for size in (1, 2, 3, 4) for s in itertools.permutations(range(1, 8), size)]
    rules = Restrictions.none(1, 8).forcing(1, 2).forcing(0, 3).banning(4, 5).banning(6, 0).barring(0, 7)
    is_open = rules.open_arcs(np.arange(8))
    for route, permitted in zip(routes, rules.permit(Paths.of(routes)), strict=True):
        arcs = set(itertools.pairwise((0, *route.stops, 0)))
        wanted = (
            ((1, 2) in arcs or {1, 2}.isdisjoint(route.stops))
            and ((0, 3) in arcs or 3 not in route.stops)
            and arcs.isdisjoint({(4, 5), (6, 0)})
            and 7 not in route.stops
        )
        assert permitted == wanted == all(is_open[0, tail, head] for tail, head in arcs)


def test_a_cycle_is_forbidden_just_when_every_stop_on_it_remembers_the_repeated_one():
    problem = solved_case(2)[0]
    near = Neighbourhoods.nearest(problem.roads.distance, 3)
    walks = [walk for walk in itertools.product(range(1, 8), repeat=4)]
    paths = Paths.of([problem.route(0, walk) for walk in walks])

    def slow(walk):
        cycles = [(walk[a], walk[a + 1 : b]) for a, b in itertools.combinations(range(4), 2) if walk[a] == walk[b]]
        return not any(all(stop in near.members[each, : near.sizes[each]] for each in rest) for stop, rest in cycles)

    assert near.permit(paths).tolist() == [slow(walk) for walk in walks]
    cyclic = next(walk for walk in walks if len(set(walk)) == 3 and slow(walk))
    assert near.forbid_cycles(paths.take([walks.index(cyclic)]), 8)
    assert not near.permit(paths)[walks.index(cyclic)]
