"""The scheduler's slow twin, which tries everything that a driver can do in each tick, and seeded routes for it."""

import math
import operator
import random
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.instance import Driver
from pipeline.rules.hours.course import Course, Job, Leg

HOUR = 60
US = Driver(
    rest=600,
    max_drive=660,
    max_drive_span=840,
    max_total_work=3600,
    break_length=30,
    break_after_drive=480,
    service_is_break=True,
)
EU = Driver(
    rest=660,
    max_drive=540,
    max_work=600,
    max_span=780,
    max_total_drive=3360,
    max_total_work=3600,
    break_length=45,
    break_after_drive=270,
    break_after_work=360,
)
USUAL_DRIVERS = {
    "us": US,
    "eu": EU,
    "us, 05:00 to 22:00": replace(US, hours=(300, 1320)),
    "one shift of 13 hours": Driver(rest=math.inf, max_span=780),
}


class State(NamedTuple):
    job: int = 0
    driven: float = 0  # of the leg before that job
    span: float | None = None  # None until the shift begins
    work: float = 0
    driving: float = 0
    distance: float = 0
    work_since_break: float = 0
    driving_since_break: float = 0
    pause: float = 0


def earliest_return_by_ticks(driver, course, tick=HOUR):
    """Exact for timetables whose steps all start on a tick."""
    start, close = course.period
    driving = sum(leg.minutes for leg in course.legs)
    if driving > driver.max_total_drive or driving + sum(job.length for job in course.jobs) > driver.max_total_work:
        return math.inf
    states = {start: {State()}}
    for now in range(int(start), int(close) + 1, tick):
        seen = _least_tired(states.pop(now, set()))
        todo = list(seen)
        while todo:
            state = todo.pop()
            if state.job == len(course.jobs) and state.driven == course.legs[-1].minutes:
                return now
            for minutes, after in _moves(driver, course, state, now, tick):
                after = after and _forget_unlimited(driver, after)
                if after and minutes:
                    states.setdefault(now + minutes, set()).add(after)
                elif after and after not in seen:
                    seen.add(after)
                    todo.append(after)
    return math.inf


def least_discomfort_by_ticks(driver, course):
    """The fewest roadside rests, and then minutes of night work. On the road the truck stops only to rest or break."""
    start, close = course.period
    states, best = {start: {State(): (0, 0)}}, (math.inf, math.inf)
    for now in range(start, close + 1, HOUR):
        costs = states.pop(now, {})
        for state in (todo := list(costs)):
            leg, (rests, night) = course.legs[state.job], costs[state]
            if state.job == len(course.jobs) and state.driven == leg.minutes:
                best = min(best, (rests, night))
                continue
            on_road = 0 < state.driven < leg.minutes
            for index, (minutes, after) in enumerate(_moves(driver, course, state, now, HOUR)):
                dawdles = (
                    index == 0 and on_road and state.work > 0 and not (driver.has_breaks and state.driving_since_break)
                )
                if after is None or dawdles:
                    continue
                works = after[:2] != state[:2]
                dark = sum(HOUR for time in range(now, now + minutes, HOUR) if (time + 120) % 1440 < 420)
                cost = (rests + (on_road and index > 0 and not works), night + works * dark)
                after, known = (
                    _forget_unlimited(driver, after),
                    states.setdefault(now + minutes, {}) if minutes else costs,
                )
                if cost < known.get(after, best):
                    known[after] = cost
                    todo += [] if minutes else [after]
    return best


def confirms(driver, course, back):
    """Whether the twin finds the same earliest return. Where span and break bind together, that may take half ticks."""
    return any(math.isclose(earliest_return_by_ticks(driver, course, tick), back) for tick in (HOUR, HOUR // 2))


def _least_tired(states):
    """Drops a state if another at the same place and time has no counter higher, and has paused as long."""
    kept = {}
    for counters, state in sorted(((-1 if s.span is None else s.span, *s[3:-1], -s.pause), s) for s in states):
        others = kept.setdefault(state[:2], {})
        if not any(all(map(operator.le, other, counters)) for other in others):
            others[counters] = state
    return {state for others in kept.values() for state in others.values()}


def _moves(driver, course, state, now, tick):
    leg = course.legs[state.job]
    yield tick, _idle(state, tick)
    if driver.rest < math.inf and (driver.rest_at == "anywhere" or state.driven in (0, leg.minutes)):
        yield driver.rest, _idle(state, driver.rest)._replace(span=None, work=0, driving=0, distance=0)
    if state.driven < leg.minutes:
        moved = state._replace(driven=state.driven + tick, distance=state.distance + tick * leg.distance / leg.minutes)
        yield tick, _work(driver, moved, now, tick, drives=True)
        return
    job = course.jobs[state.job]
    if now >= job.not_before and any(opens <= now <= closes for opens, closes in job.windows or [course.period]):
        done = state._replace(job=state.job + 1, driven=0)
        yield job.length, _work(driver, done, now, job.length, drives=False) if job.length else done


def _idle(state, minutes):
    return state._replace(span=None if state.span is None else state.span + minutes, pause=state.pause + minutes)


def _work(driver, state, now, minutes, drives):
    if driver.hours and (now - driver.hours[0]) % 1440 + minutes > driver.hours[1] - driver.hours[0]:
        return None
    driving = minutes if drives else 0
    state = state._replace(
        span=(state.span or 0) + minutes,
        work=state.work + minutes,
        driving=state.driving + driving,
        work_since_break=state.work_since_break + minutes,
        driving_since_break=state.driving_since_break + driving,
        pause=state.pause + minutes if driver.service_is_break and not drives else 0,
    )
    is_legal = (
        state.span <= (min(driver.max_span, driver.max_drive_span) if drives else driver.max_span)
        and state.work <= driver.max_work
        and state.driving <= driver.max_drive
        and state.distance <= driver.max_distance
        and state.work_since_break <= driver.break_after_work
        and state.driving_since_break <= driver.break_after_drive
    )
    return state if is_legal else None


def _forget_unlimited(driver, state):
    """Merges states that differ only in what no limit reads."""
    had_break = state.pause >= driver.break_length or not driver.has_breaks
    longest = max((span for span in (driver.max_span, driver.max_drive_span) if span < math.inf), default=None)
    return State(
        state.job,
        state.driven,
        None if longest is None or state.span is None else min(state.span, longest),
        state.work if driver.max_work < math.inf else 0,
        state.driving if driver.max_drive < math.inf else 0,
        state.distance if driver.max_distance < math.inf else 0,
        0 if had_break or driver.break_after_work == math.inf else state.work_since_break,
        0 if had_break or driver.break_after_drive == math.inf else state.driving_since_break,
        0 if had_break else state.pause,
    )


def random_driver(rng):
    """Every key is on or off by chance, in whole hours."""

    def maybe(chance, least, most):
        return HOUR * rng.randint(least, most) if rng.random() < chance else math.inf

    rest = maybe(0.8, 1, 11)
    scale = 1 if rest < math.inf else 3
    after_drive, after_work = maybe(0.5, 1, 6), maybe(0.35, 3, 7)
    opens = rng.randint(0, 23)
    return Driver(
        rest=rest,
        max_work=maybe(0.4, 3 * scale, 11 * scale),
        max_drive=maybe(0.4, 2 * scale, 9 * scale),
        max_distance=maybe(0.25, 3 * scale, 9 * scale),
        max_span=maybe(0.45, 4 * scale, rng.choice([14, 14, 36]) * scale),
        max_drive_span=maybe(0.35, 3 * scale, rng.choice([14, 14, 36]) * scale),
        max_total_work=maybe(0.1, 10, 30),
        max_total_drive=maybe(0.1, 8, 25),
        break_length=HOUR * rng.randint(1, 3) if min(after_drive, after_work) < math.inf else math.inf,
        break_after_drive=after_drive,
        break_after_work=after_work,
        service_is_break=after_work == math.inf and after_drive < math.inf and rng.random() < 0.6,
        rest_at="stops" if rng.random() < 0.25 else "anywhere",
        hours=(HOUR * opens, HOUR * (opens + rng.randint(6, 24))) if rng.random() < 0.45 else None,
    )


def random_course(rng):
    """Up to five jobs with up to three windows each, in whole hours. Legs and jobs are often of no length."""
    start = now = rng.randint(0, 24)
    legs, jobs = [], []
    for index in range(rng.randint(1, 5) + 1):
        hours = rng.choice([0, 1, 1, 2, 2, 3, 4, 5, 7, 11])
        legs.append(Leg(HOUR * hours * rng.choice([0, 1, 1, 1]), HOUR * hours))
        now += hours + rng.randint(0, 2 + hours)
        windows, opens = [], now + rng.randint(-3, 3)
        for _ in range(rng.choice([0, 1, 1, 2, 3])):
            closes = opens + rng.choice([0, 1, 2, 4, 8, 14])
            windows.append((HOUR * opens, HOUR * closes))
            opens = closes + rng.randint(1, 14)
        length = rng.choice([0, 1, 1, 2, 3])
        not_before = HOUR * (now + rng.randint(-4, 4)) if rng.random() < 0.15 else -math.inf
        jobs.append(Job("service", f"o{index}", HOUR * length, windows, not_before))
        now += length
    return Course((HOUR * start, HOUR * (now + rng.randint(0, 30))), legs, jobs[:-1])


def random_night_driver(rng):
    """The hardest kind: a shift may go on through a night, and both its span and its breaks bind."""
    opens, span = rng.randint(0, 23), rng.choice(["max_span", "max_drive_span"])
    return replace(
        random_driver(rng),
        hours=(HOUR * opens, HOUR * (opens + rng.randint(12, 24))),
        rest=rng.choice([HOUR * rng.randint(8, 16), HOUR * rng.randint(8, 16), math.inf]),
        break_length=HOUR * rng.randint(1, 3),
        break_after_drive=HOUR * rng.randint(2, 7),
        max_work=math.inf,
        max_distance=math.inf,
        max_drive=rng.choice([math.inf, HOUR * rng.randint(8, 20)]),
        **{span: HOUR * rng.randint(10, 44)},
    )


def random_case(seed):
    rng = random.Random(seed)
    return (random_night_driver if seed % 4 == 3 else random_driver)(rng), random_course(rng)
