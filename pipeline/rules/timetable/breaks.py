"""Which pauses of a timetable are needed as breaks."""

import math
from dataclasses import dataclass

from pipeline.model.instance import Driver
from pipeline.rules.timetable.activity import INSTANT, Activity
from pipeline.rules.timetable.nights import night_minutes


@dataclass
class _Spell:
    """The work between two pauses that are long enough to be breaks."""

    first: Activity
    before: Activity  # the activity that precedes it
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
    spells = _needed_spells(driver, activities)
    if sum(_move_break_to_the_stop(driver, spell) for spell in spells[1:]):
        spells = _needed_spells(driver, activities)
    for spell in spells[1:]:
        spell.first.after_break = True
    _move_forward(driver, activities)


def _fits(driver: Driver, work: float, driving: float) -> bool:
    return work <= driver.break_after_work + INSTANT and driving <= driver.break_after_drive + INSTANT


def _move_break_to_the_stop(driver: Driver, spell: _Spell) -> bool:
    """The scheduler breaks as late as it may. Where it costs nothing, the stop before is the better place."""
    first, drive = spell.first, spell.before
    if spell.is_given or not first.on_road or drive.on_road or drive.after_rest or first.earliest > drive.start:
        return False
    start = first.start - drive.length
    is_darker = night_minutes(start, first.start) > night_minutes(drive.start, drive.end) + INSTANT
    if is_darker or not _fits(driver, spell.work + drive.length, spell.driving + drive.length):
        return False
    drive.start = start
    return True


def _needed_spells(driver: Driver, activities: list[Activity]) -> list[_Spell]:
    spells = _spells(driver, activities)
    for spell in sorted(spells[1:], key=lambda each: -each.delay):
        index = next(index for index, each in enumerate(spells) if each is spell)
        before = spells[index - 1]
        work, driving = before.work + spell.work, before.driving + spell.driving
        if not spell.is_given and _fits(driver, work, driving):
            before.work, before.driving = work, driving
            del spells[index]
    return spells


def _spells(driver: Driver, activities: list[Activity]) -> list[_Spell]:
    spells: list[_Spell] = []
    now, paused_at, given, delay = -math.inf, -math.inf, 0.0, 0.0
    for index, activity in enumerate(activities):
        given += driver.rest if activity.after_rest else 0.0
        delay += activity.start - max(now, activity.earliest)
        now = activity.end
        if not interrupts(driver, activity):
            given += activity.length
            continue
        if activity.start - paused_at >= driver.break_length - INSTANT:
            spells.append(_Spell(activity, activities[index - 1], delay, given >= driver.break_length - INSTANT))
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
