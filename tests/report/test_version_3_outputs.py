"""The report, the sheets and the summary of a plan that collects, gives and takes, and is under way."""

import csv
import io
import json
from dataclasses import replace

import pytest

from rollspace.formats import from_dict
from rollspace.formats.plan_json import plan_from_dict
from rollspace.report import report_files
from rollspace.report.hours import shift_hours
from rollspace.report.journeys import trucks_of
from rollspace.solving.summary import summary
from support.mutations import planned_pairs
from support.pages import PHONE, texts
from support.version_3 import documents, pair


def cells(name, *columns, edits=None):
    rows = csv.DictReader(io.StringIO(report_files(*pair(edits))[name].decode("utf-8-sig"), newline=""))
    return [" ".join(row[column] or "-" for column in columns) for row in rows]


def test_a_stop_says_what_it_moves_and_what_is_then_aboard():
    assert cells("stops.csv", "stop", "order", "quantity", "collected", "aboard", "topped_up", "part", "parts") == [
        *("leave - - - 6 - - -", "1 a 4 0 2 0 1 1", "2 b 0 7 9 0 1 1", "return - - - - - - -"),
        *("leave - - - 0 - - -", "return - - - - - - -") * 2,
        *("leave - - - - - - -", "1 s 10 0 0 0 1 2", "2 s 6 0 8 0 2 2", "3 t 8 0 0 3 1 1", "return - - - - - - -"),
        *("leave - - - - - - -", "1 u 0 3 3 0 1 1", "return - - - - - - -"),
    ]


def test_a_stop_says_what_it_costs_and_the_way_by_the_plant_counts():
    columns = "window", "late_minutes", "late_cost", "move_cost", "depot", "unload_depot", "unload_minutes", "distance"
    assert cells("stops.csv", *columns)[1:4] == [
        "08:00-10:00 30 12 0 - plant 0 30",
        "- 0 0 50 - plant 0 40",
        "- - - - - - 20 100",
    ]


def test_the_loading_list_has_what_is_carried_and_collected():
    assert cells("loading.csv", "compartment", "order", "way", "quantity", "compartment_load", "unload_start")[:3] == [
        "front a deliver 4 4 12:40",
        "rear - carry 2 9 12:40",
        "rear b collect 7 9 12:40",
    ]


def test_an_open_route_ends_with_its_unloading_or_where_it_stands():
    edits = {f"instance.vehicle_types.{index}.returns": False for index in (0, 2)} | {"plan.routes.0.timeline.6": None}
    rows = cells("stops.csv", "stop", "name", "start", "distance", edits=edits)
    assert (rows[3], rows[6:8]) == ("return plant 12:40 60", ["leave yard 10:00 -", "leave yard 10:00 -"])


def test_a_shift_counts_what_was_worked_before():
    instance, plan = pair()
    ((start, _, usages),) = shift_hours(instance.driver, trucks_of(instance, plan)[0].journeys[0])
    assert (start, usages[0].used) == (500, 270)


def test_the_features_have_the_stops_cells():
    instance, plan = documents()
    for place in (*instance["depots"], *instance["orders"]):
        place |= {"lat": place["y"] / 100, "lon": place["x"] / 100}
    features = json.loads(report_files(from_dict(instance), plan_from_dict(plan))["routes.geojson"])["features"]
    stops = [each["properties"] for each in features if each["properties"]["kind"] == "stop"]
    assert [(each["order"], each["aboard"]) for each in stops[:2]] == [("a", 2), ("b", 9)]
    assert [each["geometry"] is None for each in features[:3]] == [False, False, True]


def test_the_summary_names_the_leeway_used():
    instance, plan = pair()
    assert summary(instance, replace(plan, stats={"seconds": 1.0}), [], None).splitlines()[5:] == [
        "Late      1 stop, by 30 min in all, costing 12.00: a",
        "Topped up 1 order, by 3 m3 in all: t",
        "Split     1 order, in 2 visits: s",
        "Moved     1 stop on another truck or day than promised, costing 50.00: b",
    ]


@pytest.mark.filterwarnings("ignore::rollspace.formats.InputWarning")
def test_the_stop_lists_of_the_shipped_plans_add_up_to_their_distances():
    for instance, plan in planned_pairs():
        text = report_files(from_dict(instance), plan_from_dict(plan))["stops.csv"].decode("utf-8-sig")
        total = sum(float(row["distance"] or 0) for row in csv.DictReader(io.StringIO(text)))
        assert total == pytest.approx(plan["distance"], abs=0.1)


def test_the_drivers_sheets(open_report):
    page = open_report(*pair(), screen=PHONE)
    assert texts(page, ".sheet .what")[:5] == [
        "Carry on from stand",
        "Stop 1: Abbey a 4 m3 oil from front Then aboard: 2 m3",
        "Stop 2: b Collect 7 m3 glass into rear Then aboard: 9 m3",
        "Unload at plant: 9 m3",
        "Finish at yard",
    ]
    assert texts(page, ".closes.tight") == ["closed 10:00, 30 min late"]
    assert texts(page, ".ticket h3 > span") == ["busy 1 · Aboard at stand", "busy 1 · Unload at plant"]
    assert "Broken promises 1 stop moved 50.00" in texts(page, "#costs tr")
    for index in "123":
        page.select_option("#choice", index)
    assert "Part 2 of 2" in texts(page, ".sheet .what")[4]
    assert page.evaluate("() => document.documentElement.scrollWidth") <= PHONE["width"]
