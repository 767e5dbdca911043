"""The warning of a week that is too long for one driver, against a count of every week hour by hour."""

import datetime
import random
import re
from dataclasses import replace

import pytest

from pipeline.model.plan import Plan, PlannedRoute, Step
from pipeline.model.presets import PRESETS
from rollspace.checker.trucks import driver_warnings
from support.one_road import along_a_road

MONDAY = datetime.date(2027, 1, 4)


def hours_warned_of(rules, start, routes):
    """Each route is a list of (kind, first hour, hours)."""
    timelines = [tuple(Step(kind, 60 * at, 60 * (at + hours)) for kind, at, hours in route) for route in routes]
    plan = Plan("", 0, 0, 1, tuple(PlannedRoute("truck", (), steps, (), truck=1) for steps in timelines))
    said = " ".join(driver_warnings(along_a_road(driver=replace(PRESETS[rules], rest=0), start=start), plan))
    return {verb: int(hours) for verb, hours in re.findall(r"(work|drive) (\d+) h in the seven days", said)}


def by_counting(rules, start, routes):
    begins = range(-168, 600, 1 if rules == "us" else 24)
    if rules == "eu" and start:
        begins = [hour for hour in begins if (start + datetime.timedelta(hours=hour)).weekday() == 0]
    found = {}
    for verb, kinds, most in (("work", ("drive", "service"), 60), ("drive", ("drive",), 56 if rules == "eu" else 999)):
        busy = [at + k for route in routes for kind, at, hours in route if kind in kinds for k in range(hours)]
        if (fullest := max(sum(first <= hour < first + 168 for hour in busy) for first in begins)) > most:
            found[verb] = fullest
    return found


@pytest.mark.parametrize("rules", ["us", "eu"])
def test_the_fullest_week_is_found(rules):
    warned = 0
    for seed in range(150):
        rng, hour, routes = random.Random(seed), 0, [[], [], []]
        for route in routes:
            for _ in range(rng.randint(1, 7)):
                hour += rng.choice([0, 10, 14, 30])
                route.append((rng.choice(["drive"] * 5 + ["service", "wait"]), hour, rng.randint(5, 12)))
                hour += route[-1][2]
        start = rng.choice([None, *(MONDAY + datetime.timedelta(day) for day in range(7))])
        found = hours_warned_of(rules, start, routes)
        assert found == by_counting(rules, start, routes), seed
        warned += bool(found)
    assert 20 < warned < 130


def test_a_long_week_may_begin_in_the_middle_of_a_route():
    first = [("service", 6, 1), *(("service", 24 * day + 6, 10) for day in (3, 4, 5, 6))]
    second = [("service", 24 * day + 6, 10) for day in (7, 8, 9)]
    assert hours_warned_of("us", MONDAY, [first, second]) == {"work": 70}
    assert hours_warned_of("eu", MONDAY, [first, second]) == {}
    assert hours_warned_of("eu", MONDAY + datetime.timedelta(4), [first, second]) == {"work": 70}
