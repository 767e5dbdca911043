import math
from dataclasses import replace

import pytest

from pipeline.model.instance import Driver
from pipeline.model.plan import Step
from pipeline.rules.hours.legality import is_legal
from pipeline.rules.timetable import Course, Job, Leg, timetable
from support.ticks import EU, US, least_discomfort_by_ticks, random_case
from support.timelines import break_faults, faults, fractional_case

WEEK = (0, 10080)


def course(minutes, *jobs, period=WEEK):
    """Each job is (length, *windows)."""
    services = [Job("service", str(index), job[0], job[1:]) for index, job in enumerate(jobs)]
    return Course(period, [Leg(each, each) for each in minutes], services)


def outline(steps):
    return [(step.kind, pytest.approx(step.start), pytest.approx(step.end)) for step in steps]


def without_waits(steps):
    """Closes up the waits, so that only what is called a break or a rest can count as one."""
    closed, saved = [], 0
    for step in steps:
        if step.kind == "wait":
            saved += step.end - step.start
        else:
            closed.append(replace(step, start=step.start - saved, end=step.end - saved))
    return closed


def roadside_rests(steps):
    return sum(
        a.kind == c.kind == "drive" and b.kind == "rest" for a, b, c in zip(steps, steps[1:], steps[2:], strict=False)
    )


@pytest.mark.parametrize("case", [random_case, fractional_case])
def test_every_legal_route_gets_a_legal_timetable_with_no_needless_break(case):
    timetables = breaks = 0
    for seed in range(3000):
        driver, route = case(seed)
        steps = timetable(driver, route)
        assert (steps is not None) == is_legal(driver, route), seed
        if steps is not None:
            assert faults(driver, route, steps) == set(), seed
            marked = without_waits(steps)
            required = [step for step in marked if step.kind == "break"]
            assert not break_faults(driver, marked), seed
            assert all(break_faults(driver, marked, ignored=step) for step in required), seed
            timetables, breaks = timetables + 1, breaks + len(required)
    assert timetables > 900
    assert breaks > 300


def test_roadside_rests_are_as_few_as_a_search_tick_by_tick_finds():
    counts = []
    for seed in range(150):
        route = random_case(seed)[1]
        driver = Driver(rest=480, max_work=420)
        if steps := timetable(driver, route):
            counts.append(roadside_rests(steps))
            assert counts[-1] == least_discomfort_by_ticks(driver, route)[0], seed
    assert sum(counts) > 10


def test_a_stop_before_a_night_away_keeps_time_in_hand_and_the_night_is_a_rest():
    route = course([35, 80, 100], (30, (420, 960)), (30, (1920, 2160)))
    assert outline(timetable(Driver(), route, real_days=True)) == [
        ("drive", 910, 945),
        ("service", 945, 975),
        ("drive", 975, 1055),
        ("rest", 1055, 1920),
        ("service", 1920, 1950),
        ("drive", 1950, 2050),
    ]


def test_without_real_days_the_route_is_as_early_and_then_as_short_as_can_be():
    steps = timetable(Driver(), course([10, 10, 10], (5, (0, 50)), (5, (100, 200))))
    assert (steps[0].start, steps[-1].end) == (40, 115)


def test_work_waits_for_the_morning():
    assert timetable(US, course([60, 60], (30,)))[0].start == 300


def test_night_work_that_cannot_be_avoided_is_kept_short():
    assert timetable(US, course([120, 60], (30, (300, 360))))[0].start == 240


def test_of_night_windows_that_cost_the_same_the_one_that_shortens_the_route_is_taken():
    nights = [(day * 1440 + 1320, day * 1440 + 1400) for day in range(5)]
    steps = timetable(US, course([60, 60, 0], (30, (1100, 1300)), (30, *nights)))
    assert steps[-1].end == 1350


def test_a_later_day_is_taken_where_it_saves_a_night_away():
    route = course([60, 60, 60], (30, (900, 960), (3300, 3400)), (30, (1900, 1960), (3400, 3600)))
    steps = timetable(US, route)
    assert steps[-1].end - steps[0].start == 240


def test_a_rest_is_taken_at_a_stop_where_the_route_allows():
    assert roadside_rests(timetable(US, course([400, 400], (30,)))) == 0
    assert roadside_rests(timetable(US, course([400, 700], (30,)))) == 1


def test_a_break_is_taken_in_a_wait():
    steps = timetable(EU, course([100, 100, 200], (10, (700, 700)), (10, (900, 900))))
    assert outline(steps)[3:5] == [("break", 810, 855), ("wait", 855, 900)]
    assert [step.kind for step in steps].count("break") == 1


def test_a_break_that_falls_due_just_after_a_stop_is_taken_there():
    steps = timetable(EU, course([265, 100], (10,)))
    assert [step.kind for step in steps] == ["drive", "service", "break", "drive"]


def test_a_short_service_counts_toward_a_break_where_the_rules_say_so():
    steps = timetable(US, course([400, 200], (20,)))
    assert [step.end - step.start for step in steps if step.kind == "break"] == [10]


def test_a_loading_of_no_length_comes_just_before_the_departure():
    jobs = [Job("load", "yard", 0, not_before=100), Job("service", "a", 10, [(500, 500)])]
    for driver in (Driver(), US):
        steps = timetable(driver, Course(WEEK, [Leg(0, 0), Leg(5, 30), Leg(0, 0)], jobs))
        assert steps == (
            Step("load", 470, 470, depot="yard"),
            Step("drive", 470, 500, 5),
            Step("service", 500, 510, order="a"),
        )


def test_a_period_of_many_years_is_no_trouble():
    route = course([60, 60], (30, (20_000_000, 20_002_000)), period=(0, 10**9))
    assert faults(EU, route, timetable(EU, route)) == set()


def test_an_illegal_route_has_none():
    assert timetable(replace(US, rest=math.inf), course([400, 400], (30,))) is None
