"""Follows the cure in a reason word by word. The order is the instance's first."""

import itertools
import math
import re
from dataclasses import replace

import rollspace
from pipeline.model.instance import Compartment, Grace
from pipeline.rules.drafts import routes_alone
from pipeline.rules.loading.loader import Loader
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from rollspace.own_plans.draft import Draft
from rollspace.own_plans.verdict import judge

NUMBER, MOMENT = r"([\d,]+(?:\.\d+)?)", r"(day -?\d+ \d\d:\d\d)"


def number(text):
    return float(text.replace(",", ""))


def minutes(text):
    day, hour, minute = map(int, re.findall(r"-?\d+", text))
    return 1440 * day + 60 * hour + minute


def can_serve_all(instance):
    if any(order.max_visits > 1 for order in instance.orders):
        return all(has_own_routes(instance, order) for order in instance.orders)
    problem = Problem.of(instance)
    loader, stops = Loader(problem.cargo), range(1, problem.orders + 1)
    ways = [[r for r in routes_alone(problem, stop) if loader.carries(r) and can_drive(problem, r)] for stop in stops]
    return all(any(problem.fleet.count[route.kind] for route in own) for own in ways)


def has_own_routes(instance, order):
    """Whether a plan that serves this order alone passes the checker."""
    types = [None, *(each.id for each in instance.vehicle_types if order.max_visits > 1)]
    for visits, vehicle in itertools.product(range(order.max_visits, 0, -1), types):
        plan, _ = judge(instance, [Draft(f"own {k}", (order.id,), vehicle) for k in range(visits)])
        if plan is not None:
            assert rollspace.check(instance, plan) == []
            return True
    return False


def changed(instance, field, name, **changes):
    """Each change is a function of the depot, the type or the order."""
    rows = tuple(
        replace(each, **{key: change(each) for key, change in changes.items()}) if name in (None, each.id) else each
        for each in getattr(instance, field)
    )
    return replace(instance, **{field: rows})


def first_changed(instance, **changes):
    return changed(instance, "orders", instance.orders[0].id, **changes)


def with_items(instance, change):
    return first_changed(instance, items=lambda order: tuple(map(change, order.items)))


def names(text):
    return tuple(re.findall('"([^"]+)"', text))


def longer_period(instance, name, begins, ends):
    begins, ends = minutes(begins), minutes(ends)

    def periods(vehicle):
        return tuple(sorted([(begins, ends), *(span for span in vehicle.periods if not begins <= span[0] < ends)]))

    return changed(instance, "vehicle_types", name, periods=periods)


def last_window_until(instance, moment):
    *others, last = sorted(instance.orders[0].windows, key=lambda window: window[1])
    return first_changed(instance, windows=lambda _: (*others, (last[0], minutes(moment))))


def split(instance, _count, most):
    (whole, *others), most = instance.orders, number(most)
    parts = [
        replace(
            item,
            quantity=size,
            up_to=None,
            amounts={k: v * (size / item.quantity if size else 1) for k, v in item.amounts.items()},
        )
        for item in whole.items
        for size in (min(most, item.quantity - k * most) for k in range(max(1, math.ceil(item.quantity / most))))
    ]
    instance = instance.with_orders([0] * len(parts) + list(range(1, len(instance.orders))))
    return replace(
        instance, orders=(*(replace(whole, id=str(k), items=(part,)) for k, part in enumerate(parts)), *others)
    )


def with_driver(instance, name, **keys):
    if name is None:
        return replace(instance, driver=replace(instance.driver, **keys))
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
    new = replace(
        model, id="new", capacity=number(capacity), compartments=parts, limits=limits, count=1, underway=None, worked=()
    )
    return replace(instance, vehicle_types=(*instance.vehicle_types, new))


def add_like(instance, count, name):
    [model] = [each for each in instance.vehicle_types if each.id == name]
    new = replace(model, id=f"like-{name}", count=1 if count == "a" else int(count), underway=None, worked=())
    return replace(instance, vehicle_types=(*instance.vehicle_types, new))


def load_anew(instance):
    def emptied(vehicle):
        rows = vehicle.underway and tuple(row for row in vehicle.underway.aboard if row.order != instance.orders[0].id)
        return vehicle.underway and replace(vehicle.underway, aboard=rows)

    return changed(instance, "vehicle_types", None, underway=emptied)


def lower_fills(instance, name, least):
    def lowered(vehicle):
        return tuple(replace(each, min_fill=min(each.min_fill, number(least))) for each in vehicle.compartments)

    return changed(instance, "vehicle_types", name, compartments=lowered)


def open_depot(instance, name, *span):
    return changed(instance, "depots", name, windows=lambda each: (*each.windows, tuple(map(minutes, span))))


def add_trucks(instance, count, name):
    more = 1 if count == "a" else int(count)
    return changed(instance, "vehicle_types", name, count=lambda each: each.count + more)


GOODS = r'(everything|"\w+"(?:(?:,| and) "\w+")*)'
CURES = {
    r'add ("\w+") to the skills of (\w+)': lambda i, skill, name: changed(
        i, "vehicle_types", name, skills=lambda each: each.skills + names(skill)
    ),
    rf"let depot (\w+) supply {GOODS}": lambda i, name, goods: changed(
        i, "depots", name, supplies=lambda each: each.supplies + names(goods) if names(goods) else None
    ),
    rf"let depot (\w+) (?:load|unload|load and unload) from {MOMENT} to {MOMENT}": open_depot,
    f"have its goods ready by {MOMENT}": lambda i, when: first_changed(i, release=lambda _: minutes(when)),
    rf"let the period of (\w+) from {MOMENT} last until {MOMENT}": longer_period,
    f"extend the horizon to {MOMENT}": lambda i, when: replace(i, horizon=(i.horizon[0], minutes(when))),
    f"keep its last window open until {MOMENT}": last_window_until,
    rf"raise (\w+) to {NUMBER} \w+(?: for the driver of (\w+))?": lambda i, key, value, name: with_driver(
        i, name, **{key: number(value)}
    ),
    r"drop the driver's daily hours(?: for the driver of (\w+))?": lambda i, name: with_driver(i, name, hours=None),
    r"set its max_visits to (\d+)": lambda i, most: first_changed(i, max_visits=lambda _: int(most)),
    r"add (a|\d+) trucks? of type (\w+)": add_trucks,
}
RARE_CURES = {
    r'set rest_at to "anywhere"(?: for the driver of (\w+))?': lambda i, name: with_driver(i, name, rest_at="anywhere"),
    "mark its items splittable": lambda i: with_items(i, lambda item: replace(item, splittable=True)),
    rf"(?<!or )split it into (\d+) orders, each one item of at most {NUMBER}": split,
    rf"let compartment (\w+) of (\w+) accept {GOODS}": accept,
    rf"add a vehicle type like (\w+) that holds {NUMBER}(?: \w+)??(?: and {NUMBER} kg)?,": add_type,
}
CURES_OF_VERSION_3 = {
    "have it loaded anew": load_anew,
    rf"let depot (\w+) take {GOODS}": lambda i, name, goods: changed(
        i, "depots", name, takes=lambda each: each.takes + names(goods) if names(goods) else None
    ),
    f"let each delivered item be topped up to {NUMBER}": lambda i, most: with_items(
        i, lambda item: item if item.collect else replace(item, up_to=max(item.most, number(most)))
    ),
    rf"lower each min_fill of (\w+) to {NUMBER}": lower_fills,
    r"make it required \(no prize\)": lambda i: first_changed(i, prize=lambda _: None),
    r"add (a|\d+) trucks? like (\w+) at its depot": add_like,
}


def with_grace(instance, minutes):
    return first_changed(instance, late=lambda each: replace(each.late or Grace(), max=number(minutes)))


def follow(instance, reason, by_grace=False):
    """The cured instance, and the patterns of the cures."""
    cures, followed = CURES | RARE_CURES | CURES_OF_VERSION_3, []
    if by_grace and "allow it a grace" in reason:
        del cures[f"keep its last window open until {MOMENT}"]
        cures = {f"allow it a grace of {NUMBER}": with_grace} | cures
    # An order is split last, and a truck is added once its type is changed.
    for pattern in sorted(cures, key=lambda pattern: ("split it" in pattern, pattern.startswith("add "))):
        for match in re.finditer(pattern, reason):
            instance = cures[pattern](instance, *match.groups())
            followed.append(pattern)
    return instance, followed
