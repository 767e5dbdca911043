"""What the cells of a sheet and the keys of a fleet file mean, and what is refused."""

import pytest

from pipeline.model.errors import InputError
from pipeline.model.instance import Item
from rollspace.formats import InputWarning

HEAD = "order,lat,lon,category,quantity"
TUE, WED, FRI = 1440, 2880, 5760


def one_order(headings, cells):
    return f"{HEAD},{headings}\na,35.5,-85.5,1,10,{cells}\n"


@pytest.mark.parametrize(
    ("cell", "windows"),
    [
        ("08:00-12:00, 13:00-17:30", [(480, 720), (780, 1050)]),
        ("8:00 \u2013 12:00\n1pm to 5:30 p.m.", [(480, 720), (780, 1050)]),
        ("8-12 13-17", [(480, 720), (780, 1020)]),
        ("8.00-12.00 / 13h00-17h30", [(480, 720), (780, 1050)]),
        ("0800-1700", [(480, 1020)]),
        ("22:00-02:00", [(1320, 1560)]),
        ("22:00-2:00", [(1320, 1560)]),
        ("10pm-2", [(1320, 1560)]),
        ("6pm-midnight", [(1080, 1440)]),
        ("12am-12pm", [(0, 720)]),
        ("8-5pm and 6-7pm", [(480, 1020), (1080, 1140)]),
        ("09:15-09:15", [(555, 555)]),
        ("All day", [(0, 1440)]),
    ],
)
def test_a_weekday_cell(sheet, cell, windows):
    (order,) = sheet(one_order("mon,tue", f'closed,"{cell}"')).orders
    assert order.windows == tuple((TUE + opens, TUE + closes) for opens, closes in windows)


@pytest.mark.parametrize(
    ("cell", "windows"),
    [
        ("", []),
        ("2027-01-05", [(TUE, WED)]),
        ("2027-01-05 22:00 - 2027-01-06 06:00", [(TUE + 1320, WED + 360)]),
        ("Tue 5 Jan 2027 8am-9am, 10:00-11:00", [(TUE + 480, TUE + 540), (TUE + 600, TUE + 660)]),
        ("Jan 6, 2027 08:00-09:00", [(WED + 480, WED + 540)]),
        ("06.01.2027 08:00-09:00", [(WED + 480, WED + 540)]),
        ("tue-wed, fri 01:00-02:00", [(day + 60, day + 120) for day in (TUE, WED, FRI)]),
        ("tue; fri 01:00-02:00", [(TUE, WED), (FRI + 60, FRI + 120)]),
        ("tue 22:00 - fri 06:00", [(TUE + 1320, FRI + 360)]),
        ("01:00-02:00", [(day * 1440 + 60, day * 1440 + 120) for day in range(6)]),
        ("01/05/2027 01:00-02:00; 01/13/2027", [(TUE + 60, TUE + 120), (9 * 1440, 10 * 1440)]),
        ("05/01/27 01:00-02:00; 13/01/27", [(TUE + 60, TUE + 120), (9 * 1440, 10 * 1440)]),
    ],
)
def test_a_windows_cell(sheet, cell, windows):
    assert sheet(one_order("windows", f'"{cell}"')).orders[0].windows == tuple(windows)


def test_weekdays_follow_the_calendar(sheet, fleet_text):
    fortnight = fleet_text.replace("2027-01-04", "2027-01-06").replace("days = 6", "days = 14")
    (order,) = sheet(one_order("mon", "01:00-02:00"), fleet=fortnight).orders
    assert order.windows == tuple((day * 1440 + 60, day * 1440 + 120) for day in (5, 12))


def test_a_day_past_the_horizon_is_not_any_time(sheet):
    assert sheet(one_order("sun", "01:00-02:00")).orders[0].windows == ((8700, 8760),)


@pytest.mark.parametrize(
    ("headings", "cells", "message"),
    [
        ("tue", "8-17x", r'M3.csv, row 2 \(order a\): "8-17x" in column "tue" is not a time range; write it as 08:00'),
        ("tue", "9-5", "afternoon or the next morning"),
        ("tue", "8:00-5:00", "afternoon or the next morning"),
        ("tue", "8-12 1-5", "morning or the afternoon"),
        ("tue", "open 8-12", "not a time range"),
        ("windows", "08:00-12:00 tue", "any day before the times"),
        ("tue", "00:00-00:00", "a moment or a whole day"),
        ("tue", "08:00", "one time, not a range"),
        ("tue", "08:00-25:00", "not a time of day"),
        ("tue", "2027-08-12", "is a date"),
        ("tue", "closed", "leaves no day open"),
        ("windows", "03/04/2027 08:00-09:00", "could be day/month or month/day"),
        ("windows", "2027-02-30", "does not exist"),
        ("windows", "Mon 2027-01-05", "is a Tuesday"),
        ("from,to", "08:00,", "half a window"),
        ("from,to", "1200,1440", "could be minutes"),
        ("mon from", "08:00", "one end of a window only"),
        ("Wendesday", "08:00-09:00", 'did you mean "wednesday"'),
        ("servce", "5", 'did you mean "service"'),
        ("service", "-5", "is negative"),
        ("service", "5 kg", "is not a duration"),
        ("service", "#REF!", "a spreadsheet's error"),
        ("splittable", "maybe", "not yes or no"),
        ("Quantity", "5", 'could each be "quantity"'),
        ("name", "Irmo, SC", "put quotes around"),
        ("name", '"Irmo', "row 2: a quote"),
    ],
)
def test_a_cell_that_cannot_be_read_is_refused(sheet, headings, cells, message):
    with pytest.raises(InputError, match=message):
        sheet(one_order(headings, cells))


@pytest.mark.parametrize(("setting", "day"), [("day-first", 89), ("month-first", 59)])
def test_a_setting_decides_a_date(sheet, setting, day):
    instance = sheet(one_order("delivery date", "03/04/2027"), f'dates = "{setting}"')
    assert instance.orders[0].windows == ((day * 1440, day * 1440 + 1440),)


@pytest.mark.parametrize(
    ("other", "setting", "quantity"),
    [
        ("2,5", "", 1.25),
        ("2.5", "", 1250),
        ("1,000,000", "", 1250),
        ("7", 'decimal = ","', 1.25),
        ("7", 'decimal = "."', 1250),
    ],
)
def test_the_column_or_a_setting_decides_a_number(sheet, other, setting, quantity):
    text = f"{HEAD.replace(',', ';')}\na;35.5;-85.5;1;1,250\nb;35.125;-85,125;1;{other}\n"
    first, second = sheet(text, setting).orders
    assert (first.quantity, second.place.lat, second.place.lon) == (quantity, 35.125, -85.125)


@pytest.mark.parametrize("row", ["a;35;-85;1;1,250", "a;35;-85;1;1.250", "a;35.5;-85.5;1;1,250"])
def test_a_number_that_nothing_decides_is_refused(sheet, row):
    with pytest.raises(InputError, match=r"could be 1\.25 or 1250; .*set decimal"):
        sheet(f"{HEAD.replace(',', ';')}\n{row}\n")


def test_units_in_headings(sheet):
    assert sheet(one_order("Service (hours)", "1.5")).orders[0].service == 90
    with pytest.raises(InputError, match='quantities are in "kg"'):
        sheet("order,lat,lon,quantity [kg]\na,35,-85,1\n")


def test_rows_with_the_same_order_are_its_items(sheet):
    text = f"{HEAD},splittable,service,dock\n#1,35,-85,1,10,yes,20,A\nb,36,-85,Dry,5,,,\n#1,,-85,DRY,0,no,20,B\n"
    first, second = sheet(text, "service = 7\nsplittable = true").orders
    assert (first.items, first.service, first.notes) == ((Item(10, "1", True), Item(0, "Dry")), 20, {"dock": "A; B"})
    assert (second.items, second.service) == ((Item(5, "Dry", True),), 7)


def test_all_mistakes_of_both_files_come_at_once(sheet, fleet_text):
    rows = ["a,35,-85,1,ten,", "b,95,-85,1,1,", ",35,-85,1,1,", "c,35,-85,1,1,8-9", "c,36,-85,1,1,8-10", "d,35,,1,1,"]
    with pytest.raises(InputError) as raised:
        sheet("\n".join([f"{HEAD},mon", *rows]), fleet=fleet_text.replace("speed", "sped"))
    expected = ['travel: unknown key "sped"', "row 2 ", "row 3 ", "row 4:", "35 in row 5", "windows differ", "row 7 "]
    for mistake, words in zip(raised.value.mistakes, expected, strict=True):
        assert words in mistake


def test_headings_can_be_named_in_the_fleet_file(sheet):
    text = "Auftrag,lat,lon,category,Menge,quantity,Mo,Servce\na,35,-85,1,4,9,01:00-02:00,x\n"
    settings = 'notes = ["Servce"]\ncolumns = { order = "Auftrag", quantity = "menge", mon = "Mo" }'
    (order,) = sheet(text, settings).orders
    assert (order.id, order.quantity, order.windows) == ("a", 4, ((60, 120),))
    assert order.notes == {"quantity": "9", "Servce": "x"}


@pytest.mark.parametrize(("heading", "cell"), [("Lunedi", "08:00-17:00"), ("Due", "17:00"), ("date", "2027-01-05")])
def test_times_that_are_not_read_as_windows_are_warned_of(sheet, heading, cell):
    with pytest.warns(InputWarning, match=f'"{heading}" is only carried along'):
        sheet(one_order(heading, cell))


def test_one_category_a_compartment_is_one_line(sheet):
    text = f"{HEAD}\na,35,-85,diesel,1\nb,35,-86,petrol,1\nc,35,-87,kerosene,1\nd,35,-88,Diesel,1\n"
    pairs = sheet(text, top="one_category_per_compartment = true").incompatible_categories
    assert pairs[9:] == (("diesel", "kerosene"), ("diesel", "petrol"), ("kerosene", "petrol"))
    with pytest.raises(InputError, match="every row needs one"):
        sheet(text.replace("petrol", ""), top="one_category_per_compartment = true")
    with pytest.raises(InputError, match="move it above the first heading"):
        sheet(text, "one_category_per_compartment = true")


@pytest.mark.parametrize(
    ("rows", "message"),
    [("a,-85.5,35.5,1,1\nb,-84,36,1,1", "in every order"), ("a,-85.5,35.5,1,1\nb,36,-84,1,1", "swapped in order a;")],
)
def test_swapped_coordinates_are_warned_of(sheet, rows, message):
    with pytest.warns(InputWarning, match=message):
        sheet(f"{HEAD}\n{rows}\n")


def test_coordinates_swapped_in_both_files_are_warned_of(sheet, fleet_text):
    swapped = fleet_text.replace("lat = 35.0456\nlon = -85.3097", "lon = 35.0456\nlat = -85.3097")
    with pytest.warns(InputWarning, match="near a pole"):
        sheet(f"{HEAD}\na,-85.5,35.5,1,1\n", fleet=swapped)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("capacity = 40000", "capacity = 40,000", "no thousands separator"),
        ("2027-01-04", "01/04/2027", "write the date as year-month-day"),
        ('"trailer"', "\u201ctrailer\u201d", "straight quotes"),
        ("days = 6", "", '"days" is missing'),
        ("days = 6", "days = 1e9", "outside the 366 days"),
        ("days = 6", 'days = 6\nincompatible_orders = [["a", "b"]]', 'fleet.toml, incompatible_orders: .* id "b"'),
    ],
)
def test_mistakes_in_the_fleet_file(sheet, fleet_text, old, new, message):
    with pytest.raises(InputError, match=message):
        sheet(f"{HEAD}\na,35,-85,1,1\n", fleet=fleet_text.replace(old, new))
