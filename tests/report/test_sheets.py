import codecs
import csv
import io
from dataclasses import replace

import pytest

from rollspace.report import report_files


def rows_of(instance, plan, name):
    return list(csv.DictReader(io.StringIO(report_files(instance, plan)[name].decode("utf-8-sig"), newline="")))


def columns(rows, names):
    return [tuple(row[name] for name in names.split()) for row in rows]


def test_stops_carry_dates_and_clock_times_from_depot_to_depot(instance, plan):
    assert columns(rows_of(instance, plan, "stops.csv")[:4], "route stop order day date arrive start end window") == [
        ("North", "leave", "", "Mon", "2027-01-04", "", "04:30", "", ""),
        ("North", "1", "a", "Mon", "2027-01-04", "07:40", "08:00", "08:30", "08:00-12:00"),
        ("North", "2", "b", "Tue", "2027-01-05", "09:00", "09:00", "09:45", "09:00-10:00"),
        ("North", "return", "", "Tue", "2027-01-05", "13:45", "13:45", "", ""),
    ]


def test_a_leg_sums_its_drives_rests_and_unwritten_waits(instance, plan):
    rows = rows_of(instance, plan, "stops.csv")[1:3]
    assert columns(rows, "distance drive_minutes rest_minutes wait_minutes compartments") == [
        ("190", "190", "0", "20", "front & back"),
        ("110", "110", "1360", "0", "back"),
    ]


def test_rounding_up_to_midnight_moves_the_date_too(instance, plan):
    assert columns(rows_of(instance, plan, "stops.csv"), "route order date start")[5] == (
        "2",
        "c",
        "2027-01-05",
        "00:00",
    )


@pytest.mark.parametrize(
    ("window", "text"),
    [
        ((1980, 2880), "09:00-24:00"),
        ((1320, 2040), "2027-01-04 22:00 to 2027-01-05 10:00"),
        ((1980, 1e18), "2027-01-05 09:00 to 2027-01-07 00:00"),
    ],
)
def test_a_window_has_dates_only_where_it_passes_midnight(instance, plan, window, text):
    orders = tuple(replace(order, windows=(window,)) if order.id == "b" else order for order in instance.orders)
    assert rows_of(replace(instance, orders=orders), plan, "stops.csv")[2]["window"] == text


def test_days_are_numbered_without_a_start_date(instance, plan):
    rows = rows_of(replace(instance, start=None), plan, "stops.csv")
    assert columns(rows[1:3], "day date start") == [("", "day 0", "08:00"), ("", "day 1", "09:00")]


def test_loading_lists_each_compartment_with_the_last_stop_first(instance, plan):
    rows = rows_of(instance, plan, "loading.csv")[:4]
    assert columns(rows, "compartment stop order item category quantity compartment_load deliver_date deliver") == [
        ("front", "1", "a", "1", "diesel", "50", "50", "2027-01-04", "08:00"),
        ("back", "2", "b", "1", "diesel", "5", "17.5", "2027-01-05", "09:00"),
        ("back", "2", "b", "2", "", "2.5", "17.5", "2027-01-05", "09:00"),
        ("back", "1", "a", "1", "diesel", "10", "17.5", "2027-01-04", "08:00"),
    ]


@pytest.mark.parametrize("name", ["stops.csv", "loading.csv"])
def test_sheets_are_marked_as_utf8_and_carry_the_notes(instance, plan, name):
    assert report_files(instance, plan)[name].startswith(codecs.BOM_UTF8)
    assert ("Besançon", "03 81", 'north, "B"') in columns(rows_of(instance, plan, name), "name Phone Gate")


def test_a_note_never_hides_a_column_of_the_same_name(instance, plan):
    orders = tuple(replace(order, notes={"Route": "old 7"}) for order in instance.orders)
    row = rows_of(replace(instance, orders=orders), plan, "stops.csv")[1]
    assert (row["route"], row["Route (note)"]) == ("North", "old 7")


@pytest.mark.parametrize("name", ["stops.csv", "loading.csv"])
@pytest.mark.parametrize("text", ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1+1", "\t=1+1", "\r=1+1"])
def test_no_cell_or_header_can_be_read_as_a_formula(renamed, name, text):
    rows = rows_of(*renamed(text), name)
    cells = {cell for row in rows for cell in (*row, *row.values()) if text in cell}
    assert {f"'{text}{rest}" for rest in ("North", "tanker", "a", "Bern", "back", "column", "note")} <= cells
    assert all(cell.startswith("'") for cell in cells)


@pytest.mark.parametrize("text", ["x;=1+1;", "x; +1;", 'x;"=1";', "x\t@A1\t", "x\n-1;", ";=1;"])
@pytest.mark.parametrize("separator", ";\t")
def test_no_formula_appears_under_another_separator(renamed, text, separator):
    content = report_files(*renamed(text))["stops.csv"].decode("utf-8-sig")
    cells = [cell.strip('" ') for line in content.splitlines() for cell in line.split(separator)]
    assert [cell for cell in cells if cell.startswith(("=", "+", "-", "@"))] == []


def test_a_fleets_stops_go_by_truck_period_and_trip_and_an_open_route_has_no_return(fleet):
    assert columns(rows_of(*fleet, "stops.csv"), "truck period trip depot route stop name start") == [
        ("1", "1", "", "", "3", "leave", "Bruchsal", "05:00"),
        ("1", "1", "1", "north", "3", "1", "Worms", "07:30"),
        ("1", "1", "1", "north", "3", "2", "Speyer", "09:00"),
        ("1", "1", "2", "south", "3", "3", "Ulm", "12:35"),
        ("1", "1", "", "", "3", "return", "Bruchsal", "14:05"),
        ("1", "2", "", "", "1", "leave", "Bruchsal", "05:00"),
        ("1", "2", "1", "north", "1", "1", "Landau", "07:30"),
        ("1", "2", "", "", "1", "return", "Bruchsal", "09:00"),
        ("KA-RS 7", "1", "", "", "2", "leave", "south", "10:00"),
        ("KA-RS 7", "1", "1", "south", "2", "1", "Calw", "11:20"),
    ]


def test_the_way_by_a_depot_counts_towards_the_next_stop(fleet):
    rows = rows_of(*fleet, "stops.csv")
    assert columns(rows, "distance drive_minutes break_minutes load_minutes")[3] == ("120", "120", "45", "20")
    assert sum(float(row["distance"] or 0) for row in rows) == fleet[1].distance


def test_each_trip_has_its_own_loading_with_times_and_measures(fleet):
    names = "trip depot load_start load_end leave compartment order compartment_load total_quantity item_kg trip_kg"
    rows = rows_of(*fleet, "loading.csv")
    assert columns(rows[:4], names) == [
        ("1", "north", "06:00", "06:30", "06:30", "1", "a", "7000", "11000", "5600", "8800"),
        ("1", "north", "06:00", "06:30", "06:30", "2", "b", "4000", "11000", "1600", "8800"),
        ("1", "north", "06:00", "06:30", "06:30", "2", "a", "4000", "11000", "1600", "8800"),
        ("2", "south", "11:15", "11:35", "11:35", "2", "c", "5000", "5000", "4000", "4000"),
    ]
    assert [row["limit_kg"] for row in rows[-2:]] == ["9000", ""]


@pytest.mark.parametrize(("name", "old"), [("stops.csv", 18), ("loading.csv", 15)])
def test_the_columns_of_version_2_follow_all_others(instance, plan, fleet, name, old):
    first, second = (list(rows_of(*week, name)[0]) for week in ((instance, plan), fleet))
    assert first == [*second[:old], "Phone", "Gate"]
    assert second[old : old + 5] == ["Truck (note)", "truck", "period", "trip", "depot"]
