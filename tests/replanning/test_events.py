"""Delays, breakdowns, cancellations and failed deliveries; and bad input."""

import datetime
import io

import pyarrow
import pytest

import rollspace
from pipeline.model.instance import Carried
from support.replans import QUICKLY, changes, order, plan_of, replan, route, served, usual_plan, van, week


def test_a_delay_is_work_and_shifts_what_follows():
    result = replan(week(), usual_plan(week()), 460, ("delay", "1", 90))
    last = van(result).worked[-1]
    assert (last.start, last.end, van(result).periods[0][0]) == (470, 560, 560)
    assert (changes(result, "later")["b"].start, changes(result, "later")["b"].old_start) == (620, 530)
    assert changes(result, "call")["van#1"].note == "Mon: times up to 90 min later"


def test_a_truck_that_has_not_set_out_leaves_later():
    result = replan(week(), usual_plan(week()), 300, ("delay", "van#1", 100))
    assert van(result).periods[0][0] == 460 and van(result).underway.aboard == ()
    assert set(served(result)) == {"a", "b", "c"}


def test_an_order_that_a_delay_puts_out_of_reach_rides_back_for_its_next_window():
    document = week([order("a", 60), order("b", 120, windows=[[500, 560], [1900, 2100]]), order("c", -50)])
    result = replan(document, usual_plan(document), 460, ("delay", "1", 90))
    assert served(result)["b"] == ("van#1", 1) and "carries it back" in changes(result, "another day")["b"].note
    document["orders"][1]["windows"].pop()
    assert list(changes(replan(document, usual_plan(document), 460, ("delay", "1", 90)), "unserved")) == ["b"]


def test_a_truck_that_cannot_be_home_in_time_is_late_by_the_least():
    result = replan(week(), usual_plan(week()), 540, ("delay", "1", 450))
    assert van(result).periods[0] == (1000, 1120) and "40 min after" in changes(result, "excess")["van#1"].note
    assert result.plan.routes[0].timeline[-1].end == 1120
    for today in (week(), result.instance):
        assert served(replan(today, result.plan, 1050)) == {"c": ("van#1", 1)}


@pytest.mark.parametrize("has_later_period", [False, True])
def test_a_driver_passes_a_limit_by_the_least_and_on_no_later_route(has_later_period):
    document = week(driver={"rest": 660, "max_work": 330})
    plan = usual_plan(document)
    if not has_later_period:
        document["vehicle_types"][0]["periods"] = [[360, 1080]]
    result = replan(document, plan, 540, ("delay", "1", 50))
    assert "passes max_work by 30 min" in changes(result, "excess")["van#1"].note
    assert result.instance.driver_of(van(result)).max_work == (330 if has_later_period else 360)
    steps = [*van(result).worked, *result.plan.routes[0].timeline]
    assert (sum(step.distance or 0 for step in steps), steps[-1].end) == (240, 720)


def test_a_long_way_home_is_driven_with_its_rest():
    document = week([order("far", 400)], {"rest": 600, "max_work": 500}, periods=[[0, 1500]])
    plan = plan_of(document, route(document, 0, "load", "far", ("rest", 600)))
    result = replan(document, plan, 440, ("delay", "1", 100))
    assert van(result).driver is None and van(result).periods == ((550, 1550),)


def test_a_depot_that_has_closed_still_takes_what_a_late_truck_brings():
    farm = order("a", 60, items=[{"quantity": 4, "collect": True}])
    document = week([farm], depot={"windows": [[360, 600]]})
    result = replan(document, plan_of(document, route(document, 360, "a", "unload")), 430, ("delay", "1", 120))
    assert "unloads after hours" in changes(result, "excess")["van#1"].note and van(result).worked[-1].kind == "unload"


def test_with_no_road_straight_home_a_truck_passes_by_a_cancelled_order():
    document, roads = week(), [[0, 60, 120, 50], [None, 0, 60, None], [120, 60, 0, 170], [50, 110, 170, 0]]
    plan = usual_plan(document)
    document["travel"] = {"metric": "matrix", "distance": roads, "duration": roads}
    result = replan(document, plan, 460, ("cancel", "b"))
    assert van(result).underway.at == "stand at b" and served(result) == {"c": ("van#1", 1)}


def test_a_truck_that_is_out_stays_out_and_its_orders_are_loaded_anew():
    result = replan(week(), usual_plan(week()), 460, ("out", "van#1"))
    assert van(result) is None and {kind for kind, _ in served(result).values()} == {"van"}
    assert {each.truck for each in result.plan.routes} == {2} and "b must be loaded anew" in result.changes[0].note
    assert min(step.start for each in result.plan.routes for step in each.timeline) >= 460
    for today in (week(), result.instance):
        assert [each.id for each in replan(today, result.plan, 461).instance.vehicle_types] == ["van#2"]
    assert len(replan(week(count=1), usual_plan(week()), 460, ("out", "1")).plan.unserved) == 2


@pytest.mark.parametrize("takes", [None, []])
def test_cancelled_goods_ride_back_and_stay_cancelled(takes):
    document = week(depot={"takes": takes})
    result = replan(document, usual_plan(document), 460, ("cancel", "b"))
    assert Carried("1", 4, "oil") in van(result).underway.carrying and list(changes(result, "cancelled")) == ["b"]
    assert [step.kind for step in result.plan.routes[0].timeline][:2] == ["drive", "unload"]
    later = replan(document, result.plan, 500)
    assert ([each.id for each in later.instance.orders], later.changes) == (["c"], [])


def test_a_failed_order_is_planned_again_even_a_replan_later():
    plan = usual_plan(week())
    for driven in (plan, replan(week(), plan, 480).plan):
        result = replan(week(), driven, 540, ("failed", "a"))
        assert Carried("1", 4, "oil") in van(result).underway.carrying and list(changes(result, "planned again")) == [
            "a"
        ]
    assert "a" in served(replan(week(), plan, 1500, ("failed", "a")))


def test_an_order_that_was_served_cannot_be_cancelled():
    with pytest.warns(UserWarning, match="row 0: order a was served on Mon"):
        assert replan(week(), usual_plan(week()), 500, ("cancel", "a")).changes == []


def test_a_change_must_save_a_move():
    document = week([order("a", 60, 3), order("b", 120, 3), order("c", 90, 3)], max_trips=1)
    plan = plan_of(document, route(document, 360, "load", "a", "b"), route(document, 360, "load", "c", truck=2))
    cheap, dear = (replan(document, plan, 0, move_cost=cost) for cost in (10, 1000))
    assert (cheap.plan.cost, list(changes(cheap, "call"))) == (250, ["van#1", "van#2"])
    assert (dear.plan.cost, dear.changes) == (420, [])


def test_an_order_with_a_prize_keeps_its_promise():
    document = week([order("a", 60), order("b", 120), order("c", -50, prize=5)])
    first = replan(document, usual_plan(document), 460)
    assert "c" in served(first) and replan(first.instance, first.plan, 500).instance.orders[-1].prize == 115


@pytest.mark.parametrize(
    "events",
    [
        io.BytesIO("\ufeffEvent;Truck;Order;Minutes;Who\r\n\r\nDelay;Truck 1;;12,5;Jo\r\n".encode()),
        pyarrow.table({"event": ["delay"], "truck": [1.0], "minutes": [12.5]}),
        [{"event": "delay", "truck": 1, "order": float("nan"), "minutes": minutes} for minutes in ("10 min", 2.5)],
    ],
)
def test_events_come_in_any_form(events):
    result = rollspace.replan(rollspace.from_dict(week()), usual_plan(week()), now=460, events=events, **QUICKLY)
    assert van(result).periods[0][0] == 482.5


def test_each_bad_event_is_named_with_its_row(tmp_path):
    rows = {
        "delay,9,,5": 'no truck "9"',
        "cancel,,zz,": 'no order "zz"',
        "dleay,1,,5": 'did you mean "delay"',
        "delay,1,,-5": "not a delay",
        "delay,1,,": 'needs "minutes"',
        "failed,,c,": "not been loaded",
        "out,1,,60": "no minutes",
    }
    (tmp_path / "events.csv").write_text("\n".join(["event,truck,order,minutes", *rows]))
    with pytest.raises(rollspace.InputError) as caught:
        rollspace.replan(rollspace.from_dict(week()), usual_plan(week()), now=460, events=tmp_path / "events.csv")
    for number, cause in enumerate(rows.values(), 2):
        assert [each for each in caught.value.mistakes if f"events.csv, row {number}: " in each and cause in each]


@pytest.mark.parametrize(
    "now", ["Tue 10:30", "tuesday, 10:30am", "2027-01-05 10:30", "2027-01-05T10:30:00", "day 1 10:30", "2070",
            "Tue 2027-01-05 10:30", "5.1.2027 10:30", datetime.datetime(2027, 1, 5, 10, 30)],
)  # fmt: skip
def test_a_time_is_read_in_any_form(now):
    assert van(replan(week(), usual_plan(week()), now), "van").periods == ((2070, 2520),)


@pytest.mark.parametrize(
    ("now", "cause"),
    [("Fri 10:30", "outside the week"), (9999, "outside the week"), (float("nan"), "outside"),
     ("10:30", "give the date"), ("soon", "not a day with a time"), ("Tue", "not a day with a time"),
     ("Mon 2027-01-05 10:30", "not on that weekday"), ("Mon 25:00", "not a time of day")],
)  # fmt: skip
def test_a_bad_time_is_refused(now, cause):
    with pytest.raises(rollspace.InputError, match=cause):
        replan(week(), usual_plan(week()), now)


def test_a_plan_of_another_fleet_week_or_time_is_refused():
    plan, others = usual_plan(week()), week([order("x", 1)])
    for today, cause in (
        (week(id="lorry"), 'route 1: the fleet has no vehicle type "van"'),
        (others, "none of its orders"),
    ):
        with pytest.raises(rollspace.InputError, match=cause):
            replan(today, plan, 460)
    later = replan(week(), plan, 460).plan.to_dict()
    with pytest.raises(rollspace.InputError, match="when this plan was made"):
        replan(week(), later, 400)
    with pytest.raises(rollspace.InputError, match="is damaged"):
        replan(week(), later | {"stats": {"replan": {"format": "rollspace-replan/1"}}}, 500)
    with pytest.raises(rollspace.InputError, match="move cost: -1"):
        replan(week(), plan, 460, move_cost=-1)


def test_customers_keep_their_times_on_a_route_that_has_changed():
    result = replan(week(), usual_plan(week()), 370, ("cancel", "a"))
    assert [step.start for step in result.plan.routes[0].timeline if step.order] == [530]  # it could be there at 510


def test_goods_whose_room_has_been_filled_are_no_reason_to_refuse():
    document = week([order("a", 60, 8), order("b", 120, items=[{"quantity": 8, "collect": True}])])
    plan = plan_of(document, route(document, 360, "load", "a", "b", "unload"))
    with pytest.warns(UserWarning, match="no room for all of order a"):
        assert "a" in served(replan(document, plan, 540, ("failed", "a")))
    with pytest.warns(UserWarning, match="no room for all of order b"):
        assert "a" in served(replan(week(document["orders"][:1]), plan, 400))
