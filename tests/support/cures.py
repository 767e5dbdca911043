"""Follows the cure in a reason word by word, under version 2's rules."""

import math
import re
from dataclasses import replace

from pipeline.model.instance import Compartment
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive

NUMBER, MOMENT = r"([\d,]+(?:\.\d+)?)", r"(day -?\d+ \d\d:\d\d)"


def number(text):
    return float(text.replace(",", ""))


def minutes(text):
    day, hour, minute = map(int, re.findall(r"-?\d+", text))
    return 1440 * day + 60 * hour + minute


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
    r'set rest_at to "anywhere" for the driver of (\w+)': lambda i, name: with_driver(i, name, rest_at="anywhere"),
    "mark its items splittable": lambda i: changed(
        i, "orders", None, items=lambda each: tuple(replace(item, splittable=True) for item in each.items)
    ),
    rf"let compartment (\w+) of (\w+) accept {GOODS}": accept,
    rf"add a vehicle type like (\w+) that holds {NUMBER}(?: and {NUMBER} kg)?": add_type,
}
