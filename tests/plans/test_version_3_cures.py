"""Under version 3's rules too, a reason is true, and its cure, followed word by word, gets the order served."""

import re
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import rollspace
from pipeline.model.instance import Compartment, Depot, Driver, Grace, Item, Place, Underway
from pipeline.model.plan import LoadRow, Step
from pipeline.rules.fleet import build_fleet
from pipeline.rules.problem import Problem
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.verdict import judge
from rollspace.plans.reasons import Reasons
from support import INSTANCES
from support.cures import CURES_OF_VERSION_3, follow, has_own_routes
from support.hard_weeks import hard_week
from support.one_road import along_a_road, order, truck
from support.reasons import reasons_for

YARD, PLANT = Depot("yard", Place(x=0, y=0), takes=()), Depot("plant", Place(x=50, y=0), takes=("glass",))
GLASS, OIL = Item(4, "glass", collect=True), Item(4, "oil")
DAYS = ((0, 600), (1440, 2040))


def road(items=(GLASS,), depots=(YARD, PLANT), vehicle=None, **more):
    vehicle = vehicle or truck(unloads_at=("plant",))
    return along_a_road(
        replace(order("a", 30), items=items, **more), trucks=(vehicle,), depots=depots, horizon=(0, 2880)
    )


def on_the_road(items=(OIL,), **more):
    underway = Underway("plant", (LoadRow("a", 0, "c1", 4),))
    return road(items, vehicle=truck(count=1, underway=underway, periods=((100, 600),)), **more)


def said(instance):
    return reasons_for(instance, np.flatnonzero(build_fleet(instance).is_underway))


def filling(least):
    return replace(truck(unloads_at=("plant",)), compartments=(Compartment("c1", 10, min_fill=least),))


CASES = [
    (road(vehicle=truck()), 'nowhere to unload: .* takes "glass"; let depot yard take "glass"$'),
    (
        road(depots=(YARD, replace(PLANT, windows=((0, 20),)))),
        "depot plant is closed: its last unloading starts day 0 00:20, .*; let depot plant unload from .* 00:50$",
    ),
    (road((Item(2),), vehicle=filling(5)), "too small for a least fill: .*; let each .* topped up to 5 "),
    (road(vehicle=filling(5)), "min_fill asks for 5 or more; lower each min_fill of truck to 4$"),
    (road((Item(25, splittable=True),)), r"too large for the truck: 25 in all, .*; set its max_visits to 3 \(or split"),
    (road((Item(25, splittable=True),), max_visits=2), "too large for its 2 visits: 25 to move, .* max_visits to 3"),
    (road((Item(21, splittable=True),), vehicle=filling(5)), "; set its max_visits to 3$"),
    (road((Item(15),), max_visits=2), r"no way was found to share it among 2 visits .*; mark its items splittable"),
    (
        road((Item(25, splittable=True),), vehicle=truck(count=1), max_visits=3),
        "no truck left: it takes 3 visits, .*; add 2 trucks of type truck$",
    ),
    (
        road(windows=((0, 10),), late=Grace(5, 60)),
        r"with its grace of 5 min, the last closes day 0 00:15, .* \(or allow it a grace of 20 min\)$",
    ),
    (road((Item(12), replace(GLASS, quantity=11))), "too large for the truck: 12 to deliver, .* max_visits to 2"),
    (road((Item(2), replace(GLASS, quantity=11))), "too large for the truck: 11 to collect, "),
    (
        replace(road((Item(2, "oil"), GLASS)), incompatible_categories=(("oil", "glass"),)),
        "with oil apart from glass: they are 2 and 4 to collect, .*; set its max_visits to 2",
    ),
    (
        road(
            (Item(4),),
            vehicle=truck(
                count=1,
                one_driver=True,
                periods=((600, 1400),),
                driver=Driver(600, 720, max_total_work=520),
                worked=(Step("service", 0, 500),),
            ),
        ),
        "have begun their week, and can no longer serve it; add a truck like truck at its depot, with a rested driver",
    ),
    (on_the_road(windows=((0, 110),)), "aboard truck, which can no longer serve it: no window .* until day 0 02:00"),
    (
        on_the_road((Item(18, splittable=True),), max_visits=2),
        "partly aboard truck; for the rest, too large for the truck: 14 in all, .*; have it loaded anew",
    ),
    (on_the_road(service=460), "aboard truck, which can no longer serve it: the truck cannot be back in time"),
]


@pytest.mark.parametrize("by_grace", [False, True])
@pytest.mark.parametrize(("instance", "words"), CASES)
def test_each_rule_is_named_and_cured(instance, words, by_grace):
    [reason] = said(instance)
    assert re.search(words, reason)
    assert not has_own_routes(instance, instance.orders[0])
    cured, _ = follow(instance, reason, by_grace)
    assert has_own_routes(cured, cured.orders[0])


def test_a_day_off_is_no_free_truck_if_its_one_driver_has_no_hours_left():
    vehicle = truck(count=1, one_driver=True, periods=DAYS, driver=Driver(600, 720, max_total_work=100))
    week = along_a_road(order("a", 40, 10), order("b", 45, 10), trucks=(vehicle,), horizon=(0, 2880))
    monday, tuesday = Draft("1", ("a",)), Draft("2", ("b",))
    [row] = Reasons(week, Problem.of(week)).explained(judge(week, [monday])[0]).unserved
    assert re.search("^no truck left: .* one driver's hours .*; add a truck of type truck", row.reason)
    assert judge(week, [monday, tuesday])[0] is None
    assert judge(follow(week, row.reason)[0], [monday, tuesday])[0].unserved == ()


@pytest.mark.filterwarnings("ignore:.*which no vehicle type limits")
def test_reasons_are_true_of_any_order_and_their_cures_work():
    followed = Counter()
    for seed in range(30):
        week = hard_week(seed)
        if judge(week, [])[0] is None:  # a truck gets home only by way of other stops
            continue
        for index, reason in enumerate(said(week)):
            instance = week.with_orders([index, *(other for other in range(len(week.orders)) if other != index)])
            cured, cures = follow(instance, reason, by_grace=seed % 4 < 2)
            followed.update(cures)
            if not re.search("not placed|optional|it takes|if it had no other stops", reason):
                assert not has_own_routes(instance, instance.orders[0]), (seed, reason)
            if cures or "not placed" in reason:
                assert has_own_routes(cured, cured.orders[0]), (seed, reason)
    assert len(followed.keys() & CURES_OF_VERSION_3.keys()) >= 4, followed


def test_a_solve_of_a_week_under_way_gives_its_reasons():
    plan = rollspace.solve(rollspace.read(INSTANCES / "tiny-underway" / "u026.json"), workers=0, iterations=100)
    assert any(row.reason.startswith("over the truck's limit: 115 kg") for row in plan.unserved)
