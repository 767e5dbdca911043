"""Own plans, starts and locks with collections, divided orders, one driver's week and trucks under way."""

import re
from dataclasses import replace

import pytest

import rollspace
from pipeline.model.errors import InputError
from pipeline.model.instance import Driver, Item
from pipeline.rules.problem import Problem
from pipeline.rules.ties import as_plan
from rollspace.formats import InputWarning
from rollspace.formats.plan_json import read_plan
from rollspace.own_plans import starting
from rollspace.plans.assemble import Assembler
from rollspace.report import report_files
from support import INSTANCES
from support.one_road import along_a_road, order, truck
from support.own_sheets import sheet_judge
from support.version_3 import pair

pytestmark = pytest.mark.filterwarnings("ignore:.*which no vehicle type limits", "ignore:truck .* one driver")

DAY, PLAN = pair()
DRIVER = truck(count=2, one_driver=True, periods=((0, 600), (1440, 2040)), driver=Driver(600, 720, max_total_work=150))
WEEK = along_a_road(
    order("a", 20, 10), order("b", 30, 5), order("c", 60, 5), order("d", 35, 1), trucks=(DRIVER,), horizon=(0, 2880)
)


@pytest.fixture
def verdict(tmp_path):
    return sheet_judge(tmp_path, DAY)


@pytest.fixture
def as_offered(monkeypatch):
    """The plan of the routes that the solver is given, before any search."""
    monkeypatch.setattr(starting, "with_missing_orders", lambda _, routes: routes)

    def offered(instance, given):
        problem = Problem.of(instance)
        routes = as_plan(problem, starting.Start(instance, given).routes(problem))
        plan = Assembler(instance, problem).plan_of(routes)
        assert rollspace.check(instance, plan) == []
        return plan

    return offered


def outline(plan):
    """Each route's type, and its steps at orders and depots."""
    steps = (
        [step.order or f"{step.kind} {step.depot}" for step in route.timeline if step.order or step.depot]
        for route in plan.routes
    )
    return sorted(zip((route.vehicle_type for route in plan.routes), steps, strict=True))


def shares(plan, name):
    return [row.quantity for route in plan.routes for row in route.loading if row.order == name]


def solve(instance, **options):
    return rollspace.solve(instance, workers=0, iterations=50, **options)


def test_a_valid_plan_becomes_the_solvers_routes(as_offered):
    plan = as_offered(DAY, PLAN.to_dict())
    assert (outline(plan), plan.cost, sum(shares(plan, "s"))) == (outline(PLAN), PLAN.cost, 16)


def test_the_parts_of_a_divided_order_lose_their_top_up():
    instance, plan = pair({"instance.orders.2.items.0.quantity": 8, "instance.orders.2.items.0.up_to": 16})
    routes = starting.Start(instance, plan).routes(Problem.of(instance))
    assert [route.parts for route in routes if route.parts] == [((5.0,), (3.0,), ())]


@pytest.mark.parametrize("path", sorted(INSTANCES.glob("tiny-[cu]*/*.plan.json")), ids=lambda path: path.name[:4])
def test_a_best_plan_is_offered_and_read_back_from_its_stop_list(path, as_offered, verdict):
    instance, best = rollspace.read(path.with_name(f"{path.name[:4]}.json")), read_plan(path)
    assert as_offered(instance, best).cost == pytest.approx(best.cost)
    assert verdict(report_files(instance, best)["stops.csv"].decode(), instance)[0].cost <= best.cost + 1e-6


def test_a_stop_list_reads_back_with_its_parts_and_its_idle_trucks(verdict):
    plan, _ = verdict(report_files(DAY, PLAN)["stops.csv"].decode())
    assert (outline(plan), plan.cost) == (outline(PLAN), PLAN.cost)
    assert [sum(row.quantity for row in rows) for rows in plan.routes[3].rows_by_visit()[:2]] == [10, 6]


def test_what_a_sheet_leaves_open_is_chosen(verdict):
    plan, _ = verdict("route,order | x,a | x,b | y,s | y,t | y,s | z,u")
    assert outline(plan)[:3] == outline(PLAN)[:3]
    assert ("van", ["u", "unload plant"]) in outline(plan)
    assert (plan.unserved, sum(shares(plan, "s"))) == ((), pytest.approx(16))


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("route,vehicle type,unload depot,order | x,van,yard,u", 'type van does not unload at "yard", only at plant'),
        ("route,order | x,s | y,s | z,s", "order s is already on route x and y, and max_visits allows 2"),
        ("route,trip,order | x,1,s | x,1,t | x,1,s", r"stop 3 \(order s\): .* each visit needs a trip of its own"),
        ("route,vehicle type,order | x,van,a", "it is aboard busy, and only its trip under way can serve it"),
        ("route,trip,order | x,1,a | x,1,t", r"stop 2 \(order t\): it is not aboard"),
        ("route,trip,order | x,1,a | x,2,t", "it begins trip 2, and trips_left allows 0 after the one under way"),
        ("route,order | x,b | x,a", "no window can be reached: with its grace of 45 min"),
        ("route,start,order | x,10:50,a", "in none of its windows, with its grace"),
    ],
)
def test_the_rule_is_named(verdict, text, fault):
    assert re.search(fault, "\n".join(verdict(text)[1]))


def test_a_delivery_after_a_collection_is_named(verdict):
    instance, _ = pair({"instance.vehicle_types.3.collects_last": True})
    [fault] = verdict("route,vehicle type,trip,order | x,van,1,u | x,van,1,t", instance)[1]
    assert fault.endswith("it is delivered after the collection at stop 1 (order u), against collects_last")


def test_one_drivers_routes_are_judged_as_a_week(verdict):
    [fault] = verdict("truck,period,order | T,1,a | T,2,c", WEEK)[1]
    assert re.search("one driver of type truck cannot drive routes .* .max_total_work, 150 min", fault)
    assert verdict("route,period,order | x,1,a | y,2,c", WEEK)[0].vehicles == 2
    assert verdict("route,period,order | x,1,a | y,2,b", WEEK)[0].vehicles == 1


def test_a_week_that_has_grown_too_long_loses_the_one_stop_at_fault(verdict, as_offered):
    given, _ = verdict("truck,period,order | T,1,a | T,2,b | T,2,d", WEEK)
    slower = replace(WEEK, orders=(WEEK.orders[0], replace(WEEK.orders[1], service=60), *WEEK.orders[2:]))
    with pytest.warns(InputWarning, match="order b is taken off .one driver"):
        plan = as_offered(slower, given)
    assert ([route.orders for route in plan.routes], plan.vehicles) == ([("a",), ("d",)], 1)


def test_a_truck_under_way_keeps_a_route_when_its_orders_go(as_offered):
    instance, _ = pair({"instance.orders.0.late": None, "instance.orders.1": None})
    with pytest.warns(InputWarning) as caught:
        plan = as_offered(instance, replace(PLAN, routes=(PLAN.routes[0], *PLAN.routes[2:])))
    assert outline(plan)[:3] == [("busy", ["unload plant"]), ("done", []), ("parked", [])]
    assert any("order a is taken off" in str(each.message) for each in caught)


def test_an_order_that_loses_a_visit_loses_all(verdict, as_offered):
    given, _ = verdict("route,period,order | x,1,s | x,1,t | y,2,s")
    instance, _ = pair({"instance.orders.2.windows": [[600, 1400]], "instance.vehicle_types.3.count": 1})
    with pytest.warns(InputWarning) as caught:
        plan = as_offered(instance, given)
    assert [route.orders for route in plan.routes if route.orders] == [("t",)]
    assert any("route x: order s is taken off, as another of its visits is" in str(each.message) for each in caught)


def test_a_lock_takes_the_other_visits_to_a_divided_order(verdict):
    given, _ = verdict("route,period,order | x,1,s | y,2,s | z,1,t")
    with pytest.warns(InputWarning, match="locked too, as a divided order or one driver ties them to x: y"):
        plan = solve(DAY, start_from=given, lock=["x"])
    assert (plan.routes[:2], plan.unserved, plan.stats["locked_routes"]) == (given.routes[:2], (), 2)


def test_a_lock_takes_one_drivers_whole_week(verdict):
    given, _ = verdict("truck,period,order | T,1,a | T,2,b", WEEK)
    with pytest.warns(InputWarning, match="ties them to T period 1: T period 2"):
        plan = solve(WEEK, start_from=given, lock=["T period 1"])
    assert plan.routes[:2] == given.routes
    assert ([route.truck for route in plan.routes], plan.unserved) == (["T", "T", 1], ())


@pytest.mark.parametrize("lock", ["1", "2"])
def test_a_truck_under_way_may_be_locked(lock):
    plan = solve(DAY, start_from=PLAN, lock=[lock])
    assert plan.routes[0] == replace(PLAN.routes[int(lock) - 1], id=lock)
    assert plan.cost <= PLAN.cost and not plan.unserved


def test_what_a_locked_truck_does_not_deliver_stays_unserved(verdict):
    given, _ = verdict("route,vehicle type,order | x,busy,b")
    [row] = solve(DAY, start_from=given, lock=["x"]).unserved
    assert row == replace(
        row, order="a", reason="it is aboard busy, whose locked route does not serve it; unlock that route"
    )


def test_a_locked_week_that_is_no_longer_legal_is_refused(verdict):
    given, _ = verdict("truck,period,order | T,1,a | T,2,b", WEEK)
    slower = replace(WEEK, orders=tuple(replace(each, service=40, items=(Item(1),)) for each in WEEK.orders))
    with pytest.raises(InputError, match="cannot be kept: one driver of type truck cannot drive"):
        starting.Start(slower, given, ["T period 1", "T period 2"])


def test_a_division_suits_the_depots_that_are_named(verdict):
    items = [{"quantity": 3, "category": goods, "collect": True} for goods in ("glass", "paper")]
    edits = {"instance.depots.0.takes": ["paper"], "instance.vehicle_types.3.unloads_at": ["plant", "yard"]}
    instance, _ = pair(edits | {"instance.orders.2.items": items})
    plan, _ = verdict("route,vehicle type,unload depot,order | x,van,yard,s | y,van,plant,s", instance)
    assert [[row.item for row in route.loading] for route in plan.routes[:2]] == [[1], [0]]
