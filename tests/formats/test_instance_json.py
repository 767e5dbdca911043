import json
import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from pipeline.model.errors import InputError
from pipeline.model.instance import Compartment, Driver, Item, Order, Place, Travel, VehicleType
from rollspace.formats import InputWarning, read
from rollspace.formats.instance_json import instance_from_dict, instance_text, instance_to_dict
from support import INSTANCES
from support.cases import random_instance

STORED = Path(__file__).parents[1] / "stored"


@pytest.fixture
def document():
    return json.loads((STORED / "instance-1.json").read_text())


def mistakes_of(document):
    with pytest.raises(InputError) as raised:
        instance_from_dict(document, "week.json")
    return raised.value.mistakes


def test_the_stored_version_1_instance_still_reads():
    instance = read(STORED / "instance-1.json")
    assert (instance.name, str(instance.start), instance.horizon) == ("stored", "2027-01-04", (60, 2880))
    assert (instance.distance_unit, instance.load_unit, instance.min_routes) == ("km", "l", 1)
    assert instance.driver == Driver(600, 480, 400, 1500)
    assert instance.travel == Travel("euclidean", 60, 1, "nearest")
    compartments = (Compartment("front", 10, ("diesel", "petrol"), 2), Compartment("rear", 12))
    assert instance.vehicle_types[0] == VehicleType("tanker", 20, compartments, 1, 100, 2)
    assert instance.vehicle_types[1] == VehicleType("van", 5, (Compartment("1", 5),))
    items = (Item(12, "diesel", True), Item(0))
    assert instance.orders[0] == Order(
        "a", items, Place("Mill", x=300, y=0), 30, ((900, 960), (300, 400)), {"gate": "2"}
    )
    assert instance.incompatible_categories == (("diesel", "petrol"),)
    assert instance.incompatible_orders == (("b", "c"),)


def test_every_bundled_tiny_case_reads():
    assert [len(read(path).orders) in range(4, 8) for path in (INSTANCES / "tiny").glob("*.json")] == [True] * 80


@pytest.mark.parametrize("seed", range(30))
def test_an_instance_survives_being_written(seed):
    instance = random_instance(seed)
    assert instance_from_dict(json.loads(instance_text(instance))) == instance
    json.dumps(instance_to_dict(instance), allow_nan=False)


def test_null_is_the_same_as_absent(document):
    document["orders"][1] |= {"name": None, "service": None, "windows": None, "notes": None}
    instance = instance_from_dict(document | {"driver": None, "start": None, "incompatible_orders": None})
    assert instance.driver == Driver()
    assert instance.orders[1] == Order("b", (Item(3, "petrol"),), Place(x=300, y=400))


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        (["orders", 0, "servce"], 5, 'week.json, order a: unknown key "servce"; did you mean "service"?'),
        (["orders", 0, "service"], math.nan, 'order a: "service" is nan'),
        (["orders", 0, "service"], True, '"service" is true; write a number'),
        (["orders", 0, "service"], 10**400, "over 30 digits"),
        (["orders", 0, "x"], None, 'order a: "x" is missing'),
        (["orders", 0, "windows"], [[5, 1]], "window 1 [5, 1] ends before it starts"),
        (["orders", 0, "windows"], [["8:00", "9:00"]], "write two finite numbers of minutes"),
        (["orders", 0, "items"], [], '"items" is empty'),
        (["orders", 0, "items", 0, "quantity"], -1, 'order a, item number 1: "quantity" is -1'),
        (["orders", 0, "items", 0, "quantity"], "12", "without quotes"),
        (["orders", 0, "items", 0, "splittable"], "no", "write true or false"),
        (["orders", 0, "id"], "b", 'order id "b" is used 2 times'),
        (["incompatible_orders"], [["a", "zz"]], 'no order has the id "zz"'),
        (["incompatible_categories"], [["a", "b", "c"]], "write pairs of names"),
        (["travel", "metric"], "euclidian", 'did you mean "euclidean"?'),
        (["travel", "speed"], 0, "above 0"),
        (["travel", "distance"], [[0]], "no effect with the euclidean metric"),
        (["driver", "rest"], None, '"rest" is missing'),
        (["vehicle_types"], [], "at least one type"),
        (["vehicle_types", 0, "count"], 1.5, "whole number"),
        (["vehicle_types", 1, "capacity"], None, 'vehicle type van: "capacity" is missing'),
        (["vehicle_types", 0, "compartments", 1, "id"], "front", 'compartment id "front" is used 2 times'),
        (["min_routes"], 4, "only 3 orders"),
        (["start"], "03/04/2027", "year-month-day"),
        (["units", "distance"], "miles", '"mi", "km"'),
        (["format"], "rollspace/4", 'format "rollspace/4" is newer'),
        (["format"], "rollspace-plan/1", "this is a plan, where an instance belongs"),
    ],
)
def test_a_mistake_is_named_once(document, path, value, message):
    target = document
    for key in path[:-1]:
        target = target[key]
    target[path[-1]] = value
    (mistake,) = mistakes_of(document)
    assert message in mistake


def test_all_mistakes_come_at_once(document):
    document["orders"][0]["service"] = -1
    document["orders"][2]["itmes"] = document["orders"][2].pop("items")
    document["horizon"] = [9, 1]
    assert len(mistakes_of(document)) == 3


def test_a_road_that_one_matrix_lacks_is_missing_from_both(document):
    distance, duration = ([[abs(a - b) for b in range(4)] for a in range(4)] for _ in range(2))
    distance[1][2] = None
    document["travel"] = {"metric": "matrix", "distance": distance, "duration": duration}
    travel = instance_from_dict(document).travel
    assert (travel.distance[1, 2], travel.duration[1, 2], travel.duration[2, 1]) == (math.inf, math.inf, 1)
    duration[0][3], duration[2][0], duration[3] = math.nan, "2", [1]
    assert [mistake.split(" of ")[0] for mistake in mistakes_of(document)] == [
        f"week.json, travel: row {place}" for place in ("0, column 3", "2, column 0", "3")
    ]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"service": 30', '"service": 30, "service": 40', 'order a: key "service" is given twice'),
        ('"service": 30', '"service": 30, // half an hour', "JSON has no comments"),
        ("[60, 2880]", "[60, 2880,]", "a comma comes before a closing bracket"),
        ('"stored"', "\u201cstored\u201d", "line 3, column 11: not valid JSON: text needs straight double quotes"),
    ],
)
def test_faulty_text_is_explained(write, old, new, message):
    with pytest.raises(InputError, match=message):
        read(write("week.json", (STORED / "instance-1.json").read_text().replace(old, new)))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_json_is_recognised_in_any_unicode_and_under_any_name(write, encoding):
    text = (STORED / "instance-1.json").read_text().replace("\n", "\r\n")
    assert read(write("week.dat", text.encode(encoding))) == read(STORED / "instance-1.json")


def test_a_category_that_differs_only_in_case_is_warned_of(document):
    document["orders"][1]["items"][0]["category"] = "Petrol"
    with pytest.warns(InputWarning, match='"Petrol" is not bound by the rules for "petrol"'):
        instance_from_dict(document)


def test_first_drops_what_concerns_the_other_orders():
    whole = read(STORED / "instance-1.json")
    part = read(STORED / "instance-1.json", first=2)
    assert part == replace(whole, orders=whole.orders[:2], incompatible_orders=(), min_routes=0)
    assert read(STORED / "instance-1.json", first=99) == whole
    with pytest.raises(InputError, match="--first is 0"):
        read(STORED / "instance-1.json", first=0)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\x1f\x8b\x08\0\0\0", "not a text file"),
        (b"Dear all", "not recognised"),
        (b"order,lat,lon\n", "needs a fleet file"),
        (bytes.fromhex("d0cf11e0a1b11ae1"), "an .xls workbook"),
        (b"days = 6\n[[vehicle_types]]\n", "this is a fleet file"),
    ],
)
def test_other_files_are_refused_with_a_cure(write, content, message):
    with pytest.raises(InputError, match=message):
        read(write("file", content))


def test_paths_that_are_no_instance(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.json")
    with pytest.raises(InputError, match="a folder"):
        read(tmp_path)
    with pytest.raises(InputError, match="leave out --fleet"):
        read(STORED / "instance-1.json", fleet=INSTANCES / "planner" / "fleet.toml")


def test_reading_and_checking_import_nothing_heavy_and_no_kernel():
    script = (
        "import sys, rollspace.formats as f, rollspace.formats.plan_json as p, rollspace.checker as c;"
        "c.check(f.read('instances/M1.json'), p.read_plan('instances/M1.plan.json'));"
        "f.read('instances/planner/orders.csv', fleet='instances/planner/fleet.toml'); print(*sys.modules)"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], cwd=INSTANCES.parent, capture_output=True, text=True, check=True
    )
    modules = set(run.stdout.split())
    assert not modules & {"numba", "openpyxl", "vrplib", "charset_normalizer", "ray"}
    assert {name for name in modules if name.startswith("pipeline.")} == {
        *("pipeline.model.errors", "pipeline.model", "pipeline.model.instance", "pipeline.model.plan"),
        *("pipeline.model.margin", "pipeline.model.presets"),
    }
