"""Running a method without the public face, and judging routes by the plain schedule and packer."""

import math

import pytest

from pipeline.model.settings import Settings
from pipeline.rules.loading.loader import Loader
from pipeline.rules.schedule import can_drive
from pipeline.run.crew import InlineCrew, Worker
from pipeline.run.state import Run


def inline_run(problem, **settings):
    chosen = Settings(time_limit=math.inf, **settings)
    return Run(problem, chosen, InlineCrew(Worker(problem, chosen)), math.inf)


def assert_columns_valid(problem, routes):
    loader = Loader(problem.cargo)
    for route in routes:
        assert len(set(route.stops)) == len(route.stops) > 0
        assert can_drive(problem, route), route
        assert loader.fits(route.kind, route.stops), route
        assert route.cost == pytest.approx(problem.route(route.kind, route.stops).cost)


def assert_solution_valid(problem, routes):
    assert_columns_valid(problem, routes)
    stops = [stop for route in routes for stop in route.stops]
    assert len(set(stops)) == len(stops)
    assert (problem.routes_by_kind(routes) <= problem.fleet.count).all()
