import json
import math
import warnings
from dataclasses import replace

import numpy as np
import pytest

import rollspace
from pipeline.model.instance import Margin, Order
from pipeline.model.margin import usable_windows
from pipeline.model.presets import PRESETS
from rollspace.formats import InputWarning
from rollspace.formats.instance_json import instance_text
from rollspace.formats.plan_json import plan_from_dict, read_plan
from support import INSTANCES
from support.stored import STORED, stored_pair

TANKER = "vehicle_types.0"


def changed(edits, version=2):
    return rollspace.from_dict(stored_pair(version, {f"instance.{path}": value for path, value in edits.items()})[0])


def test_the_stored_instance_opens_whole():
    instance = rollspace.read(STORED / "instance-2.json")
    tanker, hired = instance.vehicle_types
    assert (instance.version, instance.depot, instance.margin) == (2, instance.depots[0].place, Margin(10, True))
    assert (instance.ends_of(tanker), instance.ends_of(hired)) == ((0, 0), (1, None))
    assert instance.loading_depots_of(tanker) == instance.loading_depots_of(hired) == (1,)
    assert instance.periods_of(hired) == ((0, 4320),)
    assert instance.driver_of(hired) == PRESETS["us"]
    assert instance.driver_of(tanker) == replace(PRESETS["eu"], rest_at="stops", hours=(300, 1200))
    assert [depot.supplies for depot in instance.depots] == [(), ("diesel",)]
    assert [order.prize for order in instance.orders] == [None, None, None, 50]


def test_every_bundled_instance_survives_being_written():
    paths = [STORED / "instance-2.json", *INSTANCES.glob("tiny-*/????.json"), *INSTANCES.glob("fleet/??.json")]
    assert len(paths) > 240
    with warnings.catch_warnings(action="ignore", category=InputWarning):  # the tiny cases are odd on purpose
        for path in paths:
            instance = rollspace.read(path)
            assert json.loads(instance_text(instance)) == rollspace.to_dict(instance)
            assert rollspace.from_dict(rollspace.to_dict(instance)) == instance


def test_the_stored_plan_survives_being_written():
    plan = read_plan(STORED / "plan-2.json")
    assert [(route.truck, route.period) for route in plan.routes] == [(1, 0), (1, 1)]
    assert plan_from_dict(plan.to_dict()) == plan
    assert replace(plan, routes=()).to_dict()["format"] == "rollspace-plan/2"
    with pytest.raises(rollspace.InputError, match="break and load belong to version 2"):
        plan_from_dict(plan.to_dict() | {"format": "rollspace-plan/1"})


def test_version_1_stays_version_1_until_a_newer_key_is_used():
    instance = changed({"margin": {"minutes": 5}}, version=1)
    assert rollspace.to_dict(instance)["format"] == "rollspace/1"
    assert "truck" not in read_plan(STORED / "plan-1.json").to_dict()["routes"][0]
    assert replace(instance, orders=(replace(instance.orders[0], prize=0.0),)).version == 2
    assert changed({"format": "rollspace/2"}, version=1).version == 2


def test_limits_on_a_shift_without_a_rest_bound_the_route():
    instance = changed({"driver": {"max_work": 500}})
    assert instance.driver.rest == math.inf
    assert rollspace.to_dict(instance)["driver"] == {"max_work": 500}


def test_fewer_orders_keep_every_depot_in_the_matrices():
    legs = np.arange(36).reshape(6, 6).tolist()
    part = changed({"travel": {"metric": "matrix", "distance": legs, "duration": legs}}).with_orders([2])
    assert part.travel.distance.tolist() == [[0, 1, 4], [6, 7, 10], [24, 25, 28]]


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"format": "rollspace/1"}, '"prize" in an order, .* belong to version 2; set "format" to "rollspace/2"'),
        ({"depot": {"x": 0, "y": 0}}, '"depot" and "depots" are both given'),
        ({"depots": []}, '"depots" is empty'),
        ({"depots.1.id": "yard"}, 'depot id "yard" is used 2 times'),
        ({"depots": [{}] * 201}, "over 200 depots belongs to version 3"),
        ({f"{TANKER}.start": "yart"}, 'tanker: "start" names "yart".* did you mean "yard"'),
        ({f"{TANKER}.loads_at": ["x"]}, "the depots are yard and terminal"),
        ({f"{TANKER}.loads_at": []}, '"loads_at" is empty'),
        ({f"{TANKER}.returns": False}, '"end" has no effect'),
        ({f"{TANKER}.max_trips": 0}, '"max_trips" is 0'),
        ({f"{TANKER}.periods": [[0, 9], [8, 20]]}, "period 2 begins at 8, before period 1 ends"),
        ({f"{TANKER}.periods": [[0, 4321]]}, "outside the horizon"),
        ({f"{TANKER}.periods": [[0, 0]] * 401}, "limit of 400 periods"),
        ({f"{TANKER}.limits": {str(number): 1 for number in range(16)}}, "limit of 16 measures"),
        ({f"{TANKER}.limits": {"kg": "8 t"}}, 'limits: "kg" is "8 t"'),
        ({"horizon.1": 10_081}, 'hired: its one period, the horizon, lasts 168.02 hours, and rules "us"'),
        ({"horizon.1": 9000, f"{TANKER}.periods": [[0, 8641]]}, "at most 144 hours"),
        ({"driver.rules": "uk"}, '"rules" is "uk"'),
        ({"driver.break_after_work": 300}, '"service_is_break" cannot go with "break_after_work"'),
        ({"driver": {"break_after_drive": 200}}, '"break" is missing'),
        ({"driver.hours": [1320, 360]}, "for a night shift add 1440"),
        ({"driver.hours": [0, 1441]}, "up to 1440 minutes later"),
        ({"orders.3.prize": -1}, 'order d: "prize" is -1'),
        ({"orders.3.prize": 1e14}, "the prize of order d"),
        ({"travel": {"metric": "matrix", "distance": [], "duration": []}}, "give 6: one for each depot"),
    ],
)
def test_a_mistake_is_named(edits, message):
    with pytest.raises(rollspace.InputError, match=message):
        changed(edits)


def test_a_period_may_be_as_long_as_a_preset_allows():
    assert changed({"horizon.1": 10_080, f"{TANKER}.periods": [[0, 8640], [8640, 9000]]}).version == 2


@pytest.mark.parametrize(
    ("edits", "message"),
    [
        ({"orders.0.items.0.amounts": {"KG": 1}}, 'no vehicle type limits; did you mean "kg"'),
        ({"orders.0.needs": ["pumps"]}, 'no vehicle type has; did you mean "pump"'),
        ({"orders.0.windows": [[400, 419]]}, "order a: a window is too short for the margin"),
    ],
)
def test_a_likely_slip_gets_a_warning(edits, message):
    with pytest.warns(InputWarning, match=message):
        changed(edits)


def test_the_margin_comes_off_where_the_customer_really_closes():
    order = Order("a", (), service=30, windows=((100, 200), (0, 100), (300, 320)))
    assert usable_windows(order, Margin()) == order.windows
    assert usable_windows(order, Margin(10)) == ((0, 190), (300, 310))
    assert usable_windows(order, Margin(10, finish_inside=True)) == ((0, 170), (300, 300))
