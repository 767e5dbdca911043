import csv
from concurrent.futures import Future
from dataclasses import replace

import pytest

import rollspace
from pipeline.methods.by_name import run_method
from pipeline.rules.problem import Problem
from pipeline.run.crew import InlineCrew, ThreadCrew, Worker, WorkerLost
from support import INSTANCES
from support.cases import random_instance
from support.solving import assert_columns_valid, assert_solution_valid, inline_run


def test_default_method_reaches_and_proves_every_tiny_optimum():
    with open(INSTANCES / "tiny" / "optima.csv", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 80
    for row in rows:
        plan = rollspace.solve(rollspace.read(INSTANCES / "tiny" / f"{row['instance']}.json"), workers=0, time_limit=60)
        found = (plan.status, len(plan.unserved), plan.cost)
        assert found == ("optimal", int(row["unserved"]), pytest.approx(float(row["cost"]), abs=1e-3)), row


@pytest.mark.parametrize(("name", "iterations"), [("L2", 150_000), ("L5", 60_000)])
def test_a_seed_and_an_iteration_limit_repeat_a_run(name, iterations):
    instance = rollspace.read(INSTANCES / f"{name}.json")
    first, second = (rollspace.solve(instance, workers=0, seed=3, iterations=iterations) for _ in range(2))
    assert first.routes == second.routes
    assert first.stats["steps"] == second.stats["steps"] == iterations


@pytest.mark.parametrize("seed", range(6))
def test_regions_of_a_large_plan_share_out_stops_and_a_limited_fleet(seed):
    instance = random_instance(seed, orders=220, splittable=False, tightness=0.5)
    vehicles = tuple(replace(vehicle, count=12 + 5 * seed) for vehicle in instance.vehicle_types)
    problem = Problem.of(replace(instance, vehicle_types=vehicles))
    greedy = inline_run(problem, method="greedy")
    run_method(greedy)
    run = inline_run(problem, iterations=10_000, seed=seed, without=frozenset({"master"}))
    run.crew = ThreadCrew(problem, run.settings, 3)
    run_method(run)
    run.crew.close()
    assert_solution_valid(problem, run.best.routes)
    assert_columns_valid(problem, run.pool.routes()[-300:])
    assert run.best.beats(greedy.best)


def test_a_run_stops_once_the_gap_that_was_asked_for_is_proven():
    plan = rollspace.solve(rollspace.read(INSTANCES / "L3.json"), workers=0, iterations=1_000_000, gap=8)
    assert plan.gap_percent <= 8
    assert 0 < plan.stats["steps"] < 1_000_000


def test_a_greedy_plan_carries_a_bound():
    plan = rollspace.solve(rollspace.read(INSTANCES / "M3.json"), method="greedy")
    assert plan.least_vehicles == 2
    assert 20_000 < plan.lower_bound <= 22_811.50


class FlakyCrew(InlineCrew):
    submitted = 0

    def submit(self, worker, task):
        self.submitted += 1
        if self.submitted % 3:
            return super().submit(worker, task)
        future = Future()
        future.set_exception(WorkerLost())
        return future


def test_lost_tasks_do_not_end_the_search():
    problem = Problem.of(rollspace.read(INSTANCES / "L5.json"))
    run = inline_run(problem, iterations=60_000)
    run.crew = FlakyCrew(Worker(problem, run.settings))
    run_method(run)
    assert_solution_valid(problem, run.best.routes)
    assert (run.best.unserved, run.stats.steps) == (0, 60_000)
