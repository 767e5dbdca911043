"""The packer, the MIP and topping up, with collections, least fills and goods aboard, against trying every loading."""

import random
from collections import Counter

import numpy as np
import pytest

from pipeline.model.solution import NOT_CARRIED
from pipeline.rules.loading import loader as loading
from pipeline.rules.loading.loader import THOROUGH_BUDGET, Loader
from pipeline.rules.loading.packing import pack
from pipeline.rules.loading.scratch import FITS, GAVE_UP, NO_FIT, new_packer_scratch
from pipeline.rules.problem import Problem
from support.every_loading import amounts_of, keeps_rules, loadings, lot_of, lots_under_way
from support.tiny_weeks import tiny_week
from support.week_trials import instance_of

SEEDS = range(200)


class Trip:
    """Of the first vehicle type. Under way, it collects, and delivers what is aboard."""

    def __init__(self, seed):
        rng, self.document = random.Random(seed), tiny_week(seed, orders=4)
        self.vehicle, orders = self.document["vehicle_types"][0], self.document["orders"]
        self.vehicle["collects_last"], underway = False, self.vehicle.get("underway")
        for depot in self.document["depots"]:
            depot |= {"supplies": None, "takes": None}
        aboard = {row["order"] for row in (underway or {}).get("aboard", [])}
        for order in orders:
            order |= {"windows": [], "max_visits": order.get("max_visits", 1)}
        able = [
            stop
            for stop, order in enumerate(orders, 1)
            if not underway
            or all(item.get("collect") for item in order["items"])
            or (order["id"] in aboard and order["max_visits"] == 1)
        ]
        self.stops = rng.sample(able, min(len(able), rng.randint(1, 3)))
        self.goods = [
            (orders[stop - 1], number, at, amounts_of(item))
            for at, stop in enumerate(self.stops, 1)
            for number, item in enumerate(orders[stop - 1]["items"])
            if not underway or item.get("collect")
        ]
        visited = {orders[stop - 1]["id"]: at for at, stop in enumerate(self.stops, 1)}
        self.stowed = lots_under_way(self.document, underway, visited) if underway else []
        problem = Problem.of(instance_of(self.document))
        self.cargo, self.route = problem.cargo, [problem.stand_of(0)] * bool(underway) + self.stops

    def loadings(self):
        return loadings(self.document, self.vehicle, self.goods, self.stowed)

    def assert_valid(self, placements):
        """Returns the quantity that is not aboard already."""
        lots = []
        for order, number, at, amounts in self.goods:
            numbers = [each[1] for each in self.goods if each[2] == at]
            own = [each for each in placements if each[:2] == (self.stops[at - 1], numbers.index(number))]
            assert amounts[0] - 1e-4 <= sum(each.quantity for each in own) <= amounts[-1] + 1e-4
            assert len(own) == 1 or order["items"][number].get("splittable")
            lots += [lot_of(order, number, at, f"c{each.compartment}", each.quantity) for each in own]
        assert keeps_rules(self.document, self.vehicle, lots + self.stowed)
        return sum(lot.quantity for lot in lots)


@pytest.fixture(scope="module")
def trips():
    return list(map(Trip, SEEDS))


def test_the_packer_refuses_no_trip_that_loads_and_its_loadings_keep_the_rules(trips):
    verdicts = Counter()
    for seed, trip in enumerate(trips):
        verdict = pack(trip.cargo, 0, np.array(trip.route), new_packer_scratch(trip.cargo, 0), THOROUGH_BUDGET)
        assert verdict != NO_FIT or next(trip.loadings(), None) is None, seed
        if verdict == FITS:
            trip.assert_valid(Loader(trip.cargo).load(0, trip.route))
        verdicts[verdict] += 1
    assert min(verdicts[FITS], verdicts[NO_FIT]) > len(trips) / 5 > verdicts[GAVE_UP]


def test_the_mip_loads_every_trip_that_loads(trips, monkeypatch):
    monkeypatch.setattr(loading, "pack", lambda *_: GAVE_UP)
    monkeypatch.setattr("pipeline.rules.loading.mip.find_cbc", lambda: None)
    for seed, trip in enumerate(trips):
        if (placements := Loader(trip.cargo).load(0, trip.route)) is None:
            assert next(trip.loadings(), None) is None, seed
        else:
            trip.assert_valid(placements)


def test_a_trip_is_topped_up_to_the_most_that_it_can_deliver(trips):
    topped_up = 0
    for seed, trip in enumerate(trips):
        totals = [sum(lot.quantity for lot in lots[len(trip.stowed) :]) for lots in trip.loadings()]
        if totals:
            [placements] = Loader(trip.cargo).load_fully([(0, trip.route)])
            assert trip.assert_valid(placements) >= max(totals) * 0.999, seed
            topped_up += max(totals) > min(totals)
    assert topped_up > len(trips) / 20


def test_a_part_of_an_order_weighs_what_an_order_of_just_that_would():
    for seed in range(1, 240, 6):
        rng, document = random.Random(seed), tiny_week(seed, orders=4)
        if "worked" in document["vehicle_types"][0]:
            continue
        order, cargo = document["orders"][0], Problem.of(instance_of(document)).cargo
        part = [
            rng.randint(1, each["quantity"]) if each.get("splittable") else each["quantity"] for each in order["items"]
        ]
        part[1:] = [rng.choice([each, NOT_CARRIED]) for each in part[1:]]
        weighed, rows = cargo.by_visit([1], [tuple(part)]), slice(*cargo.item_span[1])
        shares = np.maximum(part, 0) / cargo.items["whole"][rows]
        moved = [item for item, share in zip(order["items"], shares, strict=True) if share]
        assert weighed.demand[:, 1] == pytest.approx(shares[shares > 0] @ cargo.item_demand[:, rows][:, shares > 0])
        order["items"] = moved
        alone = Problem.of(instance_of(document)).cargo
        assert weighed.flows[1] == alone.flows[1], seed
        assert (weighed.stocked[-len(alone.stocked) :, 1] == alone.stocked[:, 1]).all(), seed
        assert (cargo.by_visit([1], [tuple(cargo.items["whole"][rows])]).demand[:, 1] == cargo.demand[:, 1]).all(), seed
        assert weighed.set_key[1] != cargo.by_visit([1], [(part[0] / 2, *part[1:])]).set_key[1]
