"""A planner's own dates and times against the rules."""

import datetime
from dataclasses import replace

import pytest

import rollspace
from pipeline.model.errors import InputError
from pipeline.model.instance import Driver
from rollspace.formats import InputWarning
from rollspace.own_plans.files import read_own_plan
from rollspace.own_plans.verdict import judge
from rollspace.report import report_files
from support import INSTANCES
from support.one_road import along_a_road, order

# An hour to a, which is open on Monday and Tuesday from 8 to 12, and another to b, which is always open.
WEEK = along_a_road(
    order("a", 60, service=30, windows=((480, 720), (1920, 2160))),
    order("b", 120, service=10),
    horizon=(0, 3 * 1440),
    start=datetime.date(2027, 1, 4),
)


@pytest.fixture
def verdict(tmp_path):
    def judged(headings, first, second, instance=WEEK, more=""):
        (tmp_path / "r.csv").write_text(f"route,order,{headings}\nR,a,{first}\nR,b,{second}\n{more}")
        return judge(instance, read_own_plan(tmp_path / "r.csv"))

    return judged


@pytest.mark.parametrize(
    ("headings", "first", "second", "starts"),
    [
        ("date,start", "2027-01-05,09:00", "2027-01-05,14:00", [1980, 2280]),
        ("date,start", "2027-01-05,09:00", "2027-01-05,10:30", [1980, 2070]),
        ("date,time", "01/05/2027,9am", "01/06/2027,2pm", [1980, 3720]),
        ("Datum,Uhrzeit", "05.01.2027,9 Uhr", "05.01.2027,14 Uhr", [1980, 2280]),
        ("day,start", "Tue,09:00", "Wed,01:00", [1980, 2940]),
        ("start", "2027-01-05 09:00", "2027-01-05T14:00", [1980, 2280]),
        ("date,eta", "2027-01-05,07:30", "2027-01-05,14:00", [1920, 2280]),
        ("date,start", "2027-01-05,11:00-13:00", "2027-01-05,12:30", [2100, 2190]),
    ],
)
def test_the_timetable_keeps_times_that_work(verdict, headings, first, second, starts):
    plan, faults = verdict(headings, first, second)
    assert faults == rollspace.check(WEEK, plan) == []
    assert [step.start for step in plan.routes[0].timeline if step.order] == pytest.approx(starts, abs=1e-3)


@pytest.mark.parametrize(
    ("headings", "first", "second", "fault"),
    [
        ("date", "2027-01-06", "", "stop 1 (order a): 2027-01-06 is in none of its windows"),
        ("start", "12:02", "", "12:02 is in none of its windows"),
        ("date,arrival", "2027-01-05,13:00", ",", "is in none of its windows"),
        ("date", "", "2027-02-01", "stop 2 (order b): 2027-02-01 is outside the horizon"),
        ("date", "2027-01-05", "2027-01-04", "times cannot be kept"),
        ("date,start", "2027-01-05,09:00", "2027-01-05,10:28", "times cannot be kept"),
        ("date,start", "2027-01-05,09:00", "2027-01-06,23:00", "times cannot be kept"),
        ("start,end", "09:00,09:15", ",", "is 15 minutes, and service takes 30"),
    ],
)
def test_times_that_break_a_rule_are_named(verdict, headings, first, second, fault):
    plan, (found,) = verdict(headings, first, second)
    assert plan is None
    assert fault in found


def test_times_must_leave_room_for_the_rest(verdict):
    tired = replace(WEEK, driver=Driver(rest=600, max_work=140))
    assert "cannot be kept" in verdict("day,start", "Mon,09:00", "Mon,11:00", tired)[1][0]
    assert verdict("day,start", "Mon,09:00", "Mon,21:00", tired)[1] == []


def test_a_departure_is_held_too(verdict):
    assert verdict("stop,day,start", "1,Mon,09:00", "2,,", more="R,,leave,Mon,08:00\n")[1] == []
    assert "cannot be kept" in verdict("stop,day,start", "1,Mon,09:00", "2,,", more="R,,leave,Mon,08:30\n")[1][0]


@pytest.mark.parametrize(
    ("headings", "first", "second", "message"),
    [
        ("date,start", "2027-01-05,soon", "2027-01-05,14:00", "row 2: .* not a time"),
        ("day,date", "Mon,2027-01-05", ",", "row 2: .* weekday that is not its date's"),
    ],
)
def test_unreadable_times_are_mistakes(verdict, headings, first, second, message):
    with pytest.raises(InputError, match=message):
        verdict(headings, first, second)


@pytest.mark.parametrize(("heading", "cell"), [("start", "Leeds"), ("Promised", "13:00"), ("When", "2027-01-06")])
def test_a_column_that_is_not_checked_is_warned_of(verdict, heading, cell):
    with pytest.warns(InputWarning, match=f'"{heading}" .*not checked'):
        assert verdict(heading, cell, cell)[1] == []


@pytest.mark.filterwarnings("ignore:.*the numbers decide")
@pytest.mark.parametrize("start", [datetime.date(2027, 1, 4), None])
@pytest.mark.parametrize("name", ["stops.csv", "plan.xlsx", "loading.csv"])
def test_our_own_lists_pass_with_their_rounded_times(tmp_path, name, start):
    instance = replace(rollspace.read(INSTANCES / "M1.json"), start=start)
    plan = read_own_plan(INSTANCES / "M1.plan.json")
    (tmp_path / name).write_bytes(report_files(instance, plan)[name])
    drafts = read_own_plan(tmp_path / name)
    again, faults = judge(instance, drafts)
    assert all(draft.stamps for draft in drafts)
    assert faults == rollspace.check(instance, again) == []
