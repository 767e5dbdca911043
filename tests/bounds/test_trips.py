"""The bounds for routes with trips, each alone against trying every plan."""

import functools

import pytest

from pipeline.bounds.root import EFFORTS, Root
from pipeline.bounds.trips import bound_by_trips
from pipeline.bounds.trucks import bound_trucks
from pipeline.master.node import Node, root_covers
from pipeline.pricing.graph import PricingGraph, Relaxation
from pipeline.proof.prover import Proof, Prover
from pipeline.rules.objective import Objective
from pipeline.search.greedy.passes import greedy_routes
from support.brute_force import new_run
from support.tiny_weeks import tiny_week
from support.week_trials import WeekTrial

CASES = 30
COARSE = Relaxation(rests=False, is_coarse=True)


@functools.cache
def trials():
    found = []
    for seed in range(CASES):
        week = tiny_week(seed)
        for vehicle in week["vehicle_types"] * (seed % 5 < 2):
            vehicle["max_trips"] = 4
        if (trial := WeekTrial(week)).problem and trial.plans:
            found.append(trial)
    return found


def coarse_proof(run):
    objective = Objective(run.problem, run.best, penalises=False)
    return Proof([Node.root(run.problem, run.best)], objective, EFFORTS, COARSE, 8)


def coarse_root(run):
    def prove(cost):
        run.prove(cost, unserved=run.best.unserved)

    list(Root(Prover(run, coarse_proof(run), prove), prove).climb(0.0))


def trucks(run):
    list(bound_trucks(run, coarse_proof(run)))


@pytest.mark.parametrize(
    ("bound", "device", "figure"),
    [
        (bound_by_trips, "ascent by trips", "cost"),
        (coarse_root, "priced root", "cost"),
        (trucks, "priced root", "vehicles"),
    ],
)
def test_a_bound_holds_for_every_plan(bound, device, figure):
    reached = 0
    for trial in trials():
        run = new_run(trial.problem, 60.0, greedy_routes(trial.problem))
        if run.best.routes and run.problem.allows(device) and root_covers(run.problem, run.best):
            bound(run)
            assert not run.stats.false_bounds
            assert not list(trial.false_bounds(run.best.unserved, run.bounds.cost, run.bounds.vehicles))
            reached += bool(getattr(run.bounds, figure))
    assert reached >= 8


def test_some_of_those_cases_leave_trips_uncounted():
    graphs = [PricingGraph(trial.problem, 0, COARSE, True) for trial in trials() if trial.problem.has_trips]
    assert {graph.trips.is_counted for graph in graphs} == {False, True}
