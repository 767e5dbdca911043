"""The keys of version 3: read, written back, and refused where they contradict each other."""

import json
import re

import pytest

from pipeline.model.errors import InputError
from rollspace.formats import InputWarning, from_dict, read, to_dict
from rollspace.formats.plan_json import plan_from_dict
from support.version_3 import documents, pair

BUSY, VAN, ORDER = "instance.vehicle_types.0", "instance.vehicle_types.3", "instance.orders"
ABOARD = f"{BUSY}.underway.aboard.0"


def test_an_instance_and_its_plan_are_written_as_they_were_read():
    instance, plan = pair({f"{VAN}.one_driver": True, f"{VAN}.driver": {"rules": "us"}, f"{VAN}.collects_last": True})
    assert (instance.version, plan.version) == (3, 3)
    assert from_dict(json.loads(json.dumps(to_dict(instance)))) == instance
    assert plan_from_dict(json.loads(json.dumps(plan.to_dict()))) == plan
    assert [row.visit for row in plan.routes[3].loading] == [0, 1, None]


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"instance.format": "rollspace/2"}, 'belong to version 3; set "format" to "rollspace/3"'),
        ({"plan.format": "rollspace-plan/2"}, "steps of kind unload belong to version 3"),
        ({f"{ORDER}.3.items.0.up_to": 4}, 'order t, item number 1: "up_to" is 4, under the "quantity" of 5'),
        ({f"{ORDER}.1.items.0.up_to": 9}, 'order b, item number 1: "up_to" is for deliveries'),
        ({f"{ORDER}.1.items.0.category": "tin"}, 'order b: category "tin" is collected, and no depot takes that'),
        ({f"{ORDER}.0.late": {"cost_per_hour": 5}}, 'order a, late: "max" is missing'),
        ({f"{ORDER}.0.late.cost_per_hour": 1e14}, "the cost of lateness at order a is 1e+14"),
        ({f"{ORDER}.1.promised.move_cost": 1e14}, "the move cost of order b is 1e+14"),
        ({f"{ORDER}.2.max_visits": 0}, 'order s: "max_visits" is 0'),
        ({f"{VAN}.compartments": [{"id": "x", "capacity": 5, "min_fill": 6}]}, 'compartment x: "min_fill" is 6, above'),
        ({f"{VAN}.unloads_at": ["plnat"]}, '"unloads_at" names "plnat", and no depot has that id; did you mean'),
        ({f"{VAN}.one_driver": True}, 'vehicle type van: "one_driver" needs a driver who rests'),
        ({f"{VAN}.one_driver": True, f"{VAN}.driver": {"rules": "eu"}, "instance.horizon": [0, 9000],
          f"{VAN}.periods": [[0, 600], [8400, 9000]]}, "its periods span 150 hours"),
        ({f"{BUSY}.underway": None}, '"worked" has no effect without "underway" or "one_driver"'),
        ({f"{BUSY}.worked.0.end": 601}, '"worked" ends at 601, after the first period opens at 600'),
        ({f"{BUSY}.worked.0.start": 601}, "worked step 1 [601, 600] ends before it starts"),
        ({f"{BUSY}.worked.0.start": -1e12}, "a time worked on vehicle type busy is -1e+12"),
        ({f"{BUSY}.worked.0.distance": None}, 'worked step number 1: "distance" is missing'),
        ({f"{BUSY}.worked": [{"kind": "load", "start": 0, "end": 9}] * 2}, "worked step 2 begins at 0, before step 1"),
        ({f"{BUSY}.count": None}, '"underway" describes one truck; set "count" to 1'),
        ({f"{BUSY}.underway.at": "road"}, 'busy, underway: "at" names "road", and no depot has that id'),
        ({f"{ABOARD}.order": "z"}, 'aboard row 1 names "z", and no order has that id'),
        ({f"{ABOARD}.item": 1}, "aboard row 1 names item 1, and order a has 1"),
        ({f"{ABOARD}.order": "b"}, "aboard row 1 names an item that is collected"),
        ({f"{ABOARD}.compartment": "roof"}, 'aboard row 1 names compartment "roof", which this type lacks'),
        ({f"{ABOARD}.quantity": 3}, "3 of item 0 of order a is aboard, and its 4 must come with one visit"),
        ({f"{ABOARD}.quantity": 5}, "5 of item 0 of order a is aboard, over its 4"),
        ({f"{BUSY}.underway.carrying.0.quantity": 11}, "compartment rear holds 11, over its capacity of 10"),
        ({f"{ABOARD}.compartment": "rear", "instance.incompatible_categories": [["oil", "glass"]]}, "rear mixes"),
        ({f"{BUSY}.unloads_at": ["yard"]}, "it carries glass, and no depot where it unloads takes all that"),
        ({"instance.vehicle_types.1.underway.aboard": [{"order": "a", "item": 0, "compartment": "1", "quantity": 4}]},
         "order a: it is aboard busy and done"),
    ],
)  # fmt: skip
def test_a_contradiction_is_named(edits, message):
    with pytest.raises(InputError, match=re.escape(message)):
        pair(edits)


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({f"{ORDER}.1.promised.vehicle_type": "vna"}, 'order b: promised to the unknown type "vna"'),
        ({f"{ORDER}.1.promised.period": 2}, 'order b: promised to a period that vehicle type "van" lacks'),
        ({"instance.vehicle_types": [{"id": "van", "compartments": [{"id": "x", "capacity": 9, "min_fill": 6}]}]},
         'order a and u: an item is under the "min_fill" of every compartment'),
    ],
)  # fmt: skip
def test_what_only_costs_or_stays_unserved_gets_a_warning(edits, message):
    with pytest.warns(InputWarning, match=re.escape(message)):
        pair(edits)


def test_version_3_has_room_for_more_depots():
    def with_depots(count, version):
        depots = [{"id": str(number), "x": 0, "y": 0} for number in range(count)]
        bare = {"format": f"rollspace/{version}", "orders": [], "vehicle_types": [{"id": "van", "capacity": 1}]}
        return from_dict(documents()[0] | bare | {"depots": depots})

    assert len(with_depots(2000, 3).depots) == 2000
    with pytest.raises(InputError, match="more than the limit of 2,000 depots"):
        with_depots(2001, 3)
    with pytest.raises(InputError, match="over 200 depots belongs to version 3"):
        with_depots(201, 2)


def test_first_cannot_drop_what_is_aboard(tmp_path):
    document = documents()[0]
    (path := tmp_path / "day.json").write_text(json.dumps(document | {"orders": document["orders"][::-1]}))
    with pytest.raises(InputError, match="--first drops order a, which is aboard busy"):
        read(path, first=2)
