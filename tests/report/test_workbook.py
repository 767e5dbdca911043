"""plan.xlsx, as another program reads it."""

import csv
import datetime
import io
from dataclasses import replace

import openpyxl
import pytest

from rollspace.formats.table import open_table
from rollspace.report import report_files


def opened(instance, plan):
    return openpyxl.load_workbook(io.BytesIO(report_files(instance, plan)["plan.xlsx"]))


def records(sheet):
    header, *rows = sheet.values
    return [dict(zip(header, row, strict=True)) for row in rows]


def test_dates_times_and_numbers_are_real_cells(instance, plan):
    book = opened(instance, plan)
    stop = records(book["stops"])[2]
    assert book.sheetnames == ["stops", "loading", "unserved", "shifts", "costs"]
    assert (stop["date"], stop["end"], stop["quantity"]) == (datetime.datetime(2027, 1, 5), datetime.time(9, 45), 7.5)
    assert records(book["loading"])[0]["leave"] == datetime.time(4, 30)
    assert [*book["unserved"].values][1][:4] == ("d", "Dijon", 99, "too heavy")


@pytest.mark.parametrize("name", ["stops", "loading"])
def test_a_sheet_holds_what_its_csv_file_does(instance, plan, name):
    def text(cell):
        shape = {datetime.datetime: "%Y-%m-%d", datetime.time: "%H:%M"}.get(type(cell), "")
        return "" if cell is None else format(cell, shape)

    rows = csv.reader(io.StringIO(report_files(instance, plan)[f"{name}.csv"].decode("utf-8-sig")))
    assert [list(map(text, row)) for row in opened(instance, plan)[name].values] == list(rows)


@pytest.mark.parametrize("text", ["=1+1", "007", "<&>\"'\n", "_x00zz_"])
def test_text_stays_text(renamed, text):
    cell = opened(*renamed(text))["stops"]["C3"]
    assert (cell.value, cell.data_type) == (f"{text}a", "s")


def with_note(instance, plan, text):
    orders = tuple(replace(order, notes={"remark": text}) for order in instance.orders)
    return replace(instance, orders=orders), plan


@pytest.mark.parametrize(
    ("text", "stored"),
    [
        ("a\x07\rb", "a_x0007__x000D_b"),
        ("_x000D_", "_x005F_x000D_"),
        ("_x005f_x0041_", "_x005F_x005f_x005F_x0041_"),
        ("_x0041\x00b", "_x005F_x0041_x0000_b"),
    ],
)
def test_text_is_escaped_and_reads_back(instance, plan, tmp_path, text, stored):
    assert records(opened(*with_note(instance, plan, text))["stops"])[1]["remark"] == stored
    (tmp_path / "plan.xlsx").write_bytes(report_files(*with_note(instance, plan, text))["plan.xlsx"])
    assert list(open_table(tmp_path / "plan.xlsx").rows())[2][-1] == text


def test_a_long_text_is_cut_by_utf16_units_between_characters(instance, plan):
    stop = records(opened(*with_note(instance, plan, "\U0001f69a" * 20_000))["stops"])[1]
    assert stop["remark"] == "\U0001f69a" * 16_383


def test_numbered_days_and_notes_headed_like_times_stay_text(instance, plan):
    orders = tuple(replace(order, notes={"deliver": "soon", "date": "?"}) for order in instance.orders)
    stop = records(opened(replace(instance, start=None, orders=orders), plan)["stops"])[1]
    assert (stop["date"], stop["deliver"]) == ("day 0", "soon")


def test_a_fleets_workbook_has_shifts_costs_and_prizes_apart(fleet):
    book = opened(*fleet)
    assert [row["order"] for row in records(book["unserved"])] == ["g"]
    assert [(row["order"], row["prize"]) for row in records(book["left out"])] == [("f", 70)]
    assert records(book["loading"])[0]["load_start"] == datetime.time(6)
    monday = records(book["shifts"])[0]
    measures = ("driving", "work", "span", "driving_between_breaks", "work_between_breaks")
    assert [(monday[name], monday[f"{name}_limit"]) for name in measures] == [
        (360, 540),
        (500, 600),
        (545, 780),
        (200, 270),
        (290, 360),
    ]
    assert [*book["costs"].values][1:] == [
        ("Trucks", "2 trucks", 500),
        ("Routes", "3 routes", 200),
        ("Distance", "600 km", 660),
        ("Work", "12.3 h", 370),
        ("Prizes", "1 order left out", 70),
    ]
