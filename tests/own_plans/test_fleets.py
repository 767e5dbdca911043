"""A planner's own routes where trucks drive on several days and load more than once."""

import datetime
import re
from dataclasses import replace

import pytest

import rollspace
from pipeline.model.errors import InputError
from pipeline.model.instance import Depot, Item, Margin, Place
from pipeline.model.presets import PRESETS
from rollspace.formats import InputWarning
from support.fleets import random_fleet
from support.one_road import along_a_road, order, save_plan, truck
from support.own_sheets import sheet_judge

TANKER = truck(count=2, max_trips=2, periods=((300, 1080), (1740, 2520)), loads_at=("near", "far"), limits={"kg": 9})
WEEK = along_a_road(
    *(order(name, milepost, 6, "oil") for name, milepost in zip("abc", (20, 25, 45), strict=True)),
    order("g", 40, 2, "gas"),
    order("p", 10, 1, "oil", needs=("pump",), prize=70.0),
    replace(order("h", 15), items=(Item(1, "oil", amounts={"kg": 10}),), prize=5.0),
    trucks=(TANKER,),
    depots=(Depot("near", Place(x=0, y=0), 20, supplies=("oil",)), Depot("far", Place("Far End", x=50, y=0), 20)),
    horizon=(0, 3 * 1440),
    start=datetime.date(2027, 1, 4),
)


@pytest.fixture
def verdict(tmp_path):
    return sheet_judge(tmp_path, WEEK)


def outline(plan):
    return [
        (route.id, route.truck, route.period, [(trip.load.depot, "".join(trip.orders)) for trip in route.trips])
        for route in plan.routes
    ]


def solve(instance, **options):
    return rollspace.solve(instance, workers=0, iterations=200, **options)


@pytest.mark.filterwarnings("ignore:.*the numbers decide")
@pytest.mark.parametrize(
    "text",
    [
        "truck,day,trip,order | T,Mon,1,a | T,Mon,2,b | T,Mon,2,g | T,Tue,1,c",
        "truck,day,trip,stop,order | T,Mon,2,2,g | T,Tue,1,1,c | T,Mon,1,1,a | T,Mon,2,1,b",
        "truck,day,depot,order | T,Mon,near,a | T,,far end,b | T,,,g | T,Tue,,c",
        "Fahrzeug;Wochentag;Fahrt;Auftrag | T;Mon;1;a | T;Mon;2;b | T;Mon;2;g | T;Tue;1;c",
    ],
)
def test_a_sheet_gives_truck_day_and_trip(verdict, text):
    plan, _ = verdict(text)
    assert outline(plan) == [("T Mon", "T", 0, [("near", "a"), ("far", "bg")]), ("T Tue", "T", 1, [("near", "c")])]
    assert (plan.vehicles, plan.cost) == (1, 1000 + 130 + 90 + 75)


def test_what_the_sheet_leaves_open_is_chosen(verdict):
    plan, _ = verdict("route,order | x,a | x,b | y,c")
    assert outline(plan) == [("x", 1, 0, [("near", "a"), ("near", "b")]), ("y", 1, 1, [("near", "c")])]


def test_a_night_shift_belongs_to_the_day_on_which_it_begins(verdict):
    nights = replace(WEEK, vehicle_types=(replace(TANKER, periods=((1400, 1800), (2840, 3240))),))
    assert [route.period for route in verdict("truck,day,order | T,Mon,c | T,Tue,a", nights)[0].routes] == [0, 1]


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("truck,trip,order | T,1,a | T,1,b", "orders a and b cannot be loaded together: too large"),
        ("truck,trip,order | T,1,a | T,2,b | T,3,c", r"stop 3 \(order c\): it begins trip 3, and max_trips allows 2"),
        ("truck,order | T,a | T,b | T,c", "trip 2: orders b and c .* max_trips allows 2 trips"),
        ("truck,order | T,a | T,p", r'stop 2 \(order p\): it needs "pump", which type truck lacks'),
        ("truck,order | T,h", "over the truck's limit: 10 kg in all, and a trip allows 9 kg"),
        ("truck,depot,order | T,near,a | T,near,g", r'stop 2 \(order g\): depot near does not supply "gas"'),
        ("truck,depot,order | T,port,a", 'does not load at "port", only at near and far'),
        ("truck,day,order | T,Wed,a", "T Wed: no period of any vehicle type holds its days"),
        ("truck,period,order | T,3,a", "no period of any vehicle type is number 3"),
        ("truck,day,start,order | T,Mon,05:30,a", "times cannot be kept.* could start Mon 2027-01-04 05:40"),
        ("truck,day,start,order | T,Mon,08:00,a | T,Mon,08:30,b", r"cannot be kept.*stop 2 \(order b\)"),
        ("truck,stop,start,order | T,load,08:00, | T,1,08:30,a", "times cannot be kept"),
        ("route,truck,day,order | x,T,Mon,a | y,T,Mon,b", "truck T cannot drive all its routes"),
        ("truck,day,order | T,Mon,a | U,Mon,b | V,Tue,c", "truck V cannot drive all its routes.*2 of type truck"),
    ],
)
def test_the_rule_and_the_stop_are_named(verdict, text, fault):
    assert re.search(fault, verdict(text)[1][0])


def test_the_drivers_rule_is_named(verdict):
    far = replace(WEEK, driver=PRESETS["eu"], orders=(order("a", 280, 1, "oil"),))
    [fault] = verdict("truck,day,order | T,Mon,a", far)[1]
    assert re.search(r"after the last stop \(order a\).*driving in a shift \(max_drive, 540 min\)", fault)


def test_a_time_within_the_margin_is_named(verdict):
    tight = replace(WEEK, margin=Margin(15), orders=(order("a", 20, 1, "oil", windows=((480, 600),)),))
    assert verdict("truck,day,start,order | T,Mon,09:45,a", tight)[1] == []
    assert "less the margin" in verdict("truck,day,start,order | T,Mon,09:50,a", tight)[1][0]


def test_a_locked_route_leaves_its_truck_free_and_paid_for_on_other_days(verdict, tmp_path):
    week = replace(WEEK, vehicle_types=(replace(TANKER, count=1),))
    given, _ = verdict("truck,day,order | T,Mon,c", week)
    plan = solve(week, start_from=tmp_path / "mine.csv", lock=["T Mon"], out=tmp_path / "out")
    assert plan.routes[0] == given.routes[0]
    assert [(route.truck, route.period) for route in plan.routes] == [("T", 0), ("T", 1)]
    assert (plan.vehicles, [row.order for row in plan.unserved]) == (1, ["p", "h"])
    assert plan.cost == plan.history[-1].cost == 1000 + plan.distance + 75
    again = solve(week, start_from=tmp_path / "mine.csv", lock=["T Mon"], out=tmp_path / "out", resume=True)
    assert again.cost <= plan.cost


@pytest.mark.parametrize("lock", [[], ["T Mon"]])
@pytest.mark.parametrize("from_sheet", [True, False])
def test_a_trip_whose_orders_are_cancelled_is_dropped(verdict, tmp_path, lock, from_sheet):
    given, _ = verdict("truck,day,trip,order | T,Mon,1,a | T,Mon,2,b | T,Mon,2,g")
    week = replace(WEEK, orders=tuple(each for each in WEEK.orders if each.id in "bg"))
    with pytest.warns(InputWarning) as caught:
        plan = solve(week, start_from=tmp_path / "mine.csv" if from_sheet else given, lock=lock)
    assert any("route T Mon: trip 1 is dropped" in str(each.message) for each in caught)
    assert outline(plan) in [[("T Mon", "T", 0, [("far", stops)])] for stops in (["bg"] if lock else ["bg", "gb"])]


def test_reasons_count_locked_routes_and_name_the_planners_own_types(tmp_path):
    (tmp_path / "mine.csv").write_text("truck,day,order\nT,Mon,a\n")
    orders = (*(order(name, 20, 10, "oil") for name in "abc"), order("far", 900, 1, "oil"), order("big", 20, 99, "oil"))
    week = replace(WEEK, orders=orders, vehicle_types=(replace(TANKER, count=1, max_trips=1),))
    plan = solve(week, start_from=tmp_path / "mine.csv", lock=["T Mon"])
    full, *others = (row.reason for row in plan.unserved)
    assert full.startswith("no truck left: all that can serve it (1 of type truck) are in use")
    assert full.endswith("add a truck of type truck, which can serve it on its own (locked routes were not tried)")
    assert len(others) == 2 and not any("locked" in reason for reason in others)


def test_two_locked_routes_of_one_truck_and_day_are_refused(tmp_path):
    (tmp_path / "mine.csv").write_text("route,truck,day,order\nx,T,Mon,a\ny,T,Mon,b\n")
    with pytest.raises(InputError, match="truck T cannot drive all its routes"):
        solve(WEEK, start_from=tmp_path / "mine.csv", lock=["x", "y"])


def test_a_start_that_breaks_a_rule_is_mended(tmp_path):
    (tmp_path / "mine.csv").write_text("truck,day,trip,order\nT,Mon,1,a\nT,Mon,1,b\nT,Sat,1,c\n")
    with pytest.warns(InputWarning, match="order . is taken off"):
        assert len(solve(WEEK, start_from=tmp_path / "mine.csv").unserved) == 2


@pytest.mark.filterwarnings("ignore:truck .* one driver")
@pytest.mark.parametrize("seed", range(20))
def test_locked_routes_come_back_unchanged_in_a_plan_that_is_no_worse(seed, tmp_path):
    instance = random_fleet(seed)
    given = solve(instance)
    locked = given.routes[seed % 2 :: 2]
    plan = solve(instance, start_from=save_plan(given, tmp_path / "plan.json"), lock=[route.id for route in locked])
    musts = {order.id for order in instance.orders if order.prize is None}
    missed = [sum(row.order in musts for row in each.unserved) for each in (plan, given)]
    assert set(locked) <= set(plan.routes)
    assert (missed[0], plan.cost) <= (missed[1], given.cost + 1e-3)


def test_a_starting_route_may_lose_all_its_stops(tmp_path):
    (tmp_path / "mine.csv").write_text("route,order\n1,p\n2,a\n")
    with pytest.warns(InputWarning, match="route 1: order p is taken off"):
        plan = solve(WEEK, start_from=tmp_path / "mine.csv")
    assert sorted(row.order for row in plan.unserved) == ["h", "p"]
