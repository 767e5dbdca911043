"""Starting from a given plan, and locking its routes."""

from dataclasses import replace

import pytest

import rollspace
from pipeline.model.errors import InputError
from pipeline.model.plan import Step
from pipeline.rules.problem import Problem
from rollspace.checker import check
from rollspace.formats import InputWarning
from rollspace.formats.plan_json import read_plan
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.starting import Start
from rollspace.own_plans.verdict import judge
from support import INSTANCES
from support.cases import random_instance
from support.one_road import along_a_road, order, save_plan, truck

ROAD = along_a_road(order("a", 10), order("b", 20), order("c", 30), order("d", 40), trucks=(truck(count=3),))


def own_plan(instance, **routes):
    return judge(instance, [Draft(name, tuple(orders)) for name, orders in routes.items()])[0]


def solve(instance, method="greedy", **options):
    return rollspace.solve(instance, method=method, workers=0, time_limit=60, **options)


def offered(start):
    routes = start.routes(Problem.of(start.instance))
    return sorted("".join(start.instance.orders[stop - 1].id for stop in route.stops) for route in routes)


def test_without_a_plan_nothing_changes():
    start, plan = Start(ROAD, None, ()), own_plan(ROAD, x="abcd")
    assert (start.instance, offered(start), start.complete(plan), start.savings(plan)) == (ROAD, [], plan, None)


def test_a_best_plan_never_comes_back_worse():
    instance, best = rollspace.read(INSTANCES / "M1.json"), read_plan(INSTANCES / "M1.plan.json")
    assert solve(instance).cost > best.cost + 1
    assert solve(instance, start_from=INSTANCES / "M1.plan.json").cost <= best.cost + 1e-3


@pytest.mark.parametrize("seed", range(25))
def test_locked_routes_come_back_unchanged_in_a_plan_that_is_no_worse(seed, tmp_path):
    instance = random_instance(seed, orders=9)
    given = solve(instance)
    locked = given.routes[seed % 2 :: 2]
    plan = solve(instance, start_from=save_plan(given, tmp_path / "plan.json"), lock=[route.id for route in locked])
    assert check(instance, plan) == []
    assert plan.routes[: len(locked)] == locked
    assert len({route.id for route in plan.routes}) == plan.vehicles
    assert (len(plan.unserved), plan.cost) <= (len(given.unserved), given.cost + 1e-3)


def test_a_plan_that_passes_only_by_the_checkers_rounding_is_not_lost():
    instance = along_a_road(order("a", 100, windows=((0, 100),)))
    given = own_plan(instance, x="a")
    tighter = replace(instance, orders=(order("a", 100, windows=((0, 100 - 5e-5),)),))
    with pytest.warns(InputWarning):
        assert solve(tighter, start_from=given).routes == given.routes


def test_a_proof_about_the_unlocked_orders_is_not_claimed_for_the_whole():
    plan = solve(ROAD, "compact", start_from=own_plan(ROAD, x="ad", y="b", z="c"), lock=["x"])
    assert (plan.status, plan.lower_bound, plan.least_vehicles, plan.distance_bound) == ("feasible", None, None, None)
    assert plan.cost == plan.history[-1].cost == plan.stats["lower_bound_with_locks"] == 2140
    assert all(milestone.lower_bound is None for milestone in plan.history)


def test_every_route_may_be_locked():
    given = own_plan(ROAD, x="ad", y="bc")
    assert solve(ROAD, start_from=given, lock=["x", "y"]).routes == given.routes


def test_new_orders_are_put_in_and_old_ones_taken_out():
    changed = replace(ROAD, orders=(*ROAD.orders[1:], order("e", 35), order("f", 5, 10)))
    with pytest.warns(InputWarning, match="no such order: a"):
        start = Start(changed, own_plan(ROAD, x="ab", y="cd"))
    assert offered(start) == ["bced", "f"]


def test_a_route_that_no_longer_works_loses_the_stop_at_fault():
    changed = replace(ROAD, orders=(order("a", 10, windows=((0, 15),)), *ROAD.orders[1:]))
    with pytest.warns(InputWarning, match=r"route x: order a is taken off \(stop 2 .* no window"):
        assert offered(Start(changed, own_plan(ROAD, x="bacd"))) == ["abcd"]


def test_with_fewer_trucks_the_longest_routes_stay():
    with pytest.warns(InputWarning, match="route x is given up: no truck left"):
        start = Start(replace(ROAD, vehicle_types=(truck(count=1),)), own_plan(ROAD, x="a", y="bcd"))
    assert offered(start) == ["abcd"]


def test_a_locked_route_keeps_its_own_timetable_while_that_holds():
    given = own_plan(ROAD, x="abcd")
    later = tuple(replace(step, start=step.start + 300, end=step.end + 300) for step in given.routes[0].timeline)
    given = replace(given, routes=(replace(given.routes[0], timeline=(Step("wait", 0, 300), *later)),))
    assert solve(ROAD, start_from=given, lock=["x"]).routes == given.routes
    shorter = replace(ROAD, horizon=(0, 200))
    with pytest.warns(InputWarning, match="needs a new timetable"):
        assert solve(shorter, start_from=given, lock=["x"]).routes[0].orders == tuple("abcd")


@pytest.mark.parametrize(
    ("instance", "lock", "message"),
    [
        (ROAD, ["w"], 'no route "w"; it has x and y'),
        (replace(ROAD, horizon=(0, 50)), ["y"], "route y cannot be kept: .* cannot be back in time"),
        (replace(ROAD, vehicle_types=(truck(count=1),)), ["x", "y"], "route y cannot be kept: no truck left"),
        (along_a_road(order("q", 1)), [], "is it the right plan"),
    ],
)
def test_a_start_that_cannot_be_honoured_is_refused(instance, lock, message):
    with pytest.raises(InputError, match=message):
        Start(instance, own_plan(ROAD, x="ab", y="cd"), lock)


def test_a_locked_route_goes_on_without_a_cancelled_order_and_keeps_its_loading():
    two = replace(ROAD, vehicle_types=(truck(sizes=(5, 5)),))
    given = own_plan(two, x="cab", y="d")
    moved = tuple(replace(row, compartment="c2" if row.order == "b" else "c1") for row in given.routes[0].loading)
    given = replace(given, routes=(replace(given.routes[0], loading=moved), given.routes[1]))
    with pytest.warns(InputWarning) as caught:
        plan = solve(two.with_orders([1, 2]), start_from=given, lock=["x", "y"])
    assert [(route.id, route.orders) for route in plan.routes] == [("x", ("c", "b"))]
    assert plan.routes[0].loading == tuple(row for row in moved if row.order != "a")
    assert [str(each.message).removeprefix("start from: ") for each in caught] == [
        "left out, as the instance has no such order: a and d",
        "locked route x goes on without a",
        "locked route y is dropped, as it has no orders left",
        "route x keeps its sequence and its truck, but needs a new timetable",
    ]


def test_a_lock_needs_a_plan():
    with pytest.raises(InputError, match="--start-from"):
        Start(ROAD, None, ["1"])


def test_savings_are_counted_against_a_sheet(tmp_path):
    (tmp_path / "mine.csv").write_text("route,order\nx,a\nx,d\ny,b\n")
    line = Start(ROAD, tmp_path / "mine.csv").savings(own_plan(ROAD, x="abcd"))
    assert line == "Against the starting plan: 1 truck saved, 40 mi saved, 1 order more served"


def test_a_hopeless_route_is_given_up_whole():
    instance = along_a_road(*(order(f"o{k}", k) for k in range(40)))
    given = own_plan(replace(instance, vehicle_types=(truck(sizes=(40,)),)), x=[each.id for each in instance.orders])
    with pytest.warns(InputWarning, match="route x: given up"):
        assert offered(Start(instance, given)) == []
