import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

from pipeline.model.errors import InputError
from pipeline.model.plan import LoadRow, Milestone, Step, Unserved
from rollspace.formats.plan_json import plan_from_dict, read_plan

PLAN = Path(__file__).parents[1] / "stored" / "plan-1.json"


def test_the_stored_version_1_plan_still_reads():
    plan = read_plan(PLAN)
    assert (plan.status, plan.cost, plan.distance, plan.vehicles, plan.lower_bound) == ("feasible", 2500, 1200, 1, 2400)
    (route,) = plan.routes
    assert (route.id, route.vehicle_type, route.orders) == ("1", "tanker", ("a", "b"))
    assert route.timeline[:2] == (Step("drive", 60, 360, distance=300), Step("service", 360, 390, order="a"))
    assert route.loading[2] == LoadRow("b", 0, "front", 3)
    assert plan.unserved == (Unserved("c", "too far"),)


def test_a_plan_survives_being_written():
    history = (Milestone(0.5, 2600, 1, 1250, 1), Milestone(1.5, 2500, 1, 1200, 1, 2400))
    plan = replace(read_plan(PLAN), least_vehicles=1, distance_bound=1150, history=history, stats={"columns": 7})
    assert plan_from_dict(json.loads(json.dumps(plan.to_dict()))) == plan


def test_further_keys_are_welcome():
    document = json.loads(PLAN.read_text()) | {"solver": "other", "history": "none", "stats": [1]}
    document["routes"][0]["timeline"][0]["road"] = "A7"
    assert plan_from_dict(document) == read_plan(PLAN)


def test_a_newer_version_is_refused_by_name():
    with pytest.raises(InputError, match='"rollspace-plan/4" is newer'):
        plan_from_dict(json.loads(PLAN.read_text()) | {"format": "rollspace-plan/4"})


def test_all_mistakes_come_at_once():
    document = json.loads(PLAN.read_text()) | {"cost": math.nan}
    del document["routes"][0]["timeline"][2]["distance"]
    with pytest.raises(InputError) as raised:
        plan_from_dict(document, "p.json")
    assert [mistake.split(";")[0] for mistake in raised.value.mistakes] == [
        'p.json: "cost" is nan',
        'p.json, route number 1, step number 3: "distance" is missing',
    ]
