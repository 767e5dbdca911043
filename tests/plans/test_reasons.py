"""Reasons take little work, blame what their cures change, and say less when time runs out."""

import itertools
import math
import re
from dataclasses import replace

import pytest

import rollspace
from benchmarks.late_finish import DRIVERS, too_far_week
from pipeline.model.instance import Driver
from pipeline.model.plan import Plan, Unserved
from pipeline.rules.hours.walk import Walker
from pipeline.rules.problem import Problem
from rollspace.plans import own_routes, reasons
from support.cures import can_serve_all, follow
from support.one_road import along_a_road, order, truck
from support.reasons import reasons_for

BY_DAY = Driver(math.inf, max_span=600, break_length=30, break_after_work=240, hours=(300, 1260))


@pytest.fixture
def walks(monkeypatch):
    """The days of each question put to the scheduler, whose work grows with their cube or faster."""
    days, run = [], Walker._run

    def counted(walker, trace):
        days.append((walker.close - walker.start) / 1440)
        return run(walker, trace)

    monkeypatch.setattr(Walker, "_run", counted)
    return days


@pytest.mark.parametrize("horizon", [3, 300])
def test_a_cure_looks_only_as_far_ahead_as_the_route_could_need(walks, horizon):
    daily = truck(periods=((300, 1140), (1740, 2580)), max_trips=2)
    [said] = reasons_for(along_a_road(order("a", 575), trucks=(daily,), driver=BY_DAY, horizon=(0, 1440 * horizon)))
    assert "(max_span, 600 min)" in said and "raise max_span to 1,720 min" in said
    assert len(walks) < 100 and max(days for days in walks if days < math.inf) < 8


def test_no_cure_has_one_shift_last_many_nights():
    [said] = reasons_for(along_a_road(order("a", 4000), driver=BY_DAY, horizon=(0, 20_000)))
    assert "drop the driver's daily hours" in said


@pytest.mark.parametrize("driver", DRIVERS)
@pytest.mark.parametrize("shape", [(25, 1, 1, 0), (25, 2, 2, 5)])
def test_the_limits_blamed_are_those_raised_and_the_cure_works(driver, shape, walks):
    week, cured_in_all = too_far_week(driver, shape, 1), 0
    week = replace(week, vehicle_types=tuple(replace(each, driver=week.driver) for each in week.vehicle_types))
    said = reasons_for(week)
    assert len(walks) < 100 * len(said)
    for index, reason in enumerate(said):
        cured, cures = follow(week.with_orders([index]), reason)
        if cures and not re.search("max_visits|split it", reason):  # the timetables of many long routes take long
            cured_in_all += 1
            assert can_serve_all(cured), reason
            if "too much work" not in reason:
                assert set(re.findall(r"\((\w+), \d", reason)) == set(re.findall(r"raise (\w+)", reason)), reason
                assert ("daily hours (" in reason) == ("drop the driver's daily hours" in reason), reason
    assert cured_in_all or driver in ("us", "eu")


def test_of_thousands_of_ways_few_are_tried_and_the_reason_says_so(monkeypatch):
    week, tries = too_far_week("route duration", (12, 30, 30, 10), 0), itertools.count()
    monkeypatch.setattr(
        own_routes, "can_drive", lambda *given, real=own_routes.can_drive: (next(tries), real(*given))[1]
    )
    said = reasons_for(week)
    assert next(tries) <= 12 * own_routes.MOST_TRIES
    assert any(reason.startswith("none of the 100 likeliest routes of its own works") for reason in said)


def test_when_time_runs_out_reasons_say_less_and_orders_with_no_prize_come_first():
    instance = along_a_road(order("a", 900, prize=5.0), order("b", 900), order("c", 900))
    whole, seen = reasons_for(instance), set()
    for tries in range(0, 200, 5):
        clock = itertools.count(tries, -1)
        said = reasons_for(instance, has_time=lambda clock=clock: next(clock) > 0)
        assert all(each == full or "there was no time" in each for each, full in zip(said, whole, strict=True))
        seen.add(tuple(each in whole for each in said))
    assert seen == {(False, False, False), (False, True, False), (False, True, True), (True, True, True)}


def test_what_was_found_while_waiting_needs_no_time_at_the_end():
    instance = along_a_road(order("a", 900))
    explaining = reasons.Reasons(instance, Problem.of(instance))
    explaining.look_ahead([], 0.0, lambda: True)
    [row] = explaining.explained(Plan("", 0, 0, 0, (), (Unserved("a", ""),)), lambda: False).unserved
    assert row.reason.endswith("extend the horizon to day 1 06:00")


@pytest.mark.parametrize(("used", "cost"), [((), "1,018"), ((0,), "18")])
def test_a_prize_is_set_against_a_route_of_its_own_with_the_truck_if_none_is_idle(used, cost):
    instance = along_a_road(order("a", 9, prize=5.0), trucks=(truck(periods=((0, 600), (700, 1300)), count=1),))
    assert f"it costs 5: a route of its own on type truck would cost {cost}, and" in reasons_for(instance, used)[0]


def test_a_solve_gives_the_reasons():
    plan = rollspace.solve(along_a_road(order("a", 9), order("b", 575), driver=BY_DAY), workers=0, method="greedy")
    assert "raise max_span" in plan.unserved[0].reason
