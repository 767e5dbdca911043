"""A program's document may hold numpy's types and tuples wherever JSON has numbers and lists."""

import json
from types import MappingProxyType

import numpy as np
import pytest

import rollspace
from rollspace.solving.checkpoint import fingerprint
from support.stored import STORED


@pytest.fixture
def document():
    legs = [[abs(a - b) for b in range(6)] for a in range(6)]
    travel = {"metric": "matrix", "distance": legs, "duration": [[leg / 2 for leg in row] for row in legs]}
    return json.loads((STORED / "instance-2.json").read_text()) | {"travel": travel}


def recast(value, scalar, sequence):
    if isinstance(value, dict):
        return MappingProxyType({scalar(key): recast(each, scalar, sequence) for key, each in value.items()})
    return sequence([recast(each, scalar, sequence) for each in value]) if isinstance(value, list) else scalar(value)


def numpy_scalar(value):
    return np.array(value)[()]


def narrow(value):
    return {int: np.int32, float: np.longdouble}.get(type(value), numpy_scalar)(value)


@pytest.mark.parametrize("scalar", [numpy_scalar, narrow])
@pytest.mark.parametrize("sequence", [list, tuple, np.array])
def test_the_instance_and_its_fingerprint_are_the_same(document, scalar, sequence):
    plain, other = rollspace.from_dict(document), rollspace.from_dict(recast(document, scalar, sequence))
    assert (other, fingerprint(other)) == (plain, fingerprint(plain))
    assert json.dumps(rollspace.to_dict(other)) == json.dumps(rollspace.to_dict(plain))


def test_infinity_in_an_array_is_no_road_and_the_array_is_left_alone(document):
    given = document["travel"]["distance"] = np.array(document["travel"]["distance"], np.float32)
    given[2, 3] = np.inf
    document["travel"]["duration"] = np.array(document["travel"]["duration"])
    assert rollspace.from_dict(document).travel.duration[2, 3] == given[2, 3] == np.inf
    assert document["travel"]["duration"][2, 3] == 0.5


def test_a_date_may_be_numpys(document):
    assert str(rollspace.from_dict(document | {"start": np.datetime64("2027-03-01", "ns")}).start) == "2027-03-01"


@pytest.mark.parametrize(
    ("service", "message"),
    [
        (np.True_, "is true"),
        (np.float32("nan"), "is nan"),
        (np.timedelta64(5, "ns"), 'is "5 n'),
        (np.ones(2), "a list"),
    ],
)
def test_what_is_no_number_of_minutes_is_still_refused(document, service, message):
    document["orders"][0]["service"] = service
    with pytest.raises(rollspace.InputError, match=f'order a: "service" .*{message}'):
        rollspace.from_dict(document)
