"""Version 2 in a planner's words: the fleet file and the sheet's further columns."""

import datetime
import json
import math

import openpyxl
import pytest

from pipeline.model.errors import InputError
from pipeline.model.instance import Margin
from rollspace.formats import InputWarning, from_dict, read, to_dict

FLEET = """
start = 2027-01-04
days = 3
[units]
distance = "km"
load = "l"
[travel]
metric = "euclidean"
speed = 60
[driver]
rules = "eu"
[[depots]]
id = "yard"
x = 0
y = 0
supplies = []
[[depots]]
name = "Port"
x = 5
y = 0
hours = "mon-fri 05:00-16:00"
loading_time = 30
[[vehicle_types]]
id = "rigid"
capacity = 9000
start = "yard"
loads_at = "Port"
skills = ["Pump", "hose"]
limits = { kg = 7000 }
"""
SHEET = "order,x,y,litres,kg\na,1,1,1000,840\n"
METRES = [[0, 1e3, 2e3], [3e3, 0, 4e3], [5e3, 6e3, 0]]
MON_TUE = ((300, 1080), (1740, 2520))


@pytest.fixture
def week(write):
    def instance(sheet=SHEET, more="", fleet=FLEET):
        return read(write("orders.csv", sheet), fleet=write("fleet.toml", f"{fleet}{more}\n"))

    return instance


def test_the_words_become_the_instances_numbers(week):
    more = 'max_trips = 3\nreturns = false\ndriver = { rules = "us", hours = "10pm-6am" }\n[margin]\nminutes = 10'
    instance = week(more=more)
    (yard, port), [rigid] = instance.depots, instance.vehicle_types
    assert (instance.version, instance.driver.max_drive, instance.margin) == (2, 540, Margin(10))
    assert (yard.supplies, port.id, port.service, port.windows[:2]) == ((), "Port", 30, ((300, 960), (1740, 2400)))
    assert (rigid.loads_at, rigid.max_trips, rigid.returns, rigid.driver.hours) == (("Port",), 3, False, (1320, 1800))
    assert from_dict(to_dict(instance)) == instance


@pytest.mark.parametrize(
    ("written", "periods"),
    [
        ('"mon-tue 05:00-18:00"', MON_TUE),
        ('"Mo-Di 5-18 Uhr"', MON_TUE),
        ('["tue 5am-6pm", "2027-01-04 05:00-18:00", "sat 06:00-12:00"]', MON_TUE),
        ("[[300, 1080], [1740, 2520]]", MON_TUE),
        ('"mon 05:00-13:00, 18:00-04:00"', ((300, 780), (1080, 1680))),
        ('"mon 05:00 - wed 18:00"', ((300, 3960),)),
    ],
)
def test_periods(week, written, periods):
    assert week(more=f"periods = {written}").vehicle_types[0].periods == periods


def test_a_period_that_the_horizon_cuts_is_warned_of(week):
    with pytest.warns(InputWarning, match="Wed 2027-01-06 20:00 is cut short"):
        assert week(more='periods = "wed 20:00-06:00"').vehicle_types[0].periods == ((4080, 4320),)


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ('periods = "mon-fri 9-5"', 'vehicle type rigid: "mon-fri 9-5" in "periods" could end in the afternoon'),
        ('periods = "sat 08:00-12:00"', "none of its .* lies in the days that are planned"),
        ('periods = "mon 05:00-14:00, 13:00-20:00"', "begins Mon 2027-01-04 13:00, before the last ends"),
        ("periods = mon-fri", "put days and times in quotes"),
        ('driver = { hours = "mon 05:00-22:00" }', "the same on every day"),
        ('end = "Prot"', 'did you mean "Port"'),
        ("days = 4", '"days" is inside a section'),
    ],
)
def test_mistakes_in_the_fleet_file(week, more, message):
    with pytest.raises(InputError, match=message):
        week(more=more)


def test_a_file_that_says_version_1_is_told_what_belongs_to_version_2(week):
    with pytest.raises(InputError, match=r'"rules" in the driver.*set "format" to "rollspace-fleet/2"'):
        week(fleet=f'format = "rollspace-fleet/1"{FLEET}')


def test_a_lone_depot_may_have_hours_and_the_rules_may_stand_at_the_top(sheet, fleet_text):
    fleet = fleet_text.replace("[depot]", '[depot]\nhours = "tue 06:00-08:00"')
    instance = sheet("order,lat,lon,quantity,category\na,35,-85,5,1\n", top='rules = "us"', fleet=fleet)
    assert (instance.depots[0].windows, instance.driver.rules) == (((1800, 1920),), "us")


def test_a_file_of_version_2_that_uses_nothing_new_gives_the_same_instance(sheet):
    text = "order,lat,lon,quantity,category\na,35,-85,5,1\n"
    assert sheet(text, top='format = "rollspace-fleet/2"') == sheet(text)
    assert sheet(text).version == 1


def test_beside_a_file_of_version_1_the_new_columns_stay_notes(sheet):
    with pytest.warns(InputWarning, match='"prize" is only carried along as a note.*rollspace-fleet/2'):
        instance = sheet("order,lat,lon,quantity,category,prize\na,35,-85,5,1,90\n")
    assert (instance.version, instance.orders[0].notes) == (1, {"prize": "90"})


@pytest.mark.parametrize(
    "headings",
    [
        "order;x;y;quantity;kg;needs;prize;ready from",
        "Order;x;y;Qty;Weight (kg);Skills;Penalty;Release time",
        "Auftrag;x;y;Menge;Gewicht;Benötigt;Strafkosten;Bereit ab",
        "Commande;x;y;Litres;Poids en kg;Équipement;Pénalité;Prêt à partir de",
        "Pedido;x;y;Litros;Kilos;Requiere;Penalización;Listo desde",
        "Order;x;y;Liters;Gewicht kg;Vereist;Boete;Gereed vanaf",
    ],
)
def test_the_new_columns_in_each_language(week, headings):
    rows = "a;1;1;1000;840,5;pump, Hose;90;tue 10:00\na;;;500;375 kg;;;mon\nb;2;2;10;8;;;\n"
    a, b = week(f"{headings}\n{rows}").orders
    assert [(item.quantity, item.amounts) for item in a.items] == [(1000, {"kg": 840.5}), (500, {"kg": 375})]
    assert (a.needs, a.prize, a.release, a.notes) == (("Pump", "hose"), 90, 2040, {})
    assert (b.needs, b.prize, b.release) == ((), None, -math.inf)


def test_own_headings_name_the_new_columns(week):
    more = '[sheet.columns]\nkg = "Massa"\nprize = "Multa"'
    [order] = week("order,x,y,litres,Massa,Multa\na,1,1,10,8,$70\n", more).orders
    assert (order.items[0].amounts, order.prize) == ({"kg": 8}, 70)


@pytest.mark.parametrize(
    ("cell", "release"),
    [
        ("tue", 1440),
        ("Di 9 Uhr", 1980),
        ("2027-01-05T09:00", 1980),
        ("2027-01-03 18:00", -360),
        ("9am", 3420),
        (datetime.datetime(2027, 1, 5, 9), 1980),
        (datetime.date(2027, 1, 5), 1440),
        (datetime.time(9), 3420),
    ],
)
def test_ready_from(tmp_path, write, cell, release):
    book = openpyxl.Workbook()
    for row in (["order", "x", "y", "litres", "kg", "windows", "ready from"], ["a", 1, 1, 5, 4, "wed 8-17", cell]):
        book.active.append(row)
    book.save(tmp_path / "orders.xlsx")
    assert read(tmp_path / "orders.xlsx", fleet=write("fleet.toml", FLEET)).orders[0].release == release


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("kg,ready from\na,1,1,5,4,soon", "is not a day or a time"),
        ("kg,ready from\na,1,1,5,4,10:00", "could be on any of several days"),
        ("kg,prize\na,1,1,5,4,-3", "is negative"),
        ("kg,prize\na,1,1,5,4,3\na,,,5,4,6", "differs from 3 in row 2"),
        ("kg\na,1,1,5,4 lb", 'is not a number of "kg"'),
        ("Net (kg),Gross (kg)\na,1,1,5,4,5", 'could each be "kg"'),
    ],
)
def test_mistakes_in_the_new_columns(week, text, message):
    with pytest.raises(InputError, match=message):
        week(f"order,x,y,litres,{text}\n")


@pytest.mark.parametrize(
    ("text", "fleet", "message"),
    [
        ("order,x,y,litres\na,1,1,5\n", FLEET, 'limits "kg", and no column gives it'),
        (f"{SHEET}b,1,1,5,\n", FLEET, '"kg" is empty for order b'),
        (SHEET, FLEET.replace("limits", "# limits"), r"write limits = \{ kg = "),
    ],
)
def test_a_weight_that_would_go_unheeded_is_warned_of(week, text, fleet, message):
    with pytest.warns(InputWarning, match=message):
        week(text, fleet=fleet)


@pytest.mark.parametrize(
    ("travel", "content"),
    [
        ('distance = "roads"\nspeed = 60', ",a,port,yard\na,0,6,5\nyard,2,1,0\nPort,4,0,3\n"),
        ('distance = "roads"\nspeed = 60', "0,1,2\n3,0,4\n5,6,0\n"),
        (
            'osrm = "roads"',
            json.dumps({"distances": METRES, "durations": METRES}),
        ),
    ],
)
def test_a_matrix_has_a_row_for_each_depot(week, write, travel, content):
    write("roads", content)
    instance = week(fleet=FLEET.replace('metric = "euclidean"\nspeed = 60', travel))
    assert instance.travel.distance.tolist() == [[0, 1, 2], [3, 0, 4], [5, 6, 0]]


def test_a_depot_that_the_matrix_lacks_is_named(week, write):
    write("roads", ",yard,a\nyard,0,1\na,1,0\n")
    with pytest.raises(InputError, match="no column is labelled for depot Port"):
        week(fleet=FLEET.replace('metric = "euclidean"', 'distance = "roads"'))
