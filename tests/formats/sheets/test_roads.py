import json
import math

import numpy as np
import pytest

from pipeline.model.errors import InputError
from rollspace.formats import InputWarning

ORDERS = "order,name,lat,lon,category,quantity\n7,Mill,36,-85,1,1\n8,Farm,37,-85,1,1\n"
MILES = np.array([[0, 10.5, 20], [11, 0, math.inf], [21, 1250, 0]])
POINTS = [[-85.3097, 35.0456], [-85, 36], [-85, 37]]
BY_SPEED = 'distance = "d.csv"\nspeed = 30'


@pytest.fixture
def roads(sheet, write, fleet_text):
    def travel(keys, files):
        for name, content in files.items():
            write(name, content)
        fleet = fleet_text.replace('metric = "haversine"\ncircuity = 1.2\nspeed = 55', keys)
        return sheet(ORDERS, fleet=fleet).travel

    return travel


def osrm_reply(rows=(0, 1, 2), **changes):
    def table(scale):
        return [[None if math.isinf(MILES[a, b]) else MILES[a, b] * scale for b in rows] for a in rows]

    # Each point was moved 111 m north onto a road.
    points = [{"location": [POINTS[row][0], POINTS[row][1] + 0.001], "distance": 111.2} for row in rows]
    reply = {
        "code": "Ok",
        "distances": table(1609.344),
        "durations": table(90),
        "sources": points,
        "destinations": points,
    }
    return {"t.json": json.dumps(reply | changes)}


@pytest.mark.parametrize(
    "text",
    [
        "0,10.5,20\n11,0,\n21,1250,0\n",
        ",10.5,20\n11,,null\n21,1250,\n",
        ",depot,7,8\ndepot,0,10.5,20\n7,11,0,-\n8,21,1250,0\n",
        ",0,7,8\n0,0,10.5,20\n7,11,0,\n8,21,1250,0\n",
        "depot,7,8\n0,10.5,20\n11,0,\n21,1250,0\n",
        "depot,7,8\ndepot,0,10.5,20\n7,11,0,NA\n8,21,1250,0\n",
        "Farm,7,depot,place\n0,1250,21,Farm\n,0,11,7\n20,10.5,0,depot\n",
        "Miles\n\nfrom;FARM;9;Chattanooga, TN;Mill\nMill;;1;11;0\n9;1;0;1;1\n"
        "Chattanooga, TN;20;1;0;10,5\nFarm;0;1;21;1.250\n",
    ],
)
def test_a_csv_matrix_with_or_without_labels(roads, text):
    travel = roads(BY_SPEED, {"d.csv": text})
    assert (travel.distance.tolist(), travel.duration.tolist()) == (MILES.tolist(), (2 * MILES).tolist())


def test_two_matrices_in_other_units(roads):
    files = {"d.csv": "0,1609.344,0\n3218.688,0,5\n0,0,0\n", "t.csv": "0,90,0\n180,0,\n0,0,0\n"}
    keys = 'distance = "d.csv"\nduration = "t.csv"\ndistance_unit = "m"\n'
    travel = roads(keys + 'duration_unit = "s"', files)
    assert travel.distance[:2] == pytest.approx(np.array([[0, 1, 0], [2, 0, math.inf]]))
    assert travel.duration[:2] == pytest.approx(np.array([[0, 1.5, 0], [3, 0, math.inf]]))
    with pytest.warns(InputWarning, match="average speed of 0.667 mi"):
        roads(keys, files)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2\n1,0,3\n", "there are 2 rows; give 3"),
        ("0,1,2\n1,0\n2,3,0\n", "row 2: it has 2 cells"),
        ("0,1,2\n1,0,-3\n2,far,0\n", r'row 2, column C: "-3" is negative(.|\n)*row 3, column B: "far" is not a number'),
        ("0;1;2\n1;0;1,250\n2;3;0\n", "could be 1.25 or 1250"),
        ("0,,\n1,0,\n2,3,0\n", "one half of the matrix is empty"),
        ("8,7,depot,place\n20,10,0,0\n5,0,11,7\n0,5,21,8\n", "begin each row with its own label"),
        (",depot,7\ndepot,0,1\n7,1,0\n", "no column is labelled for order 8"),
        (",depot,7,8\ndepot,0,1,2\n7,1,0,3\n", '"8" has a column but no row'),
    ],
)
def test_a_faulty_matrix_is_refused(roads, text, message):
    with pytest.raises(InputError, match=message):
        roads(BY_SPEED, {"d.csv": text})


def test_an_osrm_reply_has_metres_seconds_and_nulls(roads):
    travel = roads('osrm = "t.json"', osrm_reply())
    assert travel.distance == pytest.approx(MILES)
    assert travel.duration == pytest.approx(1.5 * MILES)


def test_an_osrm_reply_in_another_order_is_matched_by_coordinates(roads):
    with pytest.warns(InputWarning, match="matched by coordinates"):
        assert roads('osrm = "t.json"', osrm_reply((2, 0, 1))).distance == pytest.approx(MILES)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (osrm_reply(distances=None), "annotations=duration,distance"),
        (osrm_reply(code="TooBig", message="Too many"), 'OSRM answered "TooBig"'),
        (osrm_reply((0, 1, 1)), "no place in the table is at order 8"),
        (osrm_reply((0, 1), sources=None), "the table has 2 places"),
        (osrm_reply(destinations=[{"location": point} for point in POINTS[::-1]]), "sources and destinations differ"),
        ({}, "t.json: no such file"),
    ],
)
def test_an_osrm_reply_that_does_not_fit_is_refused(roads, files, message):
    with pytest.raises(InputError, match=message):
        roads('osrm = "t.json"', files)
