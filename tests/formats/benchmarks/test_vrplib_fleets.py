from pathlib import Path

import pytest

import rollspace
from benchmarks.peers.fleet_plan import Tour, plan_of
from rollspace.formats.benchmarks.sol import sol_text

SAMPLES = Path(__file__).parents[1] / "samples"


def test_equal_vehicles_become_a_type_with_their_depot_costs_and_clients():
    instance = rollspace.read(SAMPLES / "fleet.vrp")
    small, large = instance.vehicle_types
    assert (small.count, small.capacity, small.fixed_cost, small.start, small.max_trips) == (2, 5, 8, "0", 1)
    assert (large.count, large.cost_per_distance, large.start, large.periods) == (1, 2, "1", ((10, 150),))
    allowed = [[order.id for order in instance.orders if set(order.needs) <= set(v.skills)] for v in (small, large)]
    assert allowed == [["2", "3"], ["3", "4"]]
    assert (instance.driver.max_span, instance.travel.distance[0, 2]) == (80, 1.414)
    assert rollspace.from_dict(rollspace.to_dict(instance)) == instance


def test_route_k_is_that_of_vehicle_k_and_shows_its_reloads():
    instance = rollspace.read(SAMPLES / "fleet.vrp")
    small, large = instance.vehicle_types
    tours = [Tour(large, 0, [(1, ["3"]), (1, ["4"])]), Tour(small, 0, [(0, ["2"])])]
    plan = plan_of(instance, tours)
    assert rollspace.check(instance, plan) == []
    assert sol_text(instance, plan) == "Route #1: 2\nRoute #2:\nRoute #3: 3 1 4\nCost 80.828\n"
    assert sol_text(instance, plan_of(instance, tours[:1])) == "Route #1:\nRoute #2:\nRoute #3: 3 1 4\nCost 77\n"


def test_an_open_route_may_start_at_the_last_node(write):
    text = "TYPE: OVRP\nDIMENSION: 3\nCAPACITY: 9\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: LOWER_ROW\n"
    text += "EDGE_WEIGHT_SECTION\n1\n20 300\nDEMAND_SECTION\n1 4\n2 5\n3 0\nDEPOT_SECTION\n3\n-1\n"
    instance = rollspace.read(write("open.vrp", text))
    plan = plan_of(instance, [Tour(instance.vehicle_types[0], 0, [(0, ["0", "1"])])])
    assert rollspace.check(instance, plan) == []
    assert sol_text(instance, plan) == "Route #1: 0 1\nCost 21\n"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("VEHICLES: 3\n", "", "VEHICLES is missing"),
        ("VEHICLES: 3\n", "VEHICLES: 4\n", "it has 3 rows, and VEHICLES is 4"),
        ("VEHICLES: 3\n", "VEHICLES: 3\nCAPACITY: 5\n", "CAPACITY and CAPACITY_SECTION are both given"),
        ("2 8\n", "1 8\n", "vehicle 1 is repeated"),
        ("3 30\n", "3 -30\n", "the cost is -30"),
        ("3 2\nVEHICLES_RELOAD", "3 4\nVEHICLES_RELOAD", "node 4 is no depot"),
        ("3 2\nVEHICLES_ALLOWED", "3 1\nVEHICLES_ALLOWED", "vehicle 3: reloading only away"),
        ("3 4 5", "3 4 6", "there is no node 6"),
        ("\nDEPOT_SECTION\n1\n2", "\nDEPOT_SECTION\n1\n9", "a node is repeated or out of range"),
    ],
)
def test_a_mistake_is_named(write, old, new, message):
    text = (SAMPLES / "fleet.vrp").read_text()
    assert old in text
    with pytest.raises(rollspace.InputError, match=message):
        rollspace.read(write("fleet.vrp", text.replace(old, new)))


def test_a_client_whose_prize_is_0_must_be_served():
    instance = rollspace.read(SAMPLES.parents[1] / "faults" / "vrplib" / "prize-zero.vrp", rounding="trunc1")
    assert [order.prize for order in instance.orders] == [100, None]
    assert rollspace.solve(instance, workers=0, iterations=100).cost == pytest.approx(71.6)
