"""The master, its two back ends, and its cuts."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from pipeline.master.cuts.capacity import capacity_cuts, entry_cuts
from pipeline.master.cuts.cut import Cut, coefficients
from pipeline.master.cuts.subset_rows import subset_row_cuts
from pipeline.master.generation import Generator
from pipeline.master.master import Master
from pipeline.master.node import ROUTES, Node
from pipeline.master.packer import Packer
from pipeline.master.selection import select_columns
from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.pricing.paths import Paths
from pipeline.rules.objective import Objective
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline
from support.brute_force import all_plans, cheapest_routes, new_run, solved_case

FOR_EVER = Deadline(math.inf)


def full_master(seed, lp="highs", share=1.0):
    """A master that knows every route, or a random share of them, and its optimum."""
    problem, routes, _ = solved_case(seed)
    run, columns = new_run(problem, lp=lp), Paths.of(list(cheapest_routes(routes).values()))
    columns = columns.take(np.random.default_rng(seed).random(columns.size) < share)
    master = Master(run, Objective(problem, run.best), Node.root(problem, run.best), columns)
    return master, Generator(master, None, ()).converge(FOR_EVER)


@pytest.mark.parametrize("seed", range(5))
def test_both_back_ends_reach_the_same_value_and_their_duals_certify_it(seed):
    values = []
    for lp in ("highs", "cbc"):
        master, root = full_master(seed, lp, share=0.5)
        master.add_cuts(subset_row_cuts(master.problem, root.relaxed, 10, full_memory=True))
        master.enter(master.node.restricted(master.node.restrictions.banning(0, 1)).counting(ROUTES, most=2))
        child = Generator(master, None, ()).converge(FOR_EVER)
        assert child.bound == pytest.approx(child.relaxed.value, rel=1e-5)
        chosen, finished = master.solve_whole(master.known(), 0, FOR_EVER, None)
        assert finished
        values.append((root.relaxed.value, child.relaxed.value, chosen.cost.sum()))
    assert values[0] == pytest.approx(values[1], rel=1e-6)


def test_any_duals_give_a_valid_bound():
    rng = np.random.default_rng(0)
    for seed in range(20):
        master, outcome = full_master(seed)
        problem, routes, optimum = solved_case(seed)
        for _ in range(10):
            duals = outcome.relaxed.duals + rng.normal(0, 30, len(outcome.relaxed.duals))
            least = np.full(problem.kinds, master.prices(duals).reduced_costs(Paths.of(routes)).min(initial=0))
            assert master.lagrangian(duals, least) <= master.objective.value(optimum) + 1e-6


def test_separated_cuts_are_broken_by_the_lp_and_kept_by_plans():
    found = 0
    for seed, share in itertools.product(range(40), (0.3, 0.6)):
        master, outcome = full_master(seed, share=share)
        problem, relaxed = master.problem, outcome.relaxed
        cuts = capacity_cuts(problem, relaxed, Packer(problem), np.random.default_rng(seed))
        cuts += subset_row_cuts(problem, relaxed, 10, False)
        limits = np.array([cut.limit for cut in cuts])
        assert (relaxed.levels @ coefficients(cuts, relaxed.support) > limits).all()
        for plan in all_plans(problem, solved_case(seed)[1]) if cuts else ():
            assert (coefficients(cuts, Paths.of(plan.routes)).sum(axis=0) <= limits).all()
        found += len(cuts)
    assert found > 20


def test_cut_coefficients_count_inner_arcs_remembered_pairs_and_entries():
    problem = solved_case(1)[0]
    members, memory = np.isin(np.arange(8), [1, 2, 3]), np.isin(np.arange(8), [1, 2, 3, 4])
    cuts = [Cut(members, 1), Cut(members, 1, memory), Cut(members, 1, kind=1), Cut(members, -1, counts_entries=True)]
    wanted = {
        (1, 2, 3): [2, 1, 0, -1],
        (1,): [0, 0, 0, -1],
        (2, 4, 3): [0, 1, 0, -2],
        (1, 5, 2): [0, 0, 0, -2],
        (1, 2, 1, 3): [3, 2, 0, -1],
    }
    assert coefficients(cuts, Paths.of([problem.route(0, s) for s in wanted])).tolist() == list(wanted.values())


def test_three_orders_that_need_two_vehicles_are_not_served_by_one_and_a_half():
    orders = tuple(Order(str(k), (Item(load),), Place(x=50, y=k)) for k, load in enumerate([4, 4, 4, 9]))
    truck = VehicleType("truck", 10, (Compartment("1", 10),))
    problem = Problem.of(Instance("x", (0, 1000), Place(x=0, y=0), Travel("euclidean"), (truck,), orders))
    run = new_run(problem, routes=[problem.route(0, stops) for stops in ((1, 2), (3,), (4,))])
    columns = Paths.of([problem.route(0, stops) for stops in ((1, 2), (2, 3), (3, 1), (4,))])
    master = Master(run, Objective(problem, run.best), Node.root(problem, run.best), Paths.of([]))
    master.enter(replace(master.node, counts=np.array([(0, 0), (0, 4), (0, 4)], float)))
    master.add(columns)
    relaxed = master.solve(FOR_EVER)
    assert relaxed.levels == pytest.approx([0.5, 0.5, 0.5, 1])
    cut = entry_cuts(problem, relaxed, 5, np.random.default_rng(0))[0]
    assert (np.flatnonzero(cut.members).tolist(), cut.limit) == ([1, 2, 3], -2)

    master.add(Paths.of(run.best.routes))
    master.add_cuts([cut])
    relaxed = master.solve(FOR_EVER)
    assert relaxed.levels.sum() == pytest.approx(3) and relaxed.duals[-1] < 0
    assert relaxed.prices.reduced_costs(relaxed.support) == pytest.approx(0, abs=1e-6)


def test_boxed_duals_stay_in_their_box():
    problem, routes, optimum = solved_case(1)
    run, bottom = new_run(problem, routes=optimum.routes), np.linspace(-50, 900, problem.orders + 1)
    master = Master(run, Objective(problem, optimum), Node.root(problem, optimum), Paths.of([]), is_boxed=True)
    master.add(Paths.of([route._replace(cost=route.cost + 1e4) for route in routes]))
    for shift in (0, 500):
        master.box_duals(bottom + shift, bottom + shift + 10)
        by_place = master.solve(FOR_EVER).duals[master.rows_by_place] - shift
        assert (bottom - 1e-6 <= by_place).all() and (by_place <= bottom + 10 + 1e-6).all()


def test_selection_takes_the_most_negative_columns_and_then_disjoint_ones():
    problem = solved_case(1)[0]
    alike = [problem.route(0, (1, *rest)) for rest in itertools.permutations(range(2, 7), 4)]
    paths = Paths.of([*alike, problem.route(0, (7,))])
    chosen = select_columns(problem, paths, np.arange(paths.size)).tolist()
    assert chosen == [*range(len(chosen) - 1), len(alike)] and 20 < len(chosen) < 30
