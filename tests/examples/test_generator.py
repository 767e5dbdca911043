"""Generated weeks are repeatable, comparable across trailers and windows, and can be served."""

from dataclasses import replace
from statistics import mean, median

import pytest

import rollspace
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from rollspace.cli import main
from rollspace.examples.generator import generate_week
from support import INSTANCES


def test_the_seed_alone_decides_the_orders():
    week = generate_week(60, seed=3)
    assert week == generate_week(60, seed=3)
    assert week.orders != generate_week(60, seed=4).orders
    assert week.orders == generate_week(60, seed=3, compartments=2).orders
    assert week.orders[:25] == generate_week(25, seed=3).orders
    for several, one in zip(week.orders, generate_week(60, seed=3, windows="one").orders, strict=True):
        assert len(one.windows) == 1 < len(several.windows)
        assert one.windows[0] in several.windows
        assert replace(one, windows=several.windows) == several


@pytest.mark.parametrize("compartments", [2, 4, 6, 8])
def test_every_order_can_be_served_alone_in_its_one_window(compartments):
    week = generate_week(800, seed=compartments, compartments=compartments, windows="one")
    assert len(week.vehicle_types[0].compartments) == compartments
    problem = Problem.of(week)
    loader = Loader(problem.cargo)
    assert [
        stop for stop in range(1, 801) if not (can_drive(problem, problem.route(0, [stop])) and loader.fits(0, [stop]))
    ] == []


def test_a_week_resembles_the_shipped_ones():
    shipped, week = rollspace.read(INSTANCES / "X1.json"), generate_week(1000, seed=1)
    assert (week.vehicle_types, week.driver, week.horizon) == (shipped.vehicle_types, shipped.driver, shipped.horizon)
    assert set(week.incompatible_categories) == set(shipped.incompatible_categories)

    def traits(instance):
        orders = instance.orders
        miles = median(Problem.of(instance).roads.distance[0])
        return [miles, mean(order.quantity for order in orders), mean(len(order.windows) for order in orders)]

    assert traits(week) == pytest.approx(traits(shipped), rel=0.15)


def test_every_bad_argument_is_named():
    with pytest.raises(rollspace.InputError) as refusal:
        generate_week(30_001, seed=-1, compartments=5, windows="two")
    named = [mistake.split(":")[0] for mistake in refusal.value.mistakes]
    assert named == ["orders", "seed", "compartments", "windows"]


def test_the_command_writes_the_week_and_spares_another_file(tmp_path, capsys):
    out = tmp_path / "week.json"
    command = ["generate", "--orders", "12", "--compartments", "8", "--windows", "one", "--out", str(out)]
    assert main([*command, "--seed", "5"]) == 0
    assert main([*command, "--seed", "6"]) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert rollspace.read(out) == generate_week(12, 5, 8, "one")
    assert main([*command, "--seed", "6", "--overwrite"]) == 0
    assert rollspace.read(out) == generate_week(12, 6, 8, "one")
