"""Small weeks through the benchmarks' own checks, which share nothing with the replan."""

import pytest

import rollspace
from benchmarks.driven_week import DrivenWeek
from benchmarks.replan_calm import faults_at, moments
from benchmarks.replan_week import simulate
from support.replans import QUICKLY, usual_plan, week

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning", "ignore:truck .* one driver")


@pytest.mark.parametrize("chained", [False, True])
def test_a_week_with_an_event_every_five_hours_is_driven_by_the_rules(chained):
    document = rollspace.to_dict(rollspace.read("instances/fleet/G2.json", first=24))
    faults, counts = simulate(document, seed=1, every=300, chained=chained, **QUICKLY)
    assert faults == [] and counts["event delay"] and counts["event cancel"] and counts["call"]


@pytest.mark.parametrize("name", ["tiny-hours/h004", "tiny-collect/c004", "tiny-fleet/f001"])
def test_with_no_events_nothing_is_lost_and_nothing_costs_more(name):
    instance = rollspace.read(f"instances/{name}.json")
    plan = rollspace.solve(instance, **QUICKLY)
    assert [fault for _, now in moments(plan, 4, 0) for fault in faults_at(instance, plan, now, **QUICKLY)] == []


def test_the_check_of_a_driven_week_can_fail():
    document, plan = week(driver={"rest": 600, "max_work": 300}), usual_plan(week())
    driven, (first, second) = DrivenWeek(document), plan["routes"]
    second["timeline"].pop(0)
    driven.drive(document, plan | {"routes": [first, first, second]}, 9999)
    faults = " ".join(driven.all_faults(set()))
    assert all(each in faults for each in ("a has had 2 visits", "has not loaded", "max_work is passed", "two routes"))
