"""Orders from a program's table, or from a file that it has opened."""

import datetime
import decimal
import io
from dataclasses import replace
from importlib import resources

import openpyxl
import pyarrow
import pytest

from pipeline.model.errors import InputError
from rollspace.formats import InputWarning, read
from support import INSTANCES

FLEET = INSTANCES / "planner" / "fleet.toml"
GROCER = resources.files("rollspace.examples") / "starters" / "grocer"
PLACES = {"lat": [35.1, 35.2], "lon": [-85.1, -85.2], "category": [1, 2]}
TUESDAY = datetime.datetime(2027, 1, 5)


@pytest.fixture(params=["pyarrow", "pandas", "polars"])
def table(request):
    package = pytest.importorskip(request.param)
    return package.table if package is pyarrow else package.DataFrame


def orders(table):
    return read(table, fleet=FLEET).orders


def test_a_table_reads_as_its_sheet_does(table):
    from pyarrow import csv

    columns = csv.read_csv(GROCER / "orders.csv", csv.ReadOptions(skip_rows=4)).to_pydict()
    fleet = GROCER / "fleet.toml"
    assert read(table(columns), fleet=fleet) == read(GROCER / "orders.csv", fleet=fleet)


def test_a_table_has_types_of_its_own(table):
    columns = {"order": [7.0, 1234567890123456.0], **PLACES, "quantity": [decimal.Decimal("1.250"), decimal.Decimal(2)]}
    columns |= {"service": [datetime.timedelta(minutes=45), None], "delivery date": [TUESDAY, None]}
    columns |= {"from": [datetime.time(8), None], "to": [datetime.time(12, 30), None], "dock": [3.0, float("nan")]}
    first, second = orders(table(columns))
    assert (first.id, first.quantity, first.service, first.windows) == ("7", 1.25, 45, ((1920, 2190),))
    assert (first.notes, second.notes, second.id, second.windows) == ({"dock": "3"}, {}, "1234567890123456", ())


def test_moments_are_read_on_their_own_clock(table):
    def windows(zone):
        ends = {name: [TUESDAY.replace(hour=hour, tzinfo=zone)] * 2 for name, hour in (("from", 8), ("to", 9))}
        return orders(table({"order": ["a", "b"], **PLACES, "quantity": [1, 2], **ends}))[0].windows

    assert windows(None) == ((1920, 1980),)
    with pytest.warns(InputWarning, match="is in UTC"):
        assert windows(datetime.UTC) == ((1920, 1980),)


def test_a_mistake_names_the_row_as_a_program_counts_it(table):
    with pytest.raises(InputError, match=r'table, row 1 \(order b\): column "quantity" is empty'):
        orders(table({"order": ["a", "b"], **PLACES, "quantity": [1.0, float("nan")]}))
    with pytest.raises(InputError, match='table, headings: there is no column "quantity"'):
        orders(table({"order": ["a", "b"], **PLACES}))
    with pytest.raises(InputError, match=r"row 0 .* has lost its last digits"):
        orders(table({"order": [1.2e17, 2.0], **PLACES, "quantity": [1, 2]}))
    with pytest.raises(InputError, match="needs a fleet file"):
        read(table(PLACES))


def test_the_types_of_arrow():
    columns = {"order": pyarrow.array(["a", "b"]).dictionary_encode(), **PLACES, "quantity": [1, 2]}
    columns["lat"] = pyarrow.array(PLACES["lat"], pyarrow.float32())
    columns["service"] = pyarrow.array([600 * 10**9 + 1, None], pyarrow.duration("ns"))
    columns["windows"] = [["mon 08:00-09:00", "tue 10:00-11:00"], None]
    first, _ = orders(pyarrow.record_batch(columns))
    assert (first.id, first.place.lat, first.service, first.windows) == ("a", 35.1, 10, ((480, 540), (2040, 2100)))


def test_the_index_and_the_types_of_pandas():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame({"order": ["a", 7], **PLACES, "quantity": [1, 2], "service": [5, None]})
    frame = frame.astype({"category": "category", "service": "Int64", "lat": "float32"})
    plain = orders(frame)
    assert [(each.id, each.service, each.place.lat) for each in plain] == [("a", 5, 35.1), ("7", 0, 35.2)]
    bare = frame.drop(columns="order")
    for same in (frame.set_index("order"), frame.set_index("order", drop=False), bare.set_axis(["a", "7"])):
        assert orders(same) == plain
    with pytest.raises(InputError, match='no column "order"'):
        orders(bare.set_axis([3, 9]))


def test_an_open_file_reads_as_its_path_does():
    path, fleet = GROCER / "orders.csv", GROCER / "fleet.toml"
    week, text = read(path, fleet=fleet), path.read_text()
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append(line.split(","))
    book.save(saved)
    with open(path) as as_text, open(path, "rb") as as_bytes:
        for file in (as_text, as_bytes, io.StringIO(text), io.BytesIO(text.encode("utf-16"))):
            assert (read(file, fleet=fleet), file.closed) == (week, False)
    saved.seek(0, io.SEEK_END)
    assert read(saved, fleet=fleet) == week
    with pytest.raises(InputError, match=r"orders\.csv: cannot be read"):
        read(as_text, fleet=fleet)
    with pytest.raises(InputError, match=r"open file, row 6 .* in column \"quantity\" is not a number"):
        read(io.StringIO(text.replace("dry,", "dry,x", 1)), fleet=fleet)


def test_an_open_file_may_be_in_any_format():
    path = INSTANCES.parent / "tests" / "formats" / "samples" / "vroom.json"
    assert replace(read(io.BytesIO(path.read_bytes())), name="vroom") == read(path)
    with pytest.raises(InputError, match="a list cannot be read"):
        read([{"order": "a"}], fleet=FLEET)
