"""The sheet that `geocode` writes, as a user corrects it and plans from it; and the example."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

import rollspace
from rollspace.cli import main
from support.maps import position, write_week

pytestmark = pytest.mark.filterwarnings("error::rollspace.formats.InputWarning")
WEEK = {"a": "Talstr. 9, Talheim", "b": "Tallstrase 15, Talheim", "c": "Zeppelinring 3", "d": (300, 10)}


@pytest.fixture
def geocode(valley_map):
    def run(source="orders.csv", delimiter=","):
        assert main(["geocode", source, "--map", str(valley_map), "--out", "located.csv"]) == 0
        with open("located.csv", encoding="utf-8-sig") as file:
            return list(csv.DictReader(file, delimiter=delimiter))

    return run


def save(rows):
    with open("located.csv", "w", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0])
        writer.writeheader()
        writer.writerows(rows)


def positions(rows):
    return [(float(row["lon"]), float(row["lat"])) if row["lon"] else None for row in rows]


def test_a_doubt_gets_no_coordinates_and_stops_the_plan(geocode, valley_map):
    write_week(WEEK)
    rows = geocode()
    assert [row["match"] for row in rows] == ["house", "doubtful", "none", "house"]
    assert positions(rows) == [position(800, 20), None, None, position(300, 10)]
    assert rows[0]["matched"] == "Talstraße 9, 55555 Talheim" and rows[1]["matched"].startswith("Talstraße 15")
    with pytest.raises(rollspace.InputError, match=r"(?s)order b.*Talstraße 15.*order c"):
        rollspace.read("located.csv", fleet="fleet.toml", map=valley_map)


@pytest.mark.parametrize("source", ["located.csv", "orders.csv"])
def test_corrections_stay_through_any_number_of_runs(geocode, valley_map, source):
    write_week(WEEK)
    rows = geocode()
    rows[0]["address"] = "Talstr. 1, Talheim"
    rows[1]["address"] = "Talstraße 15, Talheim"
    rows[2]["lon"], rows[2]["lat"] = position(600, 10)
    save(rows)
    with pytest.warns(UserWarning, match="order a.*its lat and lon are used"):
        rollspace.read("located.csv", fleet="fleet.toml", map=valley_map)
    expected = [position(0, 20), position(1500, 20), position(600, 10), position(300, 10)]
    for _ in range(3):
        assert positions(again := geocode(source)) == expected and list(again[0]) == list(rows[0])
    instance = rollspace.read("located.csv", fleet="fleet.toml", map=valley_map)
    assert [(order.place.lon, order.place.lat) for order in instance.orders] == expected


def test_coordinates_follow_their_address_into_next_week_and_not_the_order_id(geocode):
    write_week(WEEK)
    rows = geocode()
    rows[0]["lon"], rows[0]["lat"] = position(850, 10)
    rows[1]["address"] = "Talstraße 15, Talheim"
    save(rows)
    write_week({"a": "Talstr. 15, Talheim", "b": "Zeppelinring 3", "z": WEEK["a"]})
    assert positions(geocode()) == [position(1500, 20), None, position(850, 10)]


@pytest.mark.parametrize(
    ("headings", "cells"),
    [
        ("Auftrag;Menge;Straße;Nr.;PLZ;Ort", "Talstr.;9;55555;Talheim"),
        ("Auftrag;Menge;Straße und Hausnummer;PLZ/Ort", "Talstr. 9;55555 Talheim"),
        ("commande;quantité;n°;rue;code postal;ville", "9;Talstr.;55555;Talheim"),
        ("pedido;cantidad;dirección;CP;población", "Talstr., 9;55555;Talheim"),
        ("ordernummer;aantal;straat;huisnummer;postcode;plaats", "Talstr.;9.0;55555.0;Talheim"),
        ("order;quantity;Delivery address;Address;E-mail address", "9 Talstr., Talheim;1 Talstr.;a@example.org"),
    ],
)
def test_the_columns_of_an_address_in_each_language(geocode, valley_map, headings, cells):
    write_week({})
    Path("orders.csv").write_text(f"{headings}\n1;5;{cells}\n", encoding="utf-8")
    assert [row["match"] for row in geocode(delimiter=";")] == ["house"]
    direct, located = (
        rollspace.read(name, fleet="fleet.toml", map=valley_map) for name in ("orders.csv", "located.csv")
    )
    assert direct.orders == located.orders and direct.orders[0].place.lon == position(800, 20)[0]


def test_a_workbook_with_a_title_and_an_order_of_two_rows(geocode, valley_map):
    write_week({})
    book = openpyxl.Workbook()
    for row in (["Week 1"], ["order", "street", "house number", "zip", "quantity"], [7, "Talstr.", 9, 55555, 1.125]):
        book.active.append(row)
    book.active.append([7, None, None, None, 2])
    book.save("orders.xlsx")
    geocode("orders.xlsx")
    direct, located = (
        rollspace.read(name, fleet="fleet.toml", map=valley_map) for name in ("orders.xlsx", "located.csv")
    )
    assert direct.orders == located.orders and direct.orders[0].quantity == 3.125
    book.active.merge_cells("E3:E4")  # in CSV, that load would count twice
    book.save("orders.xlsx")
    assert main(["geocode", "orders.xlsx", "--map", str(valley_map), "--out", "located.csv"]) == 2


def test_no_other_file_is_replaced(valley_map, capsys):
    write_week(WEEK)
    for out in ("fleet.toml", str(valley_map), "located.xlsx"):
        assert main(["geocode", "orders.csv", "--map", str(valley_map), "--out", out]) == 2
    assert capsys.readouterr().err.count("name another file") == 2


def test_the_example_is_planned_drawn_and_resumed_with_nothing_to_download(capsys):
    assert main(["init", "--example", "heating-oil"]) == 0
    solve = ["solve", "orders.csv", "--fleet", "fleet.toml", "--workers", "0", "--iterations", "300"]
    assert main(solve) == 0
    assert "for a truck, 18 t" in capsys.readouterr().out and "ODbL" in Path("map-licence.txt").read_text()
    routes = json.loads(Path("out/orders/routes.geojson").read_text())
    first = routes["features"][0]
    assert "OpenStreetMap" in routes["attribution"]
    assert len(first["geometry"]["coordinates"]) > 10 * first["properties"]["stops"]
    assert main([*solve, "--resume", "--no-report"]) == 0
    assert main(["convert", "orders.csv", "--fleet", "fleet.toml", "week.json"]) == 0
    Path("map.osm.pbf").unlink()
    assert main(["check", "week.json", "out/orders/plan.json", "--out", "checked"]) == 0
