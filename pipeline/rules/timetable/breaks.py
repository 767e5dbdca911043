"""Which pauses of a timetable are needed as breaks."""

import math
from dataclasses import dataclass

from pipeline.model.instance import Driver
from pipeline.rules.timetable.activity import INSTANT, Activity


@dataclass
class _Spell:
    """The work between two pauses that are long enough to be breaks."""

    first: Activity
    delay: float  # by how much the pause before it holds the driver up
    is_given: bool  # that pause is a break in any case, by a rest or by services
    work: float = 0.0
    driving: float = 0.0


def interrupts(driver: Driver, activity: Activity) -> bool:
    return activity.length > 0 and (activity.job is None or not driver.service_is_break)


def keep_needed_breaks(driver: Driver, activities: list[Activity]) -> None:
    """Marks the breaks that the limits cannot do without, and closes up the others. Breaks in waits are kept first."""
    if not driver.has_breaks:
        return
    spells = _spells(driver, activities)
    for spell in sorted(spells[1:], key=lambda each: -each.delay):
        index = next(index for index, each in enumerate(spells) if each is spell)
        before = spells[index - 1]
        work, driving = before.work + spell.work, before.driving + spell.driving
        if spell.is_given or max(work - driver.break_after_work, driving - driver.break_after_drive) > INSTANT:
            spell.first.after_break = True
        else:
            before.work, before.driving = work, driving
            del spells[index]
    _move_forward(driver, activities)


def _spells(driver: Driver, activities: list[Activity]) -> list[_Spell]:
    spells: list[_Spell] = []
    now, paused_at, given, delay = -math.inf, -math.inf, 0.0, 0.0
    for activity in activities:
        given += driver.rest if activity.after_rest else 0.0
        delay += activity.start - max(now, activity.earliest)
        now = activity.end
        if not interrupts(driver, activity):
            given += activity.length
            continue
        if activity.start - paused_at >= driver.break_length - INSTANT:
            spells.append(_Spell(activity, delay, given >= driver.break_length - INSTANT))
        spells[-1].work += activity.length
        spells[-1].driving += activity.length if activity.job is None else 0.0
        paused_at, given, delay = now, 0.0, 0.0
    return spells


def _move_forward(driver: Driver, activities: list[Activity]) -> None:
    now = paused_at = -math.inf
    for activity in activities:
        start = max(activity.earliest, now + driver.rest if activity.after_rest else now)
        if activity.after_break:
            start = max(start, paused_at + driver.break_length)
        activity.start = min(activity.start, start)
        now = activity.end
        if interrupts(driver, activity):
            paused_at = now
