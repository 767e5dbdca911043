"""Cells whose meaning lies in a workbook's formats and marks."""

import datetime
import io
import zipfile

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904, CALENDAR_WINDOWS_1900

from pipeline.model.errors import InputError
from rollspace.formats import InputWarning

HEAD, ROW = ["order", "lat", "lon", "category", "quantity"], ["a", 35.5, -85.5, "1", 10]
TUE = 1440


def book(rows, formats=(), merged=(), epoch=CALENDAR_WINDOWS_1900):
    workbook, data = openpyxl.Workbook(), io.BytesIO()
    workbook.epoch = epoch
    for row in rows:
        workbook.active.append(row)
    for cell, shape in dict(formats).items():
        workbook.active[cell].number_format = shape
    for cells in merged:
        workbook.active.merge_cells(cells)
    workbook.save(data)
    return data.getvalue()


def edited(data, old, new):
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(copy, "w") as target:
        assert any(old in source.read(name) for name in source.namelist())
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(old, new))
    return copy.getvalue()


@pytest.mark.parametrize("epoch", [CALENDAR_WINDOWS_1900, CALENDAR_MAC_1904])
def test_midnight_and_dates_without_a_format_follow_the_epoch(sheet, epoch):
    serial = (datetime.datetime(2027, 1, 5) - epoch).days
    rows = [
        [*HEAD, "date", "from", "to"],
        [*ROW, serial, 0.75, 1],
        ["b", *ROW[1:], None, serial + 0.75, serial + 1.25],
    ]
    first, second = sheet(book(rows, {"G2": "hh:mm", "H2": "hh:mm"}, epoch=epoch)).orders
    assert (first.windows, second.windows) == (((TUE + 1080, TUE + 1440),), ((TUE + 1080, TUE + 1800),))


@pytest.mark.parametrize(("shape", "shown"), [("000000", "004711"), ('"A-"00000', "A-04711"), ("00", "4711")])
def test_an_id_is_read_as_shown_and_a_quantity_as_a_number(sheet, shape, shown):
    (order,) = sheet(book([HEAD, [4711, 35.5, -85.5, 1, 900]], dict.fromkeys(("A2", "D2", "E2"), shape))).orders
    assert (order.id, order.quantity, order.items[0].category) == (shown, 900, "1")


@pytest.mark.parametrize("second", [["b", 35.5, -85.5, "1"], ["a", 35.5, -85.5, "2"]])
def test_a_quantity_merged_over_two_orders_or_categories_is_refused(sheet, second):
    with pytest.raises(InputError, match=r"row 3 .* is merged with row 2"):
        sheet(book([HEAD, ROW, second], merged=["E2:E3"]))


def test_a_merged_order_keeps_the_quantity_of_each_row(sheet):
    assert sheet(book([HEAD, ROW, [None, None, None, "2", 5]], merged=["A2:A3"])).orders[0].quantity == 15


def test_a_zero_is_believed_of_a_formula_only_if_it_was_calculated(sheet):
    unsaved = edited(book([[*HEAD, "service"], [*ROW, "=30+15"]]), b"<v />", b"<v>0</v>")
    with pytest.raises(InputError, match="cell F2: the formula has never been calculated"):
        sheet(unsaved)
    assert sheet(edited(unsaved, b' fullCalcOnLoad="1"', b"")).orders[0].service == 0
    assert sheet(edited(unsaved, b"<v>0</v>", b"<v>45</v>")).orders[0].service == 45


def test_an_uncalculated_total_does_no_harm(sheet):
    data = edited(book([HEAD, ROW, ["Total", None, None, None, "=SUM(E2:E2)"]]), b"<v />", b"<v>0</v>")
    with pytest.warns(InputWarning, match="row of totals"):
        assert sheet(data).orders[0].quantity == 10


def test_time_cells_that_may_be_meant_for_the_afternoon_are_warned_of(sheet):
    with pytest.warns(InputWarning, match="09:00-05:00 is read on the 24-hour clock"):
        sheet(book([[*HEAD, "tue open", "tue close"], [*ROW, datetime.time(9), datetime.time(5)]]))


def test_a_date_cell_is_a_whole_day_unless_it_looks_like_a_range(sheet):
    rows = [[*HEAD, "windows"], [*ROW, datetime.date(2027, 1, 12)]]
    assert sheet(book(rows)).orders[0].windows == ((8 * 1440, 9 * 1440),)
    with pytest.raises(InputError, match="cell F2"):
        sheet(book(rows, {"F2": "d-mmm"}))


def test_a_web_page_saved_as_xls_is_named(sheet):
    with pytest.raises(InputError, match="a web page"):
        sheet("<html><body><table><tr><td>order</td></tr></table></body></html>")
