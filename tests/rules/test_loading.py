import itertools
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pulp
import pytest

import rollspace
from pipeline.model.stowage import build_cargo
from pipeline.rules.loading import loader as loading
from pipeline.rules.loading import mip as loading_mip
from pipeline.rules.loading.loader import THOROUGH_BUDGET, Loader
from pipeline.rules.loading.packing import pack
from pipeline.rules.loading.scratch import FITS, GAVE_UP, NO_FIT, new_packer_scratch
from support import INSTANCES
from support.cases import random_instance


def obeys_rules(instance, vehicle, rows):
    """Rows are (stop, item, compartment, quantity)."""
    if sum(row[3] for row in rows) > vehicle.capacity + 1e-4:
        return False
    clashes = {frozenset(pair) for pair in instance.incompatible_categories + instance.incompatible_orders}
    for index, compartment in enumerate(vehicle.compartments):
        inside = [(instance.orders[s - 1], instance.orders[s - 1].items[k], q) for s, k, c, q in rows if c == index]
        if sum(quantity for _, _, quantity in inside) > compartment.capacity + 1e-4:
            return False
        if len({order.id for order, _, _ in inside}) > (compartment.max_orders or len(inside)):
            return False
        if not all(compartment.takes(item) for _, item, _ in inside):
            return False
        for first, second in itertools.combinations(inside, 2):
            if {first[0].id, second[0].id} in clashes or {first[1].category, second[1].category} in clashes:
                return False
    return True


def random_set(seed, splittable):
    instance = random_instance(seed, orders=6, splittable=splittable)
    rng = random.Random(seed)
    return instance, rng.sample(range(1, 7), rng.randint(1, 5))


def test_packer_agrees_with_trying_every_assignment():
    verdicts = Counter()
    for seed in range(1200):
        instance, stops = random_set(seed, splittable=False)
        vehicle, cargo = instance.vehicle_types[0], build_cargo(instance)
        items = [(s, k, item.quantity) for s in stops for k, item in enumerate(instance.orders[s - 1].items)]
        if len(items) > 6:
            continue
        possible = any(
            obeys_rules(instance, vehicle, [(s, k, c, q) for (s, k, q), c in zip(items, choice, strict=True)])
            for choice in itertools.product(range(len(vehicle.compartments)), repeat=len(items))
        )
        verdict = pack(cargo, 0, np.array(stops), new_packer_scratch(cargo, 0), THOROUGH_BUDGET)
        assert verdict == (FITS if possible else NO_FIT), seed
        if not cargo.needs_packing[0]:
            assert possible == (cargo.demand[0, stops].sum(axis=0) <= cargo.limit[0]).all(), seed
        verdicts[verdict] += 1
    assert min(verdicts[FITS], verdicts[NO_FIT]) > 200


def test_both_packers_agree_on_nearly_full_trailers():
    week = rollspace.read(INSTANCES / "L7.json")
    trailer = week.vehicle_types[0]
    # A cap on orders that never binds sends the same sets to the packer that goes item by item.
    capped = replace(trailer, compartments=tuple(replace(each, max_orders=99) for each in trailer.compartments))
    cargo = build_cargo(replace(week, vehicle_types=(trailer, capped)))
    bench, rng, verdicts = new_packer_scratch(cargo, 0), random.Random(0), Counter()
    large = [stop for stop, order in enumerate(week.orders, 1) if order.quantity > 1800]
    while verdicts.total() < 300:
        stops = np.array(rng.sample(large, 11))
        sums = cargo.demand[0, stops].sum(axis=0)
        if sums[0] > 34_000 and (sums <= cargo.limit[0]).all():
            quick, plain = (pack(cargo, kind, stops, bench, THOROUGH_BUDGET) for kind in (0, 1))
            assert quick == plain != GAVE_UP, stops
            verdicts[quick] += 1
    assert min(verdicts[FITS], verdicts[NO_FIT]) > 30


@pytest.mark.parametrize(("first_seed", "has_cbc"), [(0, True), (1000, False)])
def test_packer_agrees_with_the_mip_and_both_loadings_obey_the_rules(monkeypatch, first_seed, has_cbc):
    if not has_cbc:
        monkeypatch.setattr(loading_mip, "find_cbc", lambda: None)
    for seed in range(first_seed, first_seed + 150):
        instance, stops = random_set(seed, splittable=True)
        cargo = build_cargo(instance)
        with monkeypatch.context() as patch:
            patch.setattr(loading, "pack", lambda *_: GAVE_UP)
            refereed = Loader(cargo).load(0, stops)
        verdict = pack(cargo, 0, np.array(stops), new_packer_scratch(cargo, 0), THOROUGH_BUDGET)
        assert verdict in (GAVE_UP, NO_FIT if refereed is None else FITS), seed
        if refereed is None:
            continue
        for rows in (refereed, Loader(cargo).load(0, stops)):
            assert obeys_rules(instance, instance.vehicle_types[0], rows), seed
            for stop in stops:
                for index, item in enumerate(instance.orders[stop - 1].items):
                    parts = [row[3] for row in rows if row[:2] == (stop, index)]
                    assert sum(parts) == pytest.approx(item.quantity, abs=1e-5)
                    assert len(parts) == 1 or (parts and item.splittable)


def crash(_solver, _model):
    raise pulp.PulpSolverError


def shrug(_solver, model):
    model.assignStatus(pulp.LpStatusNotSolved)


@pytest.mark.parametrize("failure", [crash, shrug])
def test_highs_stands_in_for_a_failing_cbc_and_two_failures_are_no_verdict(monkeypatch, failure):
    cases = [(build_cargo(instance), stops) for instance, stops in (random_set(seed, True) for seed in range(30))]
    truth = [Loader(cargo).verdict(0, stops) for cargo, stops in cases]
    assert set(truth) == {FITS, NO_FIT}
    monkeypatch.setattr(loading, "pack", lambda *_: GAVE_UP)
    monkeypatch.setattr(pulp.COIN_CMD, "actualSolve", failure)
    assert [Loader(cargo).verdict(0, stops) for cargo, stops in cases] == truth
    monkeypatch.setattr(pulp.HiGHS, "actualSolve", failure)
    for (cargo, stops), verdict in zip(cases, truth, strict=True):
        if verdict == FITS:
            assert Loader(cargo).verdict(0, stops) == GAVE_UP
