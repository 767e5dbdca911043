"""Collections, give and take, and trucks under way."""

from pathlib import Path

import pytest

from pipeline.model.errors import InputError
from rollspace.checker import check
from rollspace.checker.costs import cost_parts
from rollspace.checker.trucks import driver_warnings
from rollspace.formats import from_dict
from support.mutations import mutated, planned_pairs
from support.version_3 import pair

BUSY, VAN, ORDER, ROUTE = "instance.vehicle_types.0", "instance.vehicle_types.3", "instance.orders", "plan.routes"
TIRED = {"rest": 660, "max_work": 300}
pytestmark = pytest.mark.filterwarnings("ignore::rollspace.formats.InputWarning")


def test_lateness_and_broken_promises_are_parts_of_the_cost():
    assert check(*pair()) == []
    assert cost_parts(*pair())[1:] == [
        ("Lateness", "1 stop, 30 min in all", 12),
        ("Broken promises", "1 stop moved", 50),
    ]


@pytest.mark.parametrize(
    ("edits", "fault"),
    [
        ({f"{BUSY}.capacity": 8}, "the vehicle carries 9 after order b, over its capacity of 8"),
        ({f"{ROUTE}.0.loading.1.compartment": "front", "instance.incompatible_categories": [["oil", "glass"]]},
         "compartment front mixes the incompatible categories glass and oil"),
        ({f"{ROUTE}.0.loading.0.compartment": "rear"}, "from other compartments than are aboard"),
        ({f"{VAN}.unloads_at": ["yard"]}, "it unloads at depot plant, which is not in unloads_at"),
        ({f"{ORDER}.4.items.0.category": "oil", "instance.depots.0.takes": None},
         "plant does not take oil, for order u"),
        ({f"{ORDER}.0.late.max": 29}, "in none of its windows, nor within 29 minutes after one"),
        ({"instance.margin": {"minutes": 16}}, "too near the close of its window for the margin"),
        ({f"{ORDER}.2.max_visits": 3, f"{ROUTE}.3.loading.1.quantity": 5}, "has the quantity 16, but 15 is loaded"),
        ({f"{ORDER}.2.items.0.splittable": False}, "item 0 of order s is split"),
        ({f"{ORDER}.3.items.0.up_to": 7}, "has the quantity 5 up to 7, but 8 is loaded"),
        ({f"{VAN}.compartments": [{"id": "front", "capacity": 10, "min_fill": 7}, {"id": "rear", "capacity": 10}]},
         "compartment front gets 6 of item 0 of order s, under min_fill 7"),
        ({f"{BUSY}.driver": TIRED}, "has 320.00 minutes of work, over max_work 300"),
        ({f"{VAN}.driver": TIRED, f"{VAN}.one_driver": True}, "truck 1 of type van, with one driver: the shift from"),
        ({f"{ROUTE}.2": None, "plan.vehicles": 3}, "vehicle type parked is under way, and has no route in period 0"),
    ],
)  # fmt: skip
def test_a_broken_rule_gives_its_own_fault_and_no_other(edits, fault):
    (found,) = check(*pair(edits))
    assert fault in found


def test_the_margin_comes_off_the_grace_and_lateness_runs_from_the_closing():
    assert check(*pair({"instance.margin": {"minutes": 15}})) == []


def test_the_past_may_have_broken_a_limit():
    long_past = [{"kind": "drive", "start": -900, "end": -100, "distance": 800}]
    assert check(*pair({f"{BUSY}.driver": TIRED, f"{BUSY}.worked": long_past})) == []


def test_the_warning_of_one_drivers_week_names_its_cure():
    (warning,) = driver_warnings(*pair({f"{VAN}.driver": TIRED}))
    assert '"one_driver"' in warning
    assert driver_warnings(*pair({f"{VAN}.driver": TIRED, f"{VAN}.one_driver": True})) == []


def test_the_shipped_plans_are_valid():
    assert [check(from_dict(instance), plan) for instance, plan in planned_pairs()] == [[]] * 20


def test_changed_plans_get_the_verdicts_of_a_second_checker():
    """The file has, for each seed, "invalid" or the plan's cost, from a checker written apart from this one."""
    pairs, verdicts, compared = planned_pairs(), Path(__file__).with_name("verdicts-3.txt").read_text().split(), 0
    for seed, verdict in enumerate(verdicts):
        document, plan = mutated(pairs, seed)
        try:
            instance = from_dict(document)
        except InputError:
            continue
        cost = plan["cost"] if verdict == "invalid" else float(verdict)
        faults = check(instance, plan | {"cost": cost, "lower_bound": None, "status": "feasible"})
        assert any(not each.startswith("cost is") for each in faults) if verdict == "invalid" else not faults, seed
        compared += 1
    assert compared > 0.9 * len(verdicts)
