"""Sheets of route and order, as people save them."""

import openpyxl
import pytest

from pipeline.model.errors import InputError
from rollspace.formats import InputWarning
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.files import read_own_plan

ROUTES = [Draft("1", ("a", "b")), Draft("2", ("7",))]


def read_text(tmp_path, text, encoding="utf-8"):
    (tmp_path / "routes.csv").write_bytes(text.encode(encoding))
    return read_own_plan(tmp_path / "routes.csv")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "route,order\n1,a\n1,b\n2,7\n",
        "1,a\n1,b\n2,7",
        "Week 12\r\n\r\n Order ID ;Driver;ROUTE\r\na;Zoë;1\r\n;;\r\n7;Al;2\r\nb;Zoë;1\r\n",
        "truck\tcustomer\n1\ta\n1\ta\ntruck\tcustomer\n1\tb\n2\t7\n",
        "route,truck,order\n1,x,a\n1,x,b\n2,x,7\n",
        "route,stop,order\n1,leave,\n1,1,a\n1,2,b\n1,return,\n2,1,7\n",
    ],
)
def test_each_form_gives_the_same_routes(tmp_path, text, encoding):
    assert read_text(tmp_path, text, encoding) == ROUTES


def test_a_workbook_gives_the_same_routes(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Route", "Order"], [1, "a"], [1.0, "b"], [2, 7]):
        book.active.append(row)
    book.save(tmp_path / "routes.xlsx")
    assert read_own_plan(tmp_path / "routes.xlsx") == ROUTES


def test_stop_numbers_decide_over_the_order_of_rows(tmp_path):
    with pytest.warns(InputWarning, match="the numbers decide"):
        assert read_text(tmp_path, "route,stop,order\n1,10,b\n2,1,7\n1,9,a\n") == ROUTES


def test_an_id_that_was_guarded_against_being_a_formula_is_read_back(tmp_path):
    assert read_text(tmp_path, "route,order,vehicle type\n1,'=a,van\n") == [Draft("1", ("=a",), "van")]


@pytest.mark.parametrize(
    ("text", "messages"),
    [
        ("route,order\n1,a\n,b\n2,\n", ['row 3, column A: order "b" has no route', "row 4, column B"]),
        ("route,order\n", ["no stops under the header"]),
        ("a,b,c\n1,2,3\n", ['head two columns "route" and "order"']),
        ("route,order,Order no\n1,a,b\n", ['columns B and C could both be "order"']),
        ("route,stop,order\n1,1,a\n1,1,b\n1,x,c\n", ["row 3: route 1 has a second stop 1", 'row 4: "x" is not']),
        ("route,order,vehicle_type\n1,a,van\n1,b,lorry\n", ["row 3: route 1 has the vehicle types"]),
    ],
)
def test_mistakes_are_listed_with_their_places(tmp_path, text, messages):
    with pytest.raises(InputError) as caught:
        read_text(tmp_path, text)
    for message, mistake in zip(messages, caught.value.mistakes, strict=True):
        assert message in mistake


def test_a_route_spelt_in_two_ways_is_warned_of(tmp_path):
    with pytest.warns(InputWarning, match='"EAST" and "East" are taken as two routes'):
        read_text(tmp_path, "route,order\nEast,a\nEAST,b\n")
