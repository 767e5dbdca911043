"""The master, its two back ends, and its cuts."""

import itertools
import math

import numpy as np
import pytest

from pipeline.master.cuts.cut import Cut, coefficients
from pipeline.master.cuts.separation import Packer, capacity_cuts, subset_row_cuts
from pipeline.master.generation import Generator
from pipeline.master.master import Master
from pipeline.master.node import ROUTES, Node
from pipeline.master.selection import select_columns
from pipeline.pricing.paths import Paths
from pipeline.rules.objective import Objective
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
        cuts = capacity_cuts(problem, Packer(problem), relaxed) + subset_row_cuts(problem, relaxed, 10, False)
        limits = np.array([cut.limit for cut in cuts])
        assert (relaxed.levels @ coefficients(cuts, relaxed.support) > limits).all()
        for plan in all_plans(problem, solved_case(seed)[1]) if cuts else ():
            assert (coefficients(cuts, Paths.of(plan.routes)).sum(axis=0) <= limits).all()
        found += len(cuts)
    assert found > 20


def test_cut_coefficients_count_inner_arcs_and_remembered_pairs():
    problem = solved_case(1)[0]
    members, memory = np.isin(np.arange(8), [1, 2, 3]), np.isin(np.arange(8), [1, 2, 3, 4])
    cuts = [Cut(members, 1), Cut(members, 1, memory), Cut(members, 1, kind=1)]
    wanted = {
        (1, 2, 3): [2, 1, 0],
        (1,): [0, 0, 0],
        (2, 4, 3): [0, 1, 0],
        (1, 5, 2): [0, 0, 0],
        (1, 2, 1, 3): [3, 2, 0],
    }
    assert coefficients(cuts, Paths.of([problem.route(0, s) for s in wanted])).tolist() == list(wanted.values())


def test_selection_takes_the_most_negative_columns_and_then_disjoint_ones():
    problem = solved_case(1)[0]
    alike = [problem.route(0, (1, *rest)) for rest in itertools.permutations(range(2, 7), 4)]
    paths = Paths.of([*alike, problem.route(0, (7,))])
    chosen = select_columns(problem, paths, np.arange(paths.size)).tolist()
    assert chosen == [*range(len(chosen) - 1), len(alike)] and 20 < len(chosen) < 30
