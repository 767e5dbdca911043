import math
import warnings
from pathlib import Path

import pytest
import vrplib

from pipeline.model.errors import InputError
from pipeline.model.instance import Compartment, Item, Order, Place, Travel
from pipeline.model.plan import Plan, PlannedRoute, Unserved
from rollspace.cli import main
from rollspace.formats import InputWarning, read
from rollspace.formats.benchmarks.sol import sol_text
from support import INSTANCES

SAMPLES = Path(__file__).parents[1] / "samples"
NAMES = ["solomon.txt", "belhaiza.txt", "abdulkader.txt", "plane.vrp", "roads.vrp"]


@pytest.fixture
def changed(write):
    def instance(name, old, new):
        text = (SAMPLES / name).read_text()
        assert old in text
        return read(write(name, text.replace(old, new)))

    return instance


def test_solomon_truncates_legs_and_has_no_vehicle_cost():
    instance = read(SAMPLES / "solomon.txt")
    (vehicle,) = instance.vehicle_types
    assert (instance.name, instance.source_format, instance.horizon) == ("SMALL", "solomon", (0, 400))
    assert (vehicle.count, vehicle.capacity, vehicle.fixed_cost) == (3, 50, 0)
    assert (instance.depot, instance.travel) == (Place(x=10, y=10), Travel("euclidean", 60, rounding="trunc1"))
    assert instance.orders[1] == Order("2", (Item(25),), Place(x=20, y=4), 12, ((100, 160),))


def test_belhaiza_charges_the_capacity_and_ignores_the_fleet_size():
    instance = read(SAMPLES / "belhaiza.txt")
    (vehicle,) = instance.vehicle_types
    assert (instance.source_format, instance.horizon, instance.travel.rounding) == ("belhaiza", (0, 500), "none")
    assert (vehicle.count, vehicle.capacity, vehicle.fixed_cost) == (None, 80, 80)
    assert instance.orders[0] == Order("1", (Item(20),), Place(x=12, y=13), 10, ((15, 90), (200, 260)))


def test_belhaiza_row_with_an_extra_one_is_mended_and_reported(changed):
    with pytest.warns(InputWarning, match="line 6: the row has an extra 1"):
        assert changed("belhaiza.txt", "30 1 1 3", "30 1 1 1 3") == read(SAMPLES / "belhaiza.txt")


def test_abdulkader_has_a_compartment_a_product_and_a_limit_on_time(changed):
    instance = read(SAMPLES / "abdulkader.txt")
    assert (instance.source_format, instance.horizon, instance.travel.rounding) == ("abdulkader", (0, 120), "none")
    assert instance.vehicle_types[0].compartments == (Compartment("1", 45, ("1",)), Compartment("2", 15, ("2",)))
    assert instance.orders[0] == Order("1", (Item(15.75, "1"), Item(5.25, "2")), Place(x=12, y=13), 5)
    assert 120 > changed("abdulkader.txt", "120 5", "999999 5").horizon[1] > 15 + 3.7 + 12.1 + 21.5 + 9.9


def test_vrplib_rounds_legs_and_numbers_customers_from_1():
    instance = read(SAMPLES / "plane.vrp")
    assert (instance.source_format, instance.travel.rounding, instance.min_routes) == ("vrplib", "nearest", 0)
    assert instance.orders[2] == Order("3", (Item(30),), Place(x=3, y=17))
    assert instance.vehicle_types[0].count is None
    assert 4 + 12 + 21 + 10 <= instance.horizon[1] < math.inf


def test_euc_2d_warns_until_the_rounding_is_chosen():
    with pytest.warns(InputWarning, match="rounded to whole numbers.*--rounding none"):
        guessed = read(SAMPLES / "plane.vrp")
    with warnings.catch_warnings(action="error"):
        assert read(SAMPLES / "plane.vrp", rounding="nearest") == guessed
        assert read(SAMPLES / "plane.vrp", rounding="none").travel == Travel("euclidean", 60)
        assert read(SAMPLES / "solomon.txt", rounding="none").travel == Travel("euclidean", 60)


def test_the_rounding_flag_reaches_the_instance(tmp_path):
    assert main(["convert", str(SAMPLES / "plane.vrp"), str(tmp_path / "out.json"), "--rounding", "none"]) == 0
    assert read(tmp_path / "out.json").travel.rounding == "none"


@pytest.mark.parametrize(
    ("name", "rounding", "cure"), [("roads.vrp", "none", "leave out"), ("plane.vrp", "up", "none")]
)
def test_a_rounding_that_cannot_apply_is_refused(name, rounding, cure):
    with pytest.raises(InputError, match=cure):
        read(SAMPLES / name, rounding=rounding)


def test_vrplib_matrix_is_one_way_and_serves_as_time():
    instance = read(SAMPLES / "roads.vrp")
    assert (
        instance.travel.distance.tolist()
        == instance.travel.duration.tolist()
        == [[0, 11, 12], [21, 0, 23], [31, 32, 0]]
    )
    assert (instance.horizon, instance.vehicle_types[0].count) == ((5, 400), 2)
    assert instance.orders[1] == Order("2", (Item(25),), service=9, windows=((90, 200),))
    assert read(SAMPLES / "roads.vrp", first=1).travel.distance.tolist() == [[0, 11], [21, 0]]


def test_vrplib_other_weights(changed):
    full = "FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 11 12\n21 0 23\n31 32 0"
    lower = changed("roads.vrp", full, "LOWER_ROW\nEDGE_WEIGHT_SECTION\n21 31\n32")
    assert lower.travel.distance.tolist() == [[0, 21, 31], [21, 0, 32], [31, 32, 0]]
    assert changed("roads.vrp", "12\n21 0", "12 21\n9999") == read(SAMPLES / "roads.vrp")
    assert changed("plane.vrp", "EUC_2D", "FLOOR_2D").travel.distance[0].tolist() == [0, 3, 11, 9]
    assert changed("plane.vrp", "EUC_2D", "CEIL_2D").travel.distance[0].tolist() == [0, 4, 12, 10]
    assert changed("plane.vrp", "EUC_2D", "EXACT_2D").travel == Travel("euclidean", 60)


def test_vrplib_rows_go_by_their_node_numbers(changed):
    assert changed("plane.vrp", "2 20\n3 25", "3 25\n2 20") == read(SAMPLES / "plane.vrp")


def test_vrplib_route_limit_counts_service(changed):
    instance = changed("plane.vrp", "CAPACITY : 50", "CAPACITY : 50\nDISTANCE : 45\nSERVICE_TIME : 4")
    assert (instance.horizon, instance.orders[0].service) == ((0, 45), 4)


def test_vrplib_windows_in_the_plane_truncate(changed):
    with pytest.warns(InputWarning, match="truncated"):
        instance = changed("plane.vrp", "DEPOT_", "TIME_WINDOW_SECTION\n1 0 90\n2 0 9\n3 0 50\n4 5 60\nDEPOT_")
    assert instance.travel.rounding == "trunc1"


@pytest.mark.parametrize("comment", ["(No of trucks: 2, Optimal value: 47)", "Min no of trucks: 2"])
def test_vrplib_stated_trucks_fix_the_number_of_routes(changed, comment):
    with pytest.warns(InputWarning, match="states 2 trucks"):
        instance = changed("plane.vrp", "three customers", comment)
    assert instance.min_routes == instance.vehicle_types[0].count == 2


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("plane.vrp", "DEPOT_", "DRAFT_LIMIT_SECTION\n1 0\nDEPOT_", "line 17: DRAFT_LIMIT_SECTION is not supported"),
        ("plane.vrp", "TYPE : CVRP", "VEHICLES_MAX_DISTANCE : 9", "VEHICLES_MAX_DISTANCE is not supported"),
        ("plane.vrp", "TYPE : CVRP", "TYPE : PDPTW", 'TYPE "PDPTW" is not supported'),
        ("plane.vrp", "TYPE : CVRP", "TYPE : VRPTW", "TIME_WINDOW_SECTION is missing"),
        ("plane.vrp", "EUC_2D", "GEO", 'EDGE_WEIGHT_TYPE "GEO" is not supported'),
        ("plane.vrp", "1\n-1", "1\n2\n-1", "several depots need"),
        ("plane.vrp", "4 30\n", "", "DEMAND_SECTION: it has 3 rows"),
        ("plane.vrp", "3 25", "2 25", "line 15: node 2 is repeated"),
        ("plane.vrp", "CAPACITY : 50\n", "", "CAPACITY is missing"),
        ("roads.vrp", "31 32 0", "31 32", "it has 8 numbers"),
        ("roads.vrp", "SERVICE_TIME_SECTION\n1 0", "SERVICE_TIME_SECTION\n1 4", "a value for the depot"),
        ("solomon.txt", "100        160", "170        160", "line 12: the window from 170 to 160"),
        ("solomon.txt", "300          8", "300 8 0 2", "line 13: found 9 numbers"),
        ("solomon.txt", "  25  ", " nan ", 'line 12: "nan" is not a plain number'),
        ("solomon.txt", "  25  ", " 1,250 ", '"1,250" is not a plain number'),
        ("solomon.txt", "CAPACITY", "CAPACITY SPEED", '"SPEED" is not supported'),
        ("belhaiza.txt", "0 80", "200 80", "maximum route duration"),
        ("belhaiza.txt", "4 2 3 1", "2 2 3 4", "problem type 2"),
        ("belhaiza.txt", "25 1 1 1", "25 1 1 2", "line 5: 10 numbers do not fit"),
        ("belhaiza.txt", "25 1 1 1", "25 2 1 1", "visit frequency"),
        ("abdulkader.txt", " 3 120", " 4 120", "4 customers are announced, but 3 follow"),
        ("abdulkader.txt", "3 3 17", "2 3 17", "customer number 2 is taken"),
    ],
)
def test_what_is_wrong_or_unsupported_is_refused_by_name(changed, name, old, new, message):
    with pytest.raises(InputError, match=message):
        changed(name, old, new)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.replace("\n", " \n\n").replace(" ", "\t").encode("utf-8-sig"),
        lambda text: "# a remark\r" + text.replace("\n", "\r").replace(".", ",") + "\x1a",
    ],
)
def test_other_ways_of_saving_give_the_same_instance(write, name, saved):
    assert read(write(name, saved((SAMPLES / name).read_text()))) == read(SAMPLES / name)


def test_a_solution_file_reads_back_in_vrplib(write):
    routes = tuple(PlannedRoute("vehicle", orders, (), ()) for orders in (("1", "2"), ("3",)))
    plan = Plan("SMALL", 46.900000000000006, 46.9, 2, routes)
    text = sol_text(read(SAMPLES / "solomon.txt"), plan)
    assert vrplib.read_solution(write("small.sol", text)) == {"routes": [[1, 2], [3]], "cost": 46.9}
    assert sol_text(read(INSTANCES / "M1.json"), plan) is None
    partial = Plan("SMALL", 27.2, 27.2, 1, routes[:1], (Unserved("3", ""),))
    assert "Unserved 3\n" in sol_text(read(SAMPLES / "solomon.txt"), partial)
