"""Where a truck is at any moment, what it has aboard, and what its driver has worked."""

import json

import pytest

import rollspace
from pipeline.model.instance import Carried, Promise
from support.replans import DAYS, QUICKLY, changes, order, plan_of, replan, route, served, usual_plan, van, week


def minutes_worked(vehicle):
    return sum(step.end - step.start for step in vehicle.worked if step.kind not in ("wait", "break", "rest"))


@pytest.mark.parametrize(
    ("now", "at", "opens", "aboard", "worked", "cost"),
    [
        (370, "mill", 390, ["a", "b"], 30, 340),  # loading
        (400, "stand at a", 450, ["a", "b"], 90, 280),  # on a leg
        (450, "stand at a", 450, ["a", "b"], 90, 280),  # the service has not begun
        (451, "stand at a", 470, ["b"], 110, 280),
        (600, "mill", 670, [], 310, 100),  # on the way home
    ],
)
def test_what_has_begun_is_finished(now, at, opens, aboard, worked, cost):
    result = replan(week(), usual_plan(week()), now)
    truck = van(result)
    assert (truck.underway.at, truck.periods[0], minutes_worked(truck)) == (at, (opens, 1080), worked)
    assert [row.order for row in truck.underway.aboard] == aboard
    assert [each.id for each in result.instance.orders] == [*aboard, "c"]
    assert (truck.count, truck.fixed_cost, truck.underway.trips_left, van(result, "van").count) == (1, 0, 1, 1)
    assert van(result, "van").periods[0] == (now, 1080)
    assert (result.changes, result.plan.cost) == ([], cost)


@pytest.mark.parametrize(("now", "periods"), [(100, DAYS), (360, DAYS), (700, DAYS[1:]), (1500, DAYS[1:])])
def test_a_truck_at_home_is_not_under_way(now, periods):
    result = replan(week(), usual_plan(week()), now)
    assert (van(result).underway, van(result).worked, [list(each) for each in van(result).periods]) == (
        None,
        (),
        periods,
    )
    assert result.instance.orders[-1].promised == Promise("van#1", 110, len(periods) - 1)  # 340 km for 3 stops


def test_a_truck_that_is_home_early_goes_out_again_for_a_new_order():
    today = week([*week()["orders"], order("rush", 30, windows=[[700, 900]])], count=1)
    result = replan(today, usual_plan(week()), 700)
    assert served(result)["rush"] == ("van#1", 0) and minutes_worked(van(result)) == 310
    assert list(changes(result, "call")) == ["van#1"] and list(changes(result, "new")) == ["rush"]
    today["vehicle_types"][0]["max_trips"] = 1
    assert list(changes(replan(today, usual_plan(week()), 700), "unserved")) == ["rush"]


@pytest.mark.parametrize(("pause", "minutes"), [("break", 45), ("rest", 660), ("wait", 20)])
def test_a_pause_goes_on_and_keeps_its_times(pause, minutes):
    document = week(driver={"rules": "eu"}, periods=None, max_trips=1)
    document["orders"].pop()
    plan = plan_of(document, route(document, 360, "load", "a", (pause, minutes), "b"))
    result = replan(document, plan, 480)
    assert (van(result).periods, van(result).worked[-1].end) == (((480, 2880),), 470)
    assert [step.start for step in result.plan.routes[0].timeline if step.order] == [530 + minutes]
    assert replan(document, plan, 480, ("cancel", "b")).plan.distance == 60


def test_a_truck_that_rests_by_the_road_first_reaches_its_stop():
    document = week([order("far", 700)], {"rest": 600, "max_work": 500}, periods=None)
    document["horizon"] = [0, 5000]
    plan = rollspace.solve(rollspace.from_dict(document), **QUICKLY)
    steps = plan.routes[0].timeline
    rest, service = (next(step for step in steps if step.kind == kind) for kind in ("rest", "service"))
    truck = van(replan(document, plan, rest.start + 5))
    assert (truck.underway.at, truck.periods[0][0]) == ("stand at far", service.start) and rest in truck.worked


def test_one_driver_keeps_the_weeks_hours():
    document = week(driver={"rest": 600, "max_total_work": 520}, one_driver=True, count=1)
    today = document | {"orders": [*document["orders"], order("more", 80)]}
    result = replan(today, usual_plan(document), 1500)
    assert minutes_worked(van(result)) == 310 and len(result.plan.unserved) == 1
    later = replan(document, replan(document, usual_plan(document), 500).plan, 1890)
    assert minutes_worked(van(later)) == 410 and [step.kind for step in van(later).worked].count("rest") == 1


def test_what_was_collected_is_carried_until_its_unloading_has_begun():
    farms = [order(name, x, items=[{"quantity": 4, "collect": True}]) for name, x in (("a", 60), ("b", 120))]
    document = week(farms, depot={"unload_service": 40}, max_trips=2)
    plan = plan_of(document, route(document, 360, "a", "unload", "b", "unload"))
    assert van(replan(document, plan, 430)).underway.carrying == (Carried("1", 4),)
    emptied = van(replan(document, plan, 510))
    assert (emptied.underway.carrying, emptied.periods[0][0], emptied.underway.trips_left) == ((), 540, 0)


def test_goods_that_were_topped_up_stay_as_they_were_loaded():
    document = week([order("a", 60, items=[{"quantity": 4, "up_to": 9, "amounts": {"kg": 8}}])], limits={"kg": 99})
    plan = plan_of(document, route(document, 360, "load", ("a", 7)))
    assert replan(document, plan, 400).plan.routes[0].loading[0].quantity == 7
    assert van(replan(document, plan, 400, ("cancel", "a"))).underway.carrying == (Carried("1", 7, None, {"kg": 14}),)


@pytest.mark.parametrize("chained", [False, True])
def test_a_divided_order_is_partly_served_partly_aboard_and_partly_still_to_load(chained):
    document = week([order("big", 60, max_visits=3, items=[{"quantity": 27, "splittable": True}])])
    today = route(document, 360, "load", ("big", 10), "load", ("big", 9))
    first = replan(document, plan_of(document, today, route(document, 1800, "load", ("big", 8), period=1)), 570)
    [rest] = first.instance.orders
    assert (rest.quantity, rest.max_visits, van(first).underway.aboard[0].quantity, first.changes) == (17, 2, 9, [])
    second = replan(first.instance if chained else document, first.plan, 1000)
    assert [(each.quantity, each.max_visits) for each in second.instance.orders] == [(8, 1)]
    assert van(second, "van").count == 1
    assert replan(second.instance if chained else document, second.plan, 2500).instance.orders == ()


def test_a_stand_has_the_roads_of_its_place():
    document, roads = week(), [[0, 60, 120, 50], [61, 0, 60, 110], [120, 62, 0, 170], [50, 111, 171, 0]]
    plan = usual_plan(document)
    document["travel"] = {"metric": "matrix", "distance": roads, "duration": roads}
    assert replan(document, plan, 460).instance.travel.distance.tolist() == roads  # the stand in place of its order
    assert replan(document, plan, 400).instance.travel.distance[1].tolist() == [61, 0, 0, 60, 110]


def test_a_version_1_week_is_loaded_as_it_leaves():
    instance, plan = rollspace.read("instances/M1.json"), rollspace.read_plan("instances/M1.plan.json")
    first = plan.routes[0]
    now = next(step.start for step in first.timeline if step.kind == "service") + 1
    result = replan(instance, plan, now, move_cost=1e6)
    truck = van(result, f"{first.vehicle_type}#{first.id}")
    assert {row.order for row in truck.underway.aboard} == set(first.orders[1:])
    assert (result.plan.version, result.changes, result.plan.unserved) == (3, [], ())


def test_served_orders_may_be_deleted_from_the_sheet_and_other_deletions_are_cancellations():
    plan, without_a = usual_plan(week()), week(week()["orders"][1:])
    result = replan(without_a, plan, 460)
    assert (van(result).underway.at, van(result).periods[0][0], result.changes) == ("stand at b", 530, [])
    result = replan(without_a, plan, 370)
    assert van(result).underway.carrying[0].quantity == 4 and list(changes(result, "cancelled")) == ["a"]


def test_an_order_that_has_grown_since_its_loading_is_loaded_anew():
    result = replan(week([order("a", 60), order("b", 120, 6), order("c", -50)]), usual_plan(week()), 400)
    assert Carried("1", 4, "oil") in van(result).underway.carrying and "b" in served(result)


def test_a_week_that_is_written_with_trucks_under_way_is_replanned():
    instance = rollspace.read("instances/tiny-underway/u001.json")
    plan = rollspace.solve(instance, **QUICKLY)
    now = min(step.start for each in plan.routes for step in each.timeline if step.kind == "service")
    result = replan(instance, json.loads(json.dumps(plan.to_dict())), now)
    assert set(served(result)) == {name for each in plan.routes for name in each.orders}


def test_a_week_that_is_over_has_an_empty_plan(tmp_path):
    result = replan(week(), usual_plan(week()), 2800, out=tmp_path)
    assert (result.instance.orders, result.plan.routes, result.plan.cost) == ((), (), 0)


def test_a_compartment_that_is_full_to_the_solvers_tolerance_is_no_obstacle():
    document = week([order("a", 60, items=[{"quantity": 4, "up_to": 12}])])
    plan = plan_of(document, route(document, 360, "load", ("a", 10.000002)))
    assert van(replan(document, plan, 400)).underway.aboard[0].quantity == 10
