"""The exact method against brute force and the bundled optima."""

import csv
import pickle
from dataclasses import replace

import pytest

import rollspace
from pipeline.master.node import Node, root_covers
from pipeline.methods import exact
from pipeline.methods.exact import solve_exact
from pipeline.model.settings import ACCELERATIONS, PROOF_DEVICES
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.proof import fixing, subtrees, tactics
from pipeline.proof.prover import Proof, Prover
from pipeline.rules.objective import Objective
from pipeline.rules.problem import Problem
from pipeline.search.greedy.passes import greedy_routes
from support import INSTANCES
from support.brute_force import Countdown, FlakyCrew, all_plans, assert_sound, best_plan, new_run, solved_case

NO_SHORTCUTS = ("enumeration", "diving")


@pytest.fixture
def as_if_large(monkeypatch):
    """Small cases go the way of large ones: ng-routes with cycles, loading by cuts, and a tree on listed routes."""
    monkeypatch.setattr(exact, "ELEMENTARY_ORDERS", 0)
    monkeypatch.setattr(exact, "_MOST_SETS", 0)
    monkeypatch.setattr(exact, "NEIGHBOURS", 3)
    monkeypatch.setattr(fixing, "_WIDEST_GAP", 1e9)
    monkeypatch.setattr(tactics, "_LARGEST_MIP", 12)


def watched(run, optimum):
    """Fails at the moment a bound is too high, since a later plan could hide that."""
    prove = run.prove

    def checked(cost=None, vehicles=None, unserved=0, distance=()):
        assert unserved < optimum.unserved or cost is None or cost <= optimum.cost + 1e-4
        prove(cost, vehicles, unserved, distance)

    run.prove = checked
    return run


def assert_proves(problem, optimum, **choices):
    run = watched(new_run(problem, **choices), optimum)
    solve_exact(run, run.deadline)
    assert run.bounds.optimal
    assert (run.best.unserved, run.best.cost) == (optimum.unserved, pytest.approx(optimum.cost, abs=1e-4))
    assert_sound(problem, run.best.routes)
    assert_sound(problem, run.pool.routes(), disjoint=False)
    return run


def test_the_tiny_cases_are_proven_at_their_known_optima():
    with open(INSTANCES / "tiny" / "optima.csv") as table:
        for row in csv.DictReader(table):
            run = new_run(Problem.of(rollspace.read(INSTANCES / "tiny" / f"{row['instance']}.json")))
            solve_exact(run, run.deadline)
            assert run.bounds.optimal and run.best.unserved == int(row["unserved"]), row
            assert run.best.cost == pytest.approx(float(row["cost"]), abs=1e-3), row


@pytest.mark.parametrize("matrix", [None, True])
def test_it_matches_brute_force_from_an_empty_run(matrix):
    for seed in range(40):
        problem, _, optimum = solved_case(seed, matrix=matrix) if matrix else solved_case(seed)
        assert_proves(problem, optimum)


@pytest.mark.parametrize("without", [(), *((name,) for name in PROOF_DEVICES + ACCELERATIONS[1:]), PROOF_DEVICES])
def test_it_matches_brute_force_with_each_device_off(as_if_large, without):
    for seed in range(20):
        problem, _, optimum = solved_case(seed)
        assert_proves(problem, optimum, without=without, routes=greedy_routes(problem) if seed % 2 else ())


def test_branching_alone_finds_and_proves_the_optimum(as_if_large):
    nodes = 0
    for seed in range(40):
        problem, _, optimum = solved_case(seed, matrix=True)
        nodes += assert_proves(problem, optimum, without=(*PROOF_DEVICES, "diving")).stats.nodes
    assert nodes > 80


def test_nodes_may_be_explored_on_workers_that_get_lost(as_if_large, monkeypatch):
    monkeypatch.setattr(subtrees, "_LEAST_LABELS", 0)
    sent = 0
    for seed in range(25):
        problem, _, optimum = solved_case(seed, matrix=True)
        run = watched(new_run(problem, without=(*PROOF_DEVICES, "diving")), optimum)
        run.crew = FlakyCrew(problem, run.settings, 3, every=2)
        solve_exact(run, run.deadline)
        run.crew.close()
        assert run.bounds.optimal and not optimum.beats(run.best)
        sent += run.crew.submitted
    assert sent > 20


def test_a_proof_goes_on_in_a_new_prover_after_every_node():
    handed_over = 0
    for seed in range(25):
        problem, _, optimum = solved_case(seed, matrix=True)
        run = new_run(problem, routes=greedy_routes(problem), without=PROOF_DEVICES)
        root, efforts = Node.root(problem, run.best), (pricing.ELEMENTARY_EXACT,)
        proof = Proof([root], Objective(problem, run.best), efforts, Relaxation(), problem.orders)
        while True:
            prover = Prover(run, proof, lambda cost: None)
            prover.tree.explore(run.deadline, nodes=1)
            if not prover.tree.can_go_on:
                break
            proof = pickle.loads(pickle.dumps(prover.hand_over(prover.tree.unfinished())))
            handed_over += 1
        assert prover.tree.is_closed and not optimum.beats(run.best), seed
    assert handed_over > 5


def test_devices_agree_on_a_week_too_large_for_brute_force():
    problem = Problem.of(rollspace.read(INSTANCES / "M3.json").with_orders(list(range(16))))
    run = new_run(problem, routes=greedy_routes(problem))
    solve_exact(run, run.deadline)
    for without in (NO_SHORTCUTS, ("subset-row-cuts", "arc-fixing")):
        assert_proves(problem, run.best, without=without, routes=greedy_routes(problem))


def test_cbc_can_run_the_whole_proof(as_if_large):
    for seed in range(4):
        problem, _, optimum = solved_case(seed)
        assert_proves(problem, optimum, lp="cbc", routes=greedy_routes(problem))


def test_a_least_number_of_routes_is_kept():
    raised = 0
    for seed in range(25):
        problem, routes, free = solved_case(seed)
        problem = replace(problem, fleet=problem.fleet._replace(min_routes=len(free.routes) + 1))
        optimum = best_plan(problem, routes)
        if not root_covers(problem, optimum):  # it serves fewer orders than the routes that are asked for
            run = new_run(problem)
            solve_exact(run, run.deadline)
            assert not run.bounds.optimal
        else:
            raised += len(assert_proves(problem, optimum).best.routes) > len(free.routes)
    assert raised > 5


def test_sets_that_the_packer_gives_up_on_are_not_lost():
    cases = [solved_case(seed, 6) for seed in range(60)]
    splittable = [case for case in cases if case[0].cargo.items["splittable"].any()]
    assert len(splittable) > 8
    for problem, _, optimum in splittable[:12]:
        assert_proves(problem, optimum)


@pytest.mark.parametrize("looks", [3, 10, 30, 100, 300])
def test_a_run_cut_short_by_time_claims_nothing_false(as_if_large, looks):
    for seed in range(20):
        problem, routes, optimum = solved_case(seed, matrix=True)
        run = watched(new_run(problem, routes=greedy_routes(problem)), optimum)
        solve_exact(run, Countdown(looks))
        assert not run.bounds.optimal or not optimum.beats(run.best)
        rivals = [plan for plan in all_plans(problem, routes) if plan.unserved <= run.bounds.unserved]
        assert all((run.bounds.cost or 0) <= plan.cost + 1e-4 for plan in rivals)


@pytest.mark.parametrize("most_labels", [3, 12, 30])
def test_a_run_cut_short_by_label_caps_claims_nothing_false(as_if_large, monkeypatch, most_labels):
    for name in ("QUICK", "RELAXED_QUICK", "RELAXED_CAREFUL", "RELAXED_AGGRESSIVE", "RELAXED_EXACT"):
        monkeypatch.setattr(pricing, name, getattr(pricing, name)._replace(most_labels=most_labels))
    unproven = 0
    for seed in range(12):
        problem, _, optimum = solved_case(seed)
        run = watched(new_run(problem, without=["diving"]), optimum)
        solve_exact(run, Countdown(3000))
        assert not run.bounds.optimal or not optimum.beats(run.best)
        unproven += not run.bounds.optimal
    assert unproven
