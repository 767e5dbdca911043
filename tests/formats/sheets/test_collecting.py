"""Sheets and fleet files of version 3."""

import re

import openpyxl
import pytest

from pipeline.model.errors import InputError
from pipeline.model.instance import Grace, Item
from rollspace.formats import InputWarning, read
from rollspace.formats.sheets.account import account

FLEET = """
start = 2027-01-04
days = 5
[units]
distance = "km"
load = "{unit}"
[travel]
metric = "euclidean"
speed = 60
[depot]
x = 0
y = 0
{depot}
[[vehicle_types]]
id = "truck"
capacity = 100
{truck}
"""
KG = "limits = { kg = 900 }"
ZONES = 'compartments = [{ id = "1", capacity = 100, accepts = ["dry", "frozen", "empties", "glass", "paper"] }]'


@pytest.fixture
def week(sheet):
    """Each row is an order of its own, unless it begins with "+"."""

    def instance(headings, *rows, settings="", version=3, unit="l", truck="", depot=""):
        lines, number = [f"order;x;y;{headings}"], 0
        for row in rows:
            number += not row.startswith("+")
            lines.append(f"o{number};1;1;{row.lstrip('+')}")
        top = f'format = "rollspace-fleet/{version}"' if version else ""
        return sheet("\n".join(lines), settings, top, FLEET.format(unit=unit, truck=truck, depot=depot))

    return instance


def loads(instance):
    """What is collected is negative."""
    return [[-item.quantity if item.collect else item.quantity for item in order.items] for order in instance.orders]


def goods(instance):
    return [item.category for order in instance.orders for item in order.items if item.collect]


@pytest.mark.parametrize(
    "headings",
    [
        *("quantity;pickup", "Qty;Pick-up qty", "Delivery;Collection", "Drop litres;Litres to collect"),
        *("Menge;Abholmenge", "Lieferung (l);Abholung (l)", "Quantité;Quantité à enlever", "Livraison;Reprise"),
        *("Cantidad;Cantidad a recoger", "Entrega;Recogida", "Hoeveelheid;Op te halen", "Levering;Ophalen (liter)"),
    ],
)
def test_a_pickup_stands_beside_the_quantity(week, headings):
    instance = week(headings, "10;4", ";5", "0;6", "7;", "8;-", "9;0")
    assert (loads(instance), instance.version) == ([[10, -4], [-5], [-6], [7], [8], [9]], 3)
    assert "total load 34 l to deliver, 15 l to collect" in account(instance)


def test_a_sheet_may_only_collect(week):
    assert week("product;pickup;kg", "milk;50;52", truck=KG).orders[0].items == (
        Item(50, "milk", amounts={"kg": 52}, collect=True),
    )
    assert loads(week("litres", "5", settings='direction = "collection"')) == [[-5]]
    with pytest.warns(InputWarning, match='"Diesel" is only .* nothing is delivered'):
        week("Diesel;pickup", "9;4")


def test_a_pickup_has_measures_of_its_own(week):
    for heading in ("pickup kg", "Pickup weight", "Abholgewicht", "Collecte (kg)"):
        items = week(f"quantity;kg;pickup;{heading}", "10;8;4;3", truck=KG).orders[0].items
        assert [item.amounts for item in items] == [{"kg": 8}, {"kg": 3}]
    with pytest.warns(InputWarning, match='no column gives the "kg" of what is collected'):
        week("quantity;kg;pickup", "10;8;4", truck=KG)


def test_the_goods_of_a_pickup(week):
    zoned = {"truck": ZONES, "unit": "cage"}
    assert loads(week("category;Cages;Empties", "dry;3;2", **zoned)) == [[3, -2]]
    assert goods(week("category;quantity;pickup", "dry;3;2", "Glass;;4", **zoned)) == ["dry", "glass"]
    assert goods(week("category;quantity;Empties", "dry;3;2", **zoned)) == ["empties"]
    assert goods(week("category;quantity;pickup;Abholware", "dry;3;2;Paper", **zoned)) == ["paper"]
    assert goods(week("Pickup glass;Paper to collect", "3;2", ";1", **zoned)) == ["glass", "paper", "paper"]
    set_ = 'pickup_category = "empties"'
    assert goods(week("category;quantity;Leergut", "dry;3;2", "dry;0;1", settings=set_, **zoned)) == ["empties"] * 2
    assert goods(week("category;quantity;Leergut", "dry;3;2", unit="cage")) == [None]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [
        *(("type", "delivery|pickup"), ("Order type", "|Collection"), ("P/D", "D|P"), ("Pickup/Delivery", "d|p")),
        *(("Direction", "out|in"), ("Auftragsart", "Lieferung|Abholung"), ("Richtung", "L|A"), ("Sens", "L|E")),
        *(("Sens", "Livraison|Enlèvement"), ("Tipo de servicio", "entrega|recogida"), ("Sentido", "E|R")),
        ("Soort", "lossen|laden"),
    ],
)
def test_a_column_says_which_way_a_row_goes(week, heading, cells):
    assert loads(week(f"quantity;{heading}", *(f"5;{cell}" for cell in cells.split("|")))) == [[5], [-5]]


def test_a_direction_is_needed_only_on_the_first_row_of_an_order(week):
    assert loads(week("quantity;type", "1;pickup", "+2;", "3;delivery", "+4;pickup")) == [[-1, -2], [3, -4]]
    assert loads(week("quantity;type", "1;", "+2;pickup")) == [[1, -2]]


@pytest.mark.parametrize(
    "headings",
    [
        *("quantity;up to", "qty;Max qty", "min;max", "Min litres;Max litres", "Quantity (min);Quantity (max)"),
        *("Mindestmenge;Höchstmenge", "Menge von;Menge bis", "Quantité min;Quantité max", "Menge;bis zu"),
        *("Cantidad mínima;Cantidad máxima", "Minimale hoeveelheid;Maximale hoeveelheid"),
    ],
)
def test_a_most_stands_beside_the_least(week, headings):
    instance = week(headings, "10;14", "5;", "6;6")
    assert [order.items for order in instance.orders] == [(Item(10, up_to=14),), (Item(5),), (Item(6),)]


@pytest.mark.parametrize(
    "headings",
    [
        "max visits;grace (min);late cost per hour",
        "Max. Besuche;Karenz;Verspätungskosten pro Stunde",
        "Passages max;Retard toléré;Coût de retard (€/h)",
        "Visitas máximas;Retraso máximo;Coste de retraso por hora",
        "Max bezoeken;Uitloop;Vertragingskosten per uur",
    ],
)
def test_a_row_overrides_the_visits_and_the_grace_of_all(week, headings):
    settings = "max_visits = 2\ngrace = 15\nlate_cost_per_hour = 60\nsplittable = true"
    orders = week(f"quantity;{headings}", "1;3;0:45;90", "1;-;-;", "1;1;0;", settings=settings).orders
    assert [(each.max_visits, each.late) for each in orders] == [(3, Grace(45, 90)), (2, Grace(15, 60)), (1, None)]


@pytest.mark.parametrize(
    ("headings", "rows", "fleet", "message"),
    [
        ("quantity;up to", ["10;8"], {}, 'row 2 .*"8" in column "up to" is under the least load of 10'),
        ("quantity;up to;type", ["5;8;pickup"], {}, "only a delivery has a range"),
        ("quantity;min;max", ["5;4;8"], {}, 'could each be "quantity"'),
        ("quantity;max", ["5;8"], {}, r'column E \("max"\) may give the most .* up_to = "max"'),
        ("weight;max weight", ["5;7500"], {"unit": "kg"}, "may give the most"),
        ("quantity;Pickup", ["5;1", "5;0"], {}, 'only 0 and 1; .* direction = "Pickup"'),
        ("quantity;Is pickup", ["5;yes", "5;no"], {}, 'row 2 .* direction = "Is pickup"'),
        ("quantity;Leergut (Kisten)", ["5;3"], {}, "may give goods to be collected, in l"),
        ("quantity;Pickup kg", ["5;3"], {}, "may give goods to be collected, in l"),
        ("quantity;Pickup no", ["5;4711"], {}, "may give goods to be collected"),
        ("quantity;pickup;collect", ["5;3;4"], {}, 'could each be "pickup"'),
        ("quantity;pickup", ["5;3", "5;4", "5;some"], {}, 'row 4 .*"some" in column "pickup" is not a number'),
        ("quantity;pickup", ["5;-3"], {}, "is negative"),
        ("quantity;pickup", [";0"], {}, '"quantity" is empty'),
        ("quantity;pickup", ["5;3", "+6;3"], {}, "row 3 .* could count once or each time"),
        ("quantity;pikup", ["5;3"], {}, 'did you mean "pickup"'),
        ("quantity;kg;pickup kg", ["5;4;3"], {"truck": KG}, "no column gives its load"),
        ("quantity;Pickup address", ["5;Mill Lane"], {}, "only from a depot or to one"),
        ("quantity;type", ["5;C", "5;D"], {}, "may say which rows are collected"),
        ("quantity;Action", ["5;P"], {}, "may say which rows are collected"),
        ("dry;frozen;pickup", ["5;4;3"], {"truck": ZONES}, "needs a row for each category"),
        ("quantity;Direction", ["5;delivery", "5;E"], {}, "row 3 .* does not say which way"),
        ("quantity;type", ["5;delivery", "5;Pickup & delivery", "5;pickup"], {}, "row 3 .* does not say which way"),
        ("quantity;type", ["5;delivery", "5;pickup", "5;"], {}, "row 4 .* could go either way"),
        ("quantity;type", ["5;pickup", "+5;"], {}, "row 3 .* could go either way"),
        ("quantity;type;pickup", ["5;pickup;3"], {}, "has a pickup too"),
        ("category;quantity;Leergut", ["dry;3;2"], {"truck": ZONES, "unit": "cage"}, "set pickup_category"),
        ("category;quantity;pickup", ["glass;;2"], {"settings": 'pickup_category = "empties"'}, 'could be "glass" or'),
        ("quantity;max visits", ["5;1.5"], {}, "not a number of visits"),
        ("quantity;grace", ["5;09:30"], {}, "could be a time of day"),
        ("quantity;grace;late cost", ["5;30;50"], {}, "may give what an hour of lateness costs"),
        ("quantity;grace;late cost per minute", ["5;30;2"], {}, "may give what an hour of lateness costs"),
        ("quantity;late cost per hour", ["5;50"], {}, "no limit on the minutes late"),
        ("quantity", ["5"], {"truck": "underway = { at = 'depot' }"}, 'truck: "underway" .* rollspace replan'),
        ("quantity", ["5"], {"truck": "worked = []"}, '"worked" .* rollspace replan'),
        ("quantity", ["5"], {"settings": "promised = 1"}, '"promised" .* rollspace replan'),
        ("quantity", ["5"], {"settings": "late = { max = 5 }"}, "write grace = 30"),
        ("quantity", ["5"], {"truck": "grace = 5"}, r"move it under \[sheet\]"),
        ("quantity", ["5"], {"settings": "grace = 5", "version": 2}, r'"grace" under \[sheet\] belongs to version 3'),
        ("quantity", ["5"], {"depot": "unloading_time = 5", "version": 2}, "belongs to version 3"),
    ],
)
def test_what_is_in_doubt_stops_the_reading(week, headings, rows, fleet, message):
    with pytest.raises(InputError, match=message):
        week(headings, *rows, **fleet)


def test_the_fleet_file_settles_a_doubt(week):
    def named(name, heading, *cells):
        return week(f"quantity;{heading}", *(f"5;{each}" for each in cells), settings=f"columns.{name} = '{heading}'")

    assert loads(named("direction", "Pickup", 1, 0)) == [[-5], [5]]
    assert loads(named("pickup", "Pickup", 1, 0)) == [[5, -1], [5]]
    assert loads(named("direction", "type", "C", "D")) == [[-5], [5]]
    assert named("up_to", "Tank", 8).orders[0].items[0].up_to == 8


def test_lateness_for_free_and_empties_in_litres_are_warned_of(week):
    with pytest.warns(InputWarning, match="o1 may be late at no cost"):
        assert week("quantity;grace", "5;30").orders[0].late == Grace(30, 0)
    with pytest.warns(InputWarning, match='"Empties" is taken to be in l'):
        week("quantity;Empties", "5;3")


@pytest.mark.parametrize("version", [None, 1, 2])
def test_beside_an_older_fleet_file_nothing_gets_a_new_meaning(week, version):
    for heading in ("Max qty", "max visits", "grace"):
        with pytest.warns(InputWarning, match='format = "rollspace-fleet/3"'):
            instance = week(f"quantity;{heading}", "5;8", version=version)
        assert (instance.version, instance.orders[0].notes) == (1, {heading: "8"})
    for headings, row in (("quantity;pickup", "5;8"), ("pickup", "8"), ("quantity;type", "5;pickup")):
        with pytest.raises(InputError, match=re.escape('write format = "rollspace-fleet/3"')):
            week(headings, row, version=version)


def test_the_version_of_the_fleet_file_follows_its_keys_and_the_instances_its_content(week):
    assert week("quantity;pickup", "5;0").version == 1
    for keys in ({"depot": "unloading_time = 5"}, {"settings": "max_visits = 1"}):
        assert loads(week("quantity;pickup", "5;8", version=None, **keys)) == [[5, -8]]


def test_the_fleet_file_has_the_keys_of_version_3(week):
    truck = "unloads_at = 'depot'\ncollects_last = true\none_driver = true\ndriver = { rules = 'eu' }\n"
    truck += "compartments = [{ id = '1', capacity = 100, min_fill = 2 }]"
    instance = week("product;pickup", "Milk;8", depot="takes = 'milk, cream'\nunloading_time = 25", truck=truck)
    (depot,), (vehicle,) = instance.depots, instance.vehicle_types
    assert (depot.takes, depot.unload_service, goods(instance)) == (("milk", "cream"), 25, ["milk"])
    assert (vehicle.unloads_at, vehicle.collects_last, vehicle.one_driver) == (("depot",), True, True)
    assert vehicle.compartments[0].min_fill == 2


@pytest.mark.parametrize("name", ["5 001", "5,001", "5001.0"])
def test_an_id_with_the_format_of_a_number_is_kept_with_a_warning(sheet, name):
    with pytest.warns(InputWarning, match=r"row 2 .* kept as written"):
        instance = sheet(f"order;lat;lon;category;quantity\n{name};35;-85;1;5", top='format = "rollspace-fleet/3"')
    assert instance.orders[0].id == name


def test_a_merged_pickup_counts_once(write, tmp_path):
    book = openpyxl.Workbook()
    for row in (["order", "x", "y", "quantity", "pickup"], ["a", 1, 1, 5, 3], ["a", 1, 1, 6], ["b", 1, 1, 7]):
        book.active.append(row)
    fleet = write("fleet.toml", 'format = "rollspace-fleet/3"' + FLEET.format(unit="l", truck="", depot=""))
    book.active.merge_cells("E2:E3")
    book.save(tmp_path / "orders.xlsx")
    assert loads(read(tmp_path / "orders.xlsx", fleet=fleet)) == [[5, -3, 6], [7]]
    book.active.merge_cells("E2:E4")
    book.save(tmp_path / "orders.xlsx")
    with pytest.raises(InputError, match=r"row 4 .* is merged with row 2, which has another order"):
        read(tmp_path / "orders.xlsx", fleet=fleet)
