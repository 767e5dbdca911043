import math
import random
from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.instance import Driver
from pipeline.rules.hours.course import Course, Job, Leg
from pipeline.rules.hours.dominance import dominates
from pipeline.rules.hours.duty import DUTY, clock, loosened
from pipeline.rules.hours.law import law_of
from pipeline.rules.hours.legality import earliest_return, first_failure, is_legal
from pipeline.rules.hours.past import duty_after
from pipeline.rules.hours.scheduler import advance, can_finish, earliest_finish
from pipeline.rules.start import begin
from support.ticks import EU, US, confirms, random_case, random_course

ONE_SHIFT = Driver(rest=math.inf)
BREAKS = Driver(break_length=30)


def course(*parts, period=(0, 10080)):
    """Minutes of driving and (length, *windows) in turn."""
    jobs = [Job("service", str(index), job[0], job[1:]) for index, job in enumerate(parts[1::2])]
    return Course(period, [Leg(minutes, minutes) for minutes in parts[::2]], jobs)


def rested(law, time):
    duties = np.empty(1, DUTY)
    begin(duty_after(Driver(), ()), float(time), duties[0])
    return duties


def follow(law, duties, route, room=64):
    """The front after the last job, and whether any front was cut short."""
    was_cut = False
    for leg, job in zip(route.legs, route.jobs, strict=False):
        out, windows = np.empty(room, DUTY), np.array(job.windows or [route.period], float)
        times = float(job.not_before), float(job.length), float(route.period[1])
        size = advance(law, duties, len(duties), *map(float, leg), windows, *times, out)
        duties, was_cut = out[: abs(size)], was_cut or size < 0
    return duties, was_cut


def finish(law, duties, route):
    return earliest_finish(law, duties, len(duties), *map(float, route.legs[-1]), float(route.period[1]))


def test_the_earliest_return_is_that_of_a_search_tick_by_tick():
    cases = [random_case(seed) for seed in range(300)]
    backs = [earliest_return(*case) for case in cases]
    assert 80 < sum(back < math.inf for back in backs) < 220
    assert [seed for seed, case in enumerate(cases) if not confirms(*case, backs[seed])] == []


def test_fractional_numbers_change_nothing_but_the_scale():
    scale = math.pi / 7
    for seed in range(400):
        driver, route = random_case(seed)
        driver = replace(driver, hours=None)
        scaled = replace(driver, **{key: v * scale for key, v in vars(driver).items() if type(v) in (int, float)})
        jobs = [
            Job(*job[:2], job.length * scale, np.multiply(job.windows, scale), job.not_before * scale)
            for job in route.jobs
        ]
        small = Course(np.multiply(route.period, scale), np.multiply(route.legs, scale), jobs)
        assert earliest_return(scaled, small) == pytest.approx(earliest_return(driver, route) * scale), seed


def test_a_short_front_says_so_and_never_beats_the_full_one():
    cut = 0
    for seed in range(600):
        driver, route = random_case(seed)
        law, exact = law_of(driver), earliest_return(driver, route)
        duties, was_cut = follow(law, rested(law, route.period[0]), route, room=2)
        back = finish(law, duties, route)
        assert back >= exact if was_cut else back == exact, seed
        cut += was_cut
    assert cut > 20


def test_a_duty_that_dominates_or_is_loosened_finishes_no_later():
    compared = 0
    for seed in range(400):
        driver, rng = random_case(seed)[0], random.Random(-seed)
        law = law_of(driver)
        loose = law_of(Driver(driver.rest, driver.max_work, driver.max_distance, max_drive=driver.max_drive))
        routes = [random_course(rng) for _ in range(6)]
        fronts = [follow(law, rested(law, r.period[0]), r._replace(jobs=r.jobs[:1]))[0] for r in routes]
        duties, onward = np.concatenate(fronts, dtype=DUTY), routes[0]._replace(period=(0, 9000))
        jobs = [job._replace(windows=[(a + 1200, b + 1200) for a, b in job.windows]) for job in onward.jobs]
        onward = onward._replace(jobs=jobs)
        backs = [finish(law, follow(law, duties[row : row + 1], onward)[0], onward) for row in range(len(duties))]
        for second, back in zip(duties, backs, strict=True):
            better = [mine for first, mine in zip(duties, backs, strict=True) if dominates(law, first, second)]
            assert max(better) == back, seed
            compared += back < math.inf and len(better) > 1
            relaxed = rested(loose, clock(second))
            relaxed[0].time, relaxed[0].work, relaxed[0].driving, relaxed[0].distance = loosened(law, second)
            assert finish(loose, follow(loose, relaxed, onward)[0], onward) <= back, seed
    assert compared > 200


@pytest.mark.parametrize(
    ("driver", "route", "back"),
    [
        (US, course(660), 690),  # a break after eight hours
        (US, course(661), 1261),  # the rest takes the break's place
        (US, course(400, (30,), 200), 630),  # a service is a break
        (US, course(400, (20,), 200), 630),  # or a part of one
        (EU, course(200, (10, (245, 245)), 200, period=(0, 455)), 455),  # a wait is a break
        (EU, course(200, (10, (244, 244)), 200), 499),
        (replace(ONE_SHIFT, max_span=100), course(30, (10, (0, 40), (500, 600)), 30, (10, (560, 570)), 10), 580),
        (replace(ONE_SHIFT, max_span=60), course(0, (0, (0, 0)), 30, (30, (900, 900)), 0, (0, (2000, 2000)), 0), 2000),
        (Driver(600, max_drive=100, rest_at="stops"), course(60, (0,), 60, (0,), 60), 1380),
        (Driver(hours=(1320, 1800)), course(500, period=(400, 9000)), 2780),
        (Driver(0, max_work=100), course(250), 250),
    ],
)
def test_returns_worked_out_on_paper(driver, route, back):
    assert earliest_return(driver, route) == back


@pytest.mark.parametrize(
    ("rule", "driver", "route"),
    [
        ("max_work", ONE_SHIFT, course(60, (40,), 0)),
        ("max_drive", ONE_SHIFT, course(60, (40,), 40)),
        ("max_distance", ONE_SHIFT, course(60, (40,), 40)),
        ("max_span", ONE_SHIFT, course(10, (10, (10, 10)), 10, (10, (90, 90)), 0)),
        ("max_drive_span", ONE_SHIFT, course(10, (10, (10, 10)), 10, (10, (80, 80)), 10, (500,), 0)),
        ("max_total_work", US, course(60, (40,), 0)),
        ("max_total_drive", US, course(60, (40,), 40)),
        ("break_after_drive", BREAKS, course(100, (0, (100, 100)), 0)),
        ("break_after_work", BREAKS, course(0, (100,), 0)),
    ],
)
def test_one_minute_over_a_limit_is_refused_by_its_name(rule, driver, route):
    assert is_legal(replace(driver, **{rule: 100}), route)
    assert first_failure(replace(driver, **{rule: 100}), route) is None
    assert first_failure(replace(driver, **{rule: 99}), route).rule == rule


@pytest.mark.parametrize(
    ("driver", "route", "failure"),
    [
        (US, course(10, (5,), math.inf, (5,), 10), (1, "road")),
        (US, course(10, (5,), 10, (5, (0, 24)), 10), (1, "window")),
        (US, course(10, (5,), 10, period=(0, 24)), (1, "period")),
        (replace(US, hours=(300, 1320)), course(10, (5, (0, 309)), 10), (0, "hours")),
        (replace(US, rest_at="stops"), course(10, (5,), 661), (1, "rest_at")),
        (replace(ONE_SHIFT, max_drive=50, max_work=50), course(60, (5,), 10), (0, "max_work")),
    ],
)
def test_a_failure_names_the_job_and_the_rule(driver, route, failure):
    assert first_failure(driver, route) == failure


def test_the_last_leg_may_be_of_no_length():
    law = law_of(EU)
    assert can_finish(law, rested(law, 100), 1, 0.0, 0.0, 100.0)
    assert not can_finish(law, rested(law, 100), 1, 0.0, 0.0, 99.0)
