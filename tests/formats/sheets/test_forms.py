"""The planner's sheet gives M3, however it is saved."""

import csv
import datetime
import io
import re
import zipfile
from dataclasses import replace

import openpyxl
import pytest
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS

from pipeline.model.errors import InputError
from rollspace.formats import InputWarning, read
from rollspace.formats.table import open_table
from support import INSTANCES

CLEAN = (INSTANCES / "planner" / "orders.csv").read_text()
HEADER, *BODY = csv.reader(io.StringIO(CLEAN))
M3 = read(INSTANCES / "M3.json")
MONDAY = datetime.datetime(2027, 1, 4)


def as_csv(rows, delimiter=",", **options):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, **options).writerows(rows)
    return text.getvalue()


def as_xlsx(rows, change=lambda book: None):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    change(book)
    book.save(data)
    return data.getvalue()


def with_cells(change, columns):
    return [
        HEADER,
        *([change(cell) if cell and at in columns else cell for at, cell in enumerate(row)] for row in BODY),
    ]


def with_times(spelling):
    def respelled(cell):
        return re.sub(r"\d\d:\d\d", lambda time: spelling(datetime.time.fromisoformat(time[0])), cell)

    return with_cells(respelled, range(7, 12))


def moments(row):
    order = next(order for order in M3.orders if order.id == row[0])
    return [[MONDAY + datetime.timedelta(minutes=end) for end in window] for window in order.windows]


def dated(spelling):
    rows = ([*row[:7], "; ".join(spelling.format(*window) for window in moments(row))] for row in BODY)
    return [[*HEADER[:7], "windows"], *rows]


def a_row_a_window(headings, cells):
    rows = [[*HEADER[:7], *headings]]
    for row in BODY:
        for index, window in enumerate(moments(row)):
            rows.append([*(row[:7] if index == 0 else [row[0], *[""] * 6]), *cells(*window)])
    return rows


def typed(row):
    return [*row[:2], *map(float, row[2:7]), *(cell or None for cell in row[7:])]


def paired_time_cells():
    headings = [f"{day} {end}" for day in HEADER[7:] for end in ("open", "close")]
    ends = ([end for cell in row[7:] for end in (cell or "-").split("-")] for row in BODY)
    times = ([datetime.time.fromisoformat(end) if end else None for end in row] for row in ends)
    return [HEADER[:7] + headings, *(typed(row)[:7] + cells for row, cells in zip(BODY, times, strict=True))]


def merge_equal_days(book):
    for number, row in enumerate(BODY, 2):
        if len(set(row[7:])) == 1:
            book.active.merge_cells(f"H{number}:L{number}")


def dress_up(book):
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.active.auto_filter.ref = book.active.print_area = "A1:L21"
    book.active.print_title_rows = "1:1"


def with_shared_strings(data):
    """As Excel saves text: once, in a table of its own. openpyxl writes it into the cells."""
    texts, copy = {}, io.BytesIO()

    def shared(cell):
        return f't="s"><v>{texts.setdefault(cell[1], len(texts))}</v>'

    with zipfile.ZipFile(io.BytesIO(data)) as source:
        parts = {name: source.read(name).decode() for name in source.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    parts[sheet] = re.sub(r't="inlineStr"><is><t>([^<]*)</t></is>', shared, parts[sheet])
    assert texts
    entries = [f"<si><t>{text}</t></si>" for text in texts]
    entries[0] = "<si><r><rPr><b/></rPr><t>or</t></r><r><t>der</t></r></si>"  # partly in bold
    parts["xl/sharedStrings.xml"] = f'<sst xmlns="{SHEET_MAIN_NS}">{"".join(entries)}</sst>'
    listing = f'<Override PartName="/xl/sharedStrings.xml" ContentType="{SHARED_STRINGS}"/></Types>'
    parts["[Content_Types].xml"] = parts["[Content_Types].xml"].replace("</Types>", listing)
    with zipfile.ZipFile(copy, "w") as target:
        for name, content in parts.items():
            target.writestr(name, content)
    return copy.getvalue()


OTHER_HEADER = "Order_ID,Customer,Latitude,Lng,Product,Weight (lb),serviceTime,Monday,Tues,Wed.,Thurs,Friday\n"
DECIMAL_COMMAS = with_cells(lambda cell: cell.replace(".", ","), (2, 3))
FORMS = {
    "clean": lambda: CLEAN,
    "byte-order mark": lambda: CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": lambda: as_csv([HEADER, *BODY], "\t").encode("utf-16"),
    "UTF-16 without a mark": lambda: CLEAN.encode("utf-16-be"),
    "carriage returns": lambda: CLEAN.replace("\n", "\r"),
    "semicolons": lambda: as_csv([HEADER, *BODY], ";"),
    "declared separator": lambda: "sep=|\n" + as_csv([HEADER, *BODY], "|"),
    "all quoted and spaced": lambda: as_csv([HEADER, *BODY], quoting=csv.QUOTE_ALL).replace('","', '" , "'),
    "trailing empty cells left out": lambda: re.sub(",+\n", "\n", CLEAN),
    "decimal commas": lambda: as_csv(DECIMAL_COMMAS, ";"),
    "quoted decimal commas": lambda: as_csv(DECIMAL_COMMAS),
    "thousands by commas": lambda: as_csv(with_cells(lambda cell: f"{int(cell):,.2f}", (5,))),
    "thousands by spaces": lambda: as_csv(with_cells(lambda cell: f"{int(cell):,}".replace(",", "\u202f"), (5,))),
    "units in cells": lambda: as_csv(with_cells(lambda cell: f"{cell} lbs", (5,))),
    "compass letters": lambda: as_csv(with_cells(lambda cell: f"{cell[1:]}\u00b0 W", (3,))),
    "categories as floats": lambda: as_csv(with_cells(lambda cell: f"{cell}.0", (4,))),
    "service as a clock": lambda: as_csv(with_cells(lambda cell: "{}:{:02}".format(*divmod(int(cell), 60)), (6,))),
    "headers in capitals with spaces": lambda: as_csv([[f" {each.upper()}\xa0" for each in HEADER], *BODY]),
    "other usual headers": lambda: OTHER_HEADER + as_csv(BODY),
    "columns reversed": lambda: as_csv(row[::-1] for row in [HEADER, *BODY]),
    "titles": lambda: "Orders, week 1\nprinted Monday, by day\n\n" + as_csv([HEADER, *BODY], ";"),
    "empty rows and a repeated header": lambda: as_csv([HEADER, [], *BODY[:5], [""] * 12, HEADER, *BODY[5:], []]),
    "8:00-17:00": lambda: as_csv(with_times(lambda time: f"{time.hour}:{time.minute:02}")),
    "8am-5pm": lambda: as_csv(with_times(lambda time: f"{time:%I%p}".lstrip("0").lower())),
    "dates as headers": lambda: as_csv([HEADER[:7] + [f"2027-01-0{day}" for day in range(4, 9)], *BODY]),
    "dated ranges": lambda: as_csv(dated("{0:%Y-%m-%d %H:%M}-{1:%H:%M}")),
    "ISO intervals": lambda: as_csv(dated("{0:%Y-%m-%dT%H:%M:%S}/{1:%Y-%m-%dT%H:%M:%S}")),
    "xlsx": lambda: as_xlsx([HEADER, *map(typed, BODY)]),
    "xlsx with shared strings": lambda: with_shared_strings(as_xlsx([HEADER, *map(typed, BODY)])),
    "xlsx of text below a title": lambda: as_xlsx([["Week 1"], [], [None, *HEADER], *([None, *row] for row in BODY)]),
    "xlsx behind a cover": lambda: as_xlsx([HEADER, *BODY], lambda book: book.create_sheet("Cover", 0).append(["Hi"])),
    "xlsx with a filter, a print area and a hidden copy": lambda: as_xlsx([HEADER, *BODY], dress_up),
    "xlsx merged days": lambda: as_xlsx([HEADER, *map(typed, BODY)], merge_equal_days),
    "xlsx time cells": lambda: as_xlsx(paired_time_cells()),
    "xlsx date and time cells": lambda: as_xlsx(
        a_row_a_window(["date", "from", "to"], lambda opens, closes: (opens.date(), opens.time(), closes.time()))
    ),
    "xlsx moments": lambda: as_xlsx(a_row_a_window(["window start", "window end"], lambda *ends: ends)),
    "xlsx durations": lambda: as_xlsx(with_cells(lambda cell: datetime.timedelta(minutes=int(cell)), (6,))),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_m3(sheet, form):
    assert sheet(FORMS[form]()) == M3


@pytest.mark.parametrize(("group", "delimiter", "rows"), [(",", ",", [HEADER, *BODY]), (".", ";", DECIMAL_COMMAS)])
def test_thousands_are_told_from_decimals_by_the_other_columns(sheet, group, delimiter, rows):
    grouped = [HEADER, *([*row[:5], f"{int(row[5]):,}".replace(",", group), *row[6:]] for row in rows[1:])]
    with pytest.warns(InputWarning, match="was read as 3899"):
        assert sheet(as_csv(grouped, delimiter)) == M3


def test_extra_columns_become_notes(sheet):
    instance = sheet(as_csv([[*HEADER, "Phone", ""], *([*row, "555", "ring"] for row in BODY)]))
    assert instance.orders == tuple(replace(order, notes={"Phone": "555", "column N": "ring"}) for order in M3.orders)


def test_a_row_of_totals_is_skipped(sheet):
    with pytest.warns(InputWarning, match="row 22: it looks like a row of totals"):
        assert sheet(CLEAN + "Total,,,,,50000,900,,,,,\n") == M3


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        ("cp1252", "Café Müller \u2013 São João"),
        ("cp1252", "Cañon"),
        ("cp1251", "Склад на Волге"),
        ("cp1251", "Новая Ладога"),
    ],
)
def test_a_windows_code_page_is_guessed_aloud(sheet, encoding, name):
    with pytest.warns(InputWarning, match=f"read as {encoding}"):
        instance = sheet(CLEAN.replace("Irmo, SC", name).encode(encoding))
    assert (instance.orders[6].place.name, instance.orders[7:]) == (name, M3.orders[7:])


def test_a_setting_names_the_code_page(sheet):
    instance = sheet(CLEAN.replace("Irmo, SC", "Łódź").encode("cp1250"), 'encoding = "windows-1250"')
    assert instance.orders[6].place.name == "Łódź"


def test_a_stray_byte_does_not_garble_the_rest(sheet):
    with pytest.raises(InputError, match="line 8: a character is not UTF-8"):
        sheet(CLEAN.replace("Bristol", "Málaga Köln").encode().replace(b"Irmo", b"Irm\xf3"))


def test_the_fleet_file_may_be_utf16(write, fleet_text):
    fleet = write("fleet.toml", ('name = "M3"\n' + fleet_text).replace("\n", "\r\n").encode("utf-16"))
    assert read(INSTANCES / "planner" / "orders.csv", fleet=fleet) == M3


def test_two_worksheets_of_orders_need_a_choice(sheet):
    def add_next_week(book):
        book.copy_worksheet(book.active).title = "Next"
        book["Next"].delete_rows(3, 100)

    data = as_xlsx([HEADER, *BODY], add_next_week)
    with pytest.raises(InputError, match='"Sheet", "Next" all look like'):
        sheet(data)
    assert sheet(data, 'worksheet = "next"').orders == M3.orders[:1]


@pytest.mark.parametrize("saved", [lambda data: data, with_shared_strings], ids=["inline", "shared"])
@pytest.mark.parametrize(
    ("stored", "text"),
    [
        ("a_x000D_\nb", "a\nb"),
        ("a_x000D_b_x0009_c_x000a_d", "a\rb\tc\nd"),
        ("a_x005F_x000D_\nb", "a_x000D_\nb"),
        ("M_x00FC_ller _xD83D__xDE9A_ _xD83D_", "Müller \U0001f69a \ufffd"),
        ("box_x12_x00zz_", "box_x12_x00zz_"),
    ],
)
def test_escapes_in_a_workbook_are_decoded(sheet, saved, stored, text):
    data = as_xlsx([HEADER, ["a", stored, *BODY[0][2:]]], lambda book: setattr(book.active, "title", "W_x0020_1"))
    assert sheet(saved(data), 'worksheet = "W 1"').orders[0].place.name == text


def test_a_formula_without_a_value_is_not_an_empty_cell(sheet):
    with pytest.raises(InputError, match="cell G2: the formula has never been calculated"):
        sheet(as_xlsx([HEADER, [*BODY[0][:6], "=30+29", *BODY[0][7:]]]))


def test_rows_keep_their_positions(write):
    text, book = write("a.csv", 'route; order\n\n1;="007"\n'), write("a.xlsx", as_xlsx([["route", " order"], [], [1]]))
    assert list(open_table(text).rows()) == [["route", "order"], [], ["1", "007"]]
    assert list(open_table(book).rows()) == [["route", "order"], [], [1, ""]]
