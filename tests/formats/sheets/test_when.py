"""Every pair of columns that can say when."""

import itertools

import pytest

from pipeline.model.errors import InputError
from rollspace.formats import InputWarning

MON, TUE, WED, THU, FRI, SAT, SUN = range(7)


def orders(headings, *rows):
    """Rows that begin with + add no item."""
    lines = (f"a,,,,,{row[1:]}" if row.startswith("+") else f"a,35.5,-85.5,1,10,{row}" for row in rows)
    return "\n".join([f"order,lat,lon,category,quantity,{headings}", *lines])


def at(*days, opens=8, closes=12):
    return tuple((day * 1440 + opens * 60, day * 1440 + closes * 60) for day in days)


# Each way to say when: its headings, its cells, and the same as a test of a day and an hour.
WAYS = {
    "delivery date": ("delivery date", "2027-01-07", lambda day, hour: day == THU),
    "delivery day": ("delivery day", "wed-fri", lambda day, hour: WED <= day <= FRI),
    "dates": ("from,to", "2027-01-07,2027-01-08", lambda day, hour: THU <= day <= FRI),
    "weekdays": ("first day,last day", "tue,thu", lambda day, hour: TUE <= day <= THU),
    "times": ("open,close", "09:00,16:00", lambda day, hour: 9 <= hour < 16),
    "moments": (
        "earliest,latest",
        "2027-01-05 11:00,2027-01-07 15:00",
        lambda day, hour: (TUE, 11) <= (day, hour) < (THU, 15),
    ),
    "hours": ("windows", "10:00-17:00", lambda day, hour: 10 <= hour < 17),
    "days in a cell": ("time window", "mon & thu", lambda day, hour: day in (MON, THU)),
    "weekly hours": ("opening hours", "mon-thu 07:00-14:00", lambda day, hour: day <= THU and 7 <= hour < 14),
    "dated hours": ("Time slot", "2027-01-07 06:00-15:00", lambda day, hour: day == THU and 6 <= hour < 15),
    "numbered": ("tw 1,tw 2", "8-11,13-18", lambda day, hour: 8 <= hour < 11 or 13 <= hour < 18),
    "half days": ("Morning,Afternoon", "7-12,13-19", lambda day, hour: 7 <= hour < 19 and hour != 12),
    "weekday columns": ("wed,thu,fri", "8-17,8-17,closed", lambda day, hour: day in (WED, THU) and 8 <= hour < 17),
    "date columns": ("2027-01-07,2027-01-08", "11-20,11-20", lambda day, hour: day in (THU, FRI) and 11 <= hour < 20),
}
PAIRS = [pair for pair in itertools.permutations(WAYS, 2) if set(pair) != {"delivery date", "delivery day"}]


@pytest.mark.parametrize("pair", PAIRS, ids=" + ".join)
def test_both_hold(sheet, pair):
    headings, cells, tests = zip(*map(WAYS.get, pair), strict=True)
    (order,) = sheet(orders(",".join(headings), ",".join(cells))).orders
    hours = {divmod(hour, 24) for opens, closes in order.windows for hour in range(int(opens) // 60, int(closes) // 60)}
    assert hours == {moment for moment in itertools.product(range(6), range(24)) if all(t(*moment) for t in tests)}
    assert all(opens < closes for opens, closes in order.windows)


@pytest.mark.parametrize(
    ("headings", "cells", "windows"),
    [
        ("from,to,windows", "thu,fri,22:00-02:00", at(THU, FRI, opens=22, closes=26)),
        ("from,to,from 2,to 2", "thu,fri,08:00,12:00", at(THU, FRI)),
        ("from,to,from 2,to 2", "tue 08:00,tue 12:00,fri 08:00,fri 12:00", at(TUE, FRI)),
        ("from,to,from,to", "tue 08:00,tue 12:00,fri 08:00,fri 12:00", at(TUE, FRI)),
        ("windows,from 2,to 2", "tue 8-12,fri 08:00,fri 12:00", at(TUE, FRI)),
        ("window 1,window 2", "tue,fri 8-12", at(TUE, opens=0, closes=24) + at(FRI)),
        ("Start date,End date,Start time,End time", "2027-01-07,2027-01-08,08:00,12:00", at(THU, FRI)),
        ("StartDate,EndDate,StartTime,EndTime", "2027-01-07,2027-01-08,08:00,12:00", at(THU, FRI)),
        ("Datum von,Datum bis,Zeit von,Zeit bis", "07.01.2027,08.01.2027,8,12", at(THU, FRI)),
        ("Date de début,Date de fin,Horaires", "jeudi,vendredi,8h-12h", at(THU, FRI)),
        ("Fecha desde,Fecha hasta,Horario", "jueves,viernes,de 8 a 12", at(THU, FRI)),
        ("Leverdagen,van,tot", "do en vr,8,12", at(THU, FRI)),
        ("windows", '"thu-fri\n8-12"', at(THU, FRI)),
        ("mon-wed,wed", "8-17,8-12", at(MON, TUE, closes=17) + at(WED)),
        ("mon-wed,tue", "8-12,closed", at(MON, WED)),
        ("mon-wed,tue", "8-12,", at(MON, TUE, WED)),
        ("windows,sat", "mon-tue 8-12,closed", at(MON, TUE)),
        ("windows,tue", "tue 8-12,-", at(TUE)),
        ("windows,tue", "any time,8-12", at(TUE)),
        ("windows,tue", "22:00-02:00,all day", at(TUE, opens=22, closes=26)),
        ("windows,tue", "08:00-08:00,8-12", at(TUE, closes=8)),
        ("windows,sun", "8-17,7-12", at(SUN)),
        ("delivery date,from,to", "2027-01-05,2027-01-05 22:00,2027-01-06 06:00", at(TUE, opens=22, closes=30)),
        ("delivery date,from,to", "2027-01-06,2027-01-05 22:00,2027-01-06 06:00", at(TUE, opens=22, closes=30)),
        ("date,from,to,windows", "2026-12-30,thu,fri,8-12", at(THU, FRI)),
        ("delivery date,opening hours,time window", "2027-01-05,mon-fri 22:00-10:00,8-12", at(TUE, closes=10)),
        ("window 2,from,to", "fri 8-12,tue 08:00,tue 12:00", at(TUE, FRI)),
        ("windows", "8-12; sun 01:00-02:00", at(*range(6)) + at(SUN, opens=1, closes=2)),
        ("day,wed", "sun,8-12", at(SUN, opens=0, closes=24)),
        ("from,to,windows", "2027-01-12,2027-01-12,8-12", at(8)),
        ("from,to,mon", "2027-01-11,2027-01-15,8-12", at(7, opens=0, closes=24)),
    ],
)
def test_it_is_read(sheet, headings, cells, windows):
    assert sheet(orders(headings, cells)).orders[0].windows == windows


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("from,to,windows", "thu,fri,mon-wed 8-12"),
        ("from,to,windows", "08:00,12:00,12-17"),
        ("from,to,mon", "2027-01-07,2027-01-08,8-12"),
        ("from,to,thu", "2027-01-07,2027-01-07,closed"),
        ("delivery date,from,to", "2027-01-05,2027-01-07,2027-01-08"),
        ("delivery date,from,to", "2027-01-13,2027-01-07,2027-01-08"),
        ("delivery date,windows", "2027-01-05,2027-01-07 8-12"),
        ("opening hours,time window", "8-12,14-16"),
        ("tue,windows", "8-12,wed 8-12"),
        ("tue,2027-01-06", "8-12,8-12"),
        ("sat,windows", "closed,8-12"),
    ],
)
def test_what_leaves_no_time_is_refused_with_its_row_and_columns(sheet, headings, cells):
    with pytest.raises(InputError, match=r"row 2 \(order a\): .*(no time suits|has no hours)") as raised:
        sheet(orders(headings, cells))
    assert all(f'"{heading}"' in str(raised.value) for heading in headings.split(",") if heading != "delivery date")


@pytest.mark.parametrize(
    ("headings", "cells", "message", "windows"),
    [
        ("tue,tue from,tue to", "8-12,9,10", "are added up", at(TUE) + at(TUE, opens=9, closes=10)),
        ("window 1,window 2", "tue 8-12,8-12", "are added up", at(*range(6))),
        ("date,windows", "2027-01-04,2027-01-06 8-12", '"date" is passed over', at(WED)),
        ("date,delivery date,windows", "2027-01-04,2027-01-06,8-12", '"date" is only carried along', at(WED)),
        ("delivery date,delivery day,windows", "2027-01-06,tue,8-12", '"delivery day" is only carried', at(WED)),
        ("from,to,mon", "2027-01-09,2027-01-12,8-12", "row 2 .* no time in the days that", at(8, opens=0, closes=24)),
        ("from,to,open,close", "thu,fri,22:00,06:00", "a night from each", at(THU, FRI, opens=22, closes=30)),
    ],
)
def test_it_is_read_with_a_warning(sheet, headings, cells, message, windows):
    with pytest.warns(InputWarning, match=message):
        assert sheet(orders(headings, cells)).orders[0].windows == windows


@pytest.mark.parametrize(
    ("headings", "rows", "windows"),
    [
        ("from,to,windows", ["thu,fri,", "+,,8-12"], at(THU, FRI)),
        ("from,to,windows", [",,8-12", "thu,fri,"], at(THU, FRI)),
        ("from,to,windows", ["thu,fri,8-12", "thu,fri,"], at(THU, FRI)),
        ("day,windows", ["tue,8-12", "+wed,8-12", "+,13-17"], at(TUE, WED) + at(WED, opens=13, closes=17)),
        ("day,windows", ["tue,8-12", "+wed,"], at(TUE) + at(WED, opens=0, closes=24)),
        ("day,windows", ["tue,8-12", "+,fri 8-12"], at(TUE, FRI)),
    ],
)
def test_days_and_hours_may_stand_on_different_rows(sheet, headings, rows, windows):
    assert sheet(orders(headings, *rows)).orders[0].windows == windows


def test_one_end_that_the_fleet_file_names_narrows_the_other_columns(sheet):
    assert sheet(orders("tue,Due", "8-17,12:00"), 'columns = { to = "Due" }').orders[0].windows == at(TUE)


def test_days_after_the_hours_of_a_cell_are_not_added_to_them(sheet):
    with pytest.raises(InputError, match="with any day before the times"):
        sheet(orders("windows", '"8-12, thu-fri"'))


def test_goods_that_are_ready_too_late_are_warned_of(sheet):
    with pytest.warns(InputWarning, match="row 2 .* ready from wed 10:00, after its last window"):
        sheet(orders("tue,ready from", "8-12,wed 10:00"), top='format = "rollspace-fleet/2"')
