"""Under version 2's rules too, the cure in a reason, followed word by word, gives the order a route."""

import math
import random
import re
from collections import Counter
from dataclasses import replace

import pytest

from pipeline.model.instance import Compartment, Depot, Driver, Margin, Place
from pipeline.model.presets import PRESETS
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from rollspace.plans.reasons import Reasons
from support.fleets import random_fleet
from support.one_road import along_a_road, order, truck

NUMBER, MOMENT = r"([\d,]+(?:\.\d+)?)", r"(day -?\d+ \d\d:\d\d)"
MONDAY = ((300, 1080),)


def number(text):
    return float(text.replace(",", ""))


def minutes(text):
    day, hour, minute = map(int, re.findall(r"-?\d+", text))
    return 1440 * day + 60 * hour + minute


def reason(instance, used=None, optimal=False):
    problem = Problem.of(instance)
    return Reasons(instance, problem, Loader(problem.cargo)).why_unserved(1, used or {}, optimal)


def can_serve_all(instance):
    problem = Problem.of(instance)
    loader, stops = Loader(problem.cargo), range(1, problem.orders + 1)
    ways = [[r for r in problem.routes_alone(stop) if loader.carries(r) and can_drive(problem, r)] for stop in stops]
    return all(any(problem.fleet.count[route.kind] for route in own) for own in ways)


def changed(instance, field, name, **changes):
    """Each change is a function of the depot, the type or the order."""
    rows = tuple(
        replace(each, **{key: change(each) for key, change in changes.items()}) if name in (None, each.id) else each
        for each in getattr(instance, field)
    )
    return replace(instance, **{field: rows})


def names(text):
    return tuple(re.findall('"([^"]+)"', text))


def longer_period(instance, name, begins, ends):
    begins, ends = minutes(begins), minutes(ends)

    def periods(vehicle):
        return tuple(sorted([(begins, ends), *(span for span in vehicle.periods if not begins <= span[0] < ends)]))

    return changed(instance, "vehicle_types", name, periods=periods)


def last_window_until(instance, moment):
    *others, last = sorted(instance.orders[0].windows, key=lambda window: window[1])
    return changed(instance, "orders", None, windows=lambda _: (*others, (last[0], minutes(moment))))


def split(instance, _count, most):
    [whole], most = instance.orders, number(most)
    parts = [
        replace(item, quantity=size, amounts={"kg": item.amounts["kg"] * (size / item.quantity if size else 1)})
        for item in whole.items
        for size in (min(most, item.quantity - k * most) for k in range(max(1, math.ceil(item.quantity / most))))
    ]
    instance = instance.with_orders([0] * len(parts))
    return replace(instance, orders=tuple(replace(whole, id=str(k), items=(part,)) for k, part in enumerate(parts)))


def with_driver(instance, name, **keys):
    return changed(instance, "vehicle_types", name, driver=lambda each: replace(each.driver, **keys))


def accept(instance, part, name, goods):
    def widened(each):
        return replace(each, accepts=(*each.accepts, *names(goods)) if names(goods) else None)

    return changed(
        instance,
        "vehicle_types",
        name,
        compartments=lambda v: tuple(widened(c) if c.id == part else c for c in v.compartments),
    )


def add_type(instance, name, capacity, kg):
    [model] = [each for each in instance.vehicle_types if each.id == name]
    parts = tuple(Compartment(str(k), item.quantity) for k, item in enumerate(instance.orders[0].items))
    limits = {"kg": number(kg)} if kg else {}
    new = replace(model, id="new", capacity=number(capacity), compartments=parts, limits=limits, count=1)
    return replace(instance, vehicle_types=(*instance.vehicle_types, new))


GOODS = r'(everything|"\w"(?:(?:,| and) "\w")*)'
CURES = {
    r'add ("\w+") to the skills of (\w+)': lambda i, skill, name: changed(
        i, "vehicle_types", name, skills=lambda each: each.skills + names(skill)
    ),
    rf"let depot (\w+) supply {GOODS}": lambda i, name, goods: changed(
        i, "depots", name, supplies=lambda each: each.supplies + names(goods) if names(goods) else None
    ),
    rf"let depot (\w+) load from {MOMENT} to {MOMENT}": lambda i, name, *span: changed(
        i, "depots", name, windows=lambda each: (*each.windows, tuple(map(minutes, span)))
    ),
    f"have its goods ready by {MOMENT}": lambda i, when: changed(i, "orders", None, release=lambda _: minutes(when)),
    rf"let the period of (\w+) from {MOMENT} last until {MOMENT}": longer_period,
    f"extend the horizon to {MOMENT}": lambda i, when: replace(i, horizon=(i.horizon[0], minutes(when))),
    f"keep its last window open until {MOMENT}": last_window_until,
    rf"raise (\w+) to {NUMBER} \w+ for the driver of (\w+)": lambda i, key, value, name: with_driver(
        i, name, **{key: number(value)}
    ),
    r"drop the driver's daily hours for the driver of (\w+)": lambda i, name: with_driver(i, name, hours=None),
    rf"split it into (\d+) orders, each one item of at most {NUMBER}": split,
    r"add (?:a|\d+) trucks? of type (\w+)": lambda i, name: changed(i, "vehicle_types", name, count=lambda _: 20),
}
RARE_CURES = {
    "mark its items splittable": lambda i: changed(
        i, "orders", None, items=lambda each: tuple(replace(item, splittable=True) for item in each.items)
    ),
    rf"let compartment (\w+) of (\w+) accept {GOODS}": accept,
    rf"add a vehicle type like (\w+) that holds {NUMBER}(?: and {NUMBER} kg)?": add_type,
}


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
        said, before = reason(cured), followed.total()
        for pattern, follow in (CURES | RARE_CURES).items():
            if match := re.search(pattern, said):
                cured = follow(cured, *match.groups())
                followed[pattern] += 1
        uncured += followed.total() == before
        assert can_serve_all(cured) or followed.total() == before, (seed, said)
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
        (road(order("a", 9, windows=((1200, 1300),)), periods=MONDAY), "outside every period; .* until day 0 20:09$"),
        (road(order("a", 500), periods=MONDAY), "cannot be back in time: the period ends day 0 18:00"),
        (road(order("a", 290), periods=MONDAY, driver=PRESETS["eu"]), r"\(max_drive, 540 min\); let the period"),
    ],
)
def test_each_rule_is_named(instance, words):
    assert re.search(words, reason(instance))


def test_no_cure_goes_past_the_law():
    assert reason(road(order("a", 9, service=400), driver=PRESETS["eu"])).endswith("(break_after_work, 360 min)")


def test_an_order_left_out_for_its_prize_claims_a_proof_only_where_there_is_one():
    instance = road(order("a", 9, prize=5.0), count=1)
    assert reason(instance).startswith("left out for its prize of 5: the search found no better plan with it")
    assert reason(instance, {0: 1}, optimal=True).endswith(
        "no plan that serves it is better; remove the prize to have it served, and add a truck of type truck"
    )
