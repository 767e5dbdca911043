"""A damaged file gives an instance or a named error, and a file past a limit is refused before it is loaded."""

import io
import json
import os
import random
import re
import tracemalloc
import warnings
import zipfile
from pathlib import Path

import openpyxl
import pytest

from pipeline.model.errors import InputError
from rollspace.checker import check
from rollspace.formats import InputWarning, read
from rollspace.formats.instance_json import instance_from_dict, instance_text
from rollspace.formats.plan_json import read_plan
from support import INSTANCES
from support.cases import random_instance

ROUNDS = int(os.environ.get("ROLLSPACE_DAMAGE_ROUNDS", "120"))
STORED = Path(__file__).parents[1] / "stored"
FLEET = (INSTANCES / "planner" / "fleet.toml").read_text()
HAVERSINE = 'metric = "haversine"\ncircuity = 1.2\nspeed = 55'
ORDERS = (
    "order,lat,lon,category,quantity,service,splittable,tue,windows,date,from,to\n"
    "a,35.5,-85.5,1,10.5,0:30,yes,8am-5pm,mon-fri 22:00-10:00,2027-01-05,08:00,09:00\n"
    'b,36,-84,2,"1,200.0",5,no,,"Tue 5 Jan 2027 08:00 - 13/01/2027 09:00",,,\n'
)
TABLE = [[0, 5, 6], [5, 0, None], [6, 7, 0]]
POINTS = [{"location": point, "distance": 0} for point in ([-85.3097, 35.0456], [-85.5, 35.5], [-84, 36])]
# The file to damage, and the fleet file's [travel] where that is not the sample's.
TARGETS = {
    **{path.name: (path.read_text(), None) for path in sorted((Path(__file__).parent / "samples").iterdir())},
    "instance.json": ((STORED / "instance-1.json").read_text(), None),
    "matrix.json": (instance_text(random_instance(1, orders=2, matrix=True)), None),
    "orders.csv": (ORDERS, HAVERSINE),
    "fleet.toml": (FLEET + '[sheet]\nencoding = "cp1250"\nnotes = ["x"]\ncolumns = { order = "order" }\n', HAVERSINE),
    "d.csv": (",depot,a,b\ndepot,0,5.5,6\na,5,0,\nb,6,7,0\n", 'distance = "d.csv"\nspeed = 50'),
    "t.json": (
        json.dumps({"code": "Ok", "distances": TABLE, "durations": TABLE, "sources": POINTS}),
        'osrm = "t.json"',
    ),
}
ODD_WORDS = [
    *(
        "",
        "0",
        "-1",
        "1",
        "0.5",
        "1e999",
        "1e14",
        "1e-320",
        "9" * 5000,
        "NaN",
        "nan",
        "inf",
        "null",
        "true",
        "[]",
        "{}",
    ),
    *(
        '"x"',
        '""',
        "[[1]]",
        '"\\ud800"',
        "1,250",
        "\u00b2",
        "\u0663",
        "\x00",
        "\x0c",
        '"',
        "\n",
        "EOF",
        "mon",
        "2027-13-45",
    ),
]


def damaged(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        at, lines = rng.randrange(len(data) + 1), data.split(b"\n")
        words = list(re.finditer(rb'"[^"\n]*"|\[[^][]*\]|[\w.]+', data))
        kind = rng.randrange(9)
        if kind == 0:
            data = data[:at]
        elif kind == 1:
            data = data[:at] + rng.randbytes(rng.randint(1, 3)) + data[at + 1 :]
        elif kind == 2:
            data = data[:at] + data[at + rng.randint(1, 12) :]
        elif kind == 3:
            lines[rng.randrange(len(lines))] = rng.choice([b"", *lines])
            data = b"\n".join(lines)
        elif words:
            word = rng.choice(words)
            other = rng.choice(words)[0] if kind == 4 else rng.choice(ODD_WORDS).encode()
            data = data[: word.start()] + other + data[word.end() :]
    return data


def reads_or_is_named(path, fleet):
    warnings.simplefilter("ignore", InputWarning)
    try:
        instance = read(path, fleet=fleet)
    except InputError as error:
        assert error.mistakes
        assert all(mistake.startswith(str(path.parent)) for mistake in error.mistakes)
        return False
    # Whatever a reader lets through must pass the strictest one too.
    assert instance_from_dict(json.loads(instance_text(instance).encode())).orders == instance.orders
    return True


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_text(write, name):
    text, travel = TARGETS[name]
    fleet = None if travel is None else write("fleet.toml", FLEET.replace(HAVERSINE, travel))
    path = write(name, text) if travel is None else write("orders.csv", ORDERS)
    write(name, text)
    assert reads_or_is_named(path, fleet)
    outcomes = set()
    for seed in range(ROUNDS):
        write(name, damaged(text.encode(), random.Random(seed)))
        outcomes.add(reads_or_is_named(path, fleet))
    assert False in outcomes


def workbook(rows):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(data)
    return data.getvalue()


def test_damaged_workbooks(write):
    whole = workbook([["order", "lat", "lon", "quantity", "mon"], ["a", 35.5, -85.5, 10, "8-12"]])
    fleet = write("fleet.toml", FLEET)
    assert reads_or_is_named(write("orders.xlsx", whole), fleet)
    for seed in range(ROUNDS // 4):
        rng, data = random.Random(seed), io.BytesIO()
        with zipfile.ZipFile(io.BytesIO(whole)) as source, zipfile.ZipFile(data, "w") as copy:
            victim = rng.choice([*source.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
            for part in source.namelist():
                copy.writestr(part, damaged(source.read(part), rng) if part == victim else source.read(part))
        reads_or_is_named(write("orders.xlsx", data.getvalue()), fleet)
        reads_or_is_named(write("orders.xlsx", damaged(whole, rng)), fleet)


def test_damaged_plans(write):
    instance, refused = read(STORED / "instance-1.json"), 0
    for seed in range(ROUNDS):
        path = write("plan.json", damaged((STORED / "plan-1.json").read_bytes(), random.Random(seed)))
        try:
            with warnings.catch_warnings(action="ignore"):
                check(instance, read_plan(path))
        except InputError as error:
            refused += str(error).startswith(str(path))
    assert 0 < refused < ROUNDS


def json_with(orders=1, categories=1, compartments=1):
    document = json.loads((STORED / "instance-1.json").read_text())
    document |= {"incompatible_orders": [], "incompatible_categories": [], "orders": "ORDERS"}
    document["vehicle_types"] = [{"id": "v", "compartments": [{"id": k, "capacity": 1} for k in range(compartments)]}]
    order = '{"id": %d, "x": 1, "y": 1, "items": [{"quantity": 1, "category": "c%d"}]}'
    return json.dumps(document).replace('"ORDERS"', f"[{','.join(order % (k, k % categories) for k in range(orders))}]")


def sheet_with(orders, categories=1):
    return "order,lat,lon,quantity,category\n" + "".join(f"{k},35,-85,1,{k % categories + 1}\n" for k in range(orders))


def test_files_at_the_limits_are_read(write):
    assert len(read(write("week.json", json_with(30_000, 64, 32))).orders) == 30_000
    assert len(read(write("orders.csv", sheet_with(30_000, 64)), fleet=write("f.toml", FLEET)).orders) == 30_000


PAST_A_LIMIT = {
    "json orders": (lambda: json_with(orders=30_001), "30,000 orders"),
    "json categories": (lambda: json_with(orders=65, categories=65), "64 categories"),
    "json compartments": (lambda: json_with(compartments=33), "32 compartments"),
    # These are large enough to be scanned, and cut short, so that only the scan can name the limit.
    "huge json orders": (lambda: json_with(orders=70_000)[:-9], "30,000 orders"),
    "huge json categories": (lambda: json_with(orders=65, categories=65)[:-1] + " " * 5_000_000, "64 categories"),
    "huge json compartments": (lambda: json_with(compartments=33)[:-9] + " " * 5_000_000, "32 compartments"),
    "sheet orders": (lambda: sheet_with(30_001), "30,000 orders"),
    "sheet categories": (lambda: sheet_with(65, 65), "64 categories"),
    "xlsx categories": (lambda: workbook(row.split(",") for row in sheet_with(200, 200).split()), "64 categories"),
    "solomon": (lambda: TARGETS["solomon.txt"][0] + "4 1 1 1 0 9 0\n" * 40_000, "30,000 orders"),
    "belhaiza": (lambda: TARGETS["belhaiza.txt"][0].replace("4 2 3 1", "4 2 30001 1"), "30,000 orders"),
    "vrplib": (lambda: TARGETS["plane.vrp"][0].replace("DIMENSION : 4", "DIMENSION : 30002"), "30,000 orders"),
}


@pytest.mark.parametrize("name", PAST_A_LIMIT)
def test_a_file_past_a_limit_is_refused_by_name(write, name):
    content, limit = PAST_A_LIMIT[name]
    fleet = write("fleet.toml", FLEET) if name.startswith(("sheet", "xlsx")) else None
    with pytest.raises(InputError, match=f"more than the limit of {limit}") as raised:
        read(write("file", content()), fleet=fleet)
    assert len(raised.value.mistakes) == 1


def test_a_long_sheet_is_refused_without_being_held(write):
    path, fleet = write("orders.csv", sheet_with(30_200) + "x,35,-85,1,1\n" * 500_000), write("fleet.toml", FLEET)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="30,000 orders"):
            read(path, fleet=fleet)
        assert tracemalloc.get_traced_memory()[1] < 30e6  # its rows would take over 100 MB
    finally:
        tracemalloc.stop()


def test_a_file_past_the_size_limit_is_not_opened(write):
    path = write("week.json", "{")
    os.truncate(path, 500_000_001)
    with pytest.raises(InputError, match="limit of 500 MB"):
        read(path)
