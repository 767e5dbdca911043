"""Under version 2's rules too, the cure in a reason, followed word by word, gives the order a route."""

import math
import random
import re
from collections import Counter
from dataclasses import replace

import pytest

from pipeline.model.instance import Depot, Driver, Margin, Place
from pipeline.model.presets import PRESETS
from support.cures import CURES, can_serve_all, changed, follow
from support.fleets import random_fleet
from support.one_road import along_a_road, order, truck
from support.reasons import reasons_for

MONDAY = ((300, 1080),)


def reason(instance, used=(), optimal=False):
    return reasons_for(instance, used, optimal)[0]


def hard_order(seed):
    rng, instance = random.Random(seed), random_fleet(seed, orders=1)
    drivers = [Driver(math.inf, max_span=200), Driver(hours=(480, 540)), PRESETS["eu"], PRESETS["us"], Driver()]
    instance = changed(
        instance, "vehicle_types", None, count=lambda _: rng.choice([0, 1, None]), driver=lambda _: rng.choice(drivers)
    )
    instance = changed(
        instance,
        "depots",
        None,
        windows=lambda each: rng.choice([each.windows, ((2700, 2800),)]),
        supplies=lambda each: rng.choice([each.supplies, ("A", "B")]),
    )
    instance = changed(
        instance,
        "orders",
        None,
        needs=lambda _: ("pump",) * (rng.random() < 0.3),
        release=lambda each: rng.choice([each.release, 2600.5]),
        items=lambda each: tuple(replace(item, amounts={"kg": rng.choice([1, 1, 30])}) for item in each.items),
    )
    return replace(instance, margin=rng.choice([Margin(), Margin(20, True)]))


def test_following_the_cure_gives_the_order_a_route():
    followed, uncured = Counter(), 0
    for seed in range(400):
        cured = hard_order(seed)
        if can_serve_all(cured):
            continue
        cured, cures = follow(cured, said := reason(cured))
        followed.update(cures)
        uncured += not cures
        assert not cures or can_serve_all(cured), (seed, said)
    assert all(followed[pattern] >= 2 for pattern in CURES), followed
    assert uncured < 20


def road(the_order, depot=None, **vehicle):
    depots = (Depot("D", Place(x=0, y=0), **depot or {}),)
    return along_a_road(the_order, trucks=(truck(**vehicle),), depots=depots)


@pytest.mark.parametrize(
    ("instance", "words"),
    [
        (road(order("a", 9, needs=("pump",))), 'it needs "pump", and no vehicle type has that skill; add "pump" to'),
        (road(order("a", 9, 1, "oil"), {"supplies": ()}), 'not in stock: .* supplies "oil"; let depot D supply "oil"'),
        (
            road(order("a", 60, windows=((0, 300),), release=280)),
            "given goods that are ready from day 0 04:40; .* 04:00$",
        ),
        (road(order("a", 60, windows=((0, 300),)), {"windows": ((280, 400),)}), "given the hours of depot D"),
        (road(order("a", 9, release=500), {"windows": ((0, 400),)}), "depot D is closed: .* ready by day 0 06:40$"),
        (
            road(order("a", 9, windows=((1200, 1300),)), periods=MONDAY),
            r"from day 0 20:00 to day 0 21:40, .* period \(from day 0 05:00 to day 0 18:00\); .* until day 0 20:09$",
        ),
        (road(order("a", 500), periods=MONDAY), "cannot be back in time: the period ends day 0 18:00"),
        (road(order("a", 290), periods=MONDAY, driver=PRESETS["eu"]), "given the driver's time off; let the period"),
    ],
)
def test_each_rule_is_named(instance, words):
    assert re.search(words, reason(instance))


def test_no_cure_goes_past_the_law():
    assert reason(road(order("a", 9, service=400), driver=PRESETS["eu"])).endswith("(break_after_work, 360 min)")


def test_an_order_left_out_for_its_prize_claims_a_proof_only_where_there_is_one():
    instance = road(order("a", 9, prize=5.0), count=1)
    assert reason(instance).startswith(
        "optional, and missing it costs 5: a route of its own on type truck would cost 1,018, and the search found"
    )
    assert reason(instance, [0], optimal=True).endswith(
        "no plan that serves it is better; make it required (no prize) to have it served, and add a truck of type truck"
    )
