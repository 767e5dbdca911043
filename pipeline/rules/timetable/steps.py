"""Writes activities as a plan's steps, and names the pauses between them."""

from pipeline.model.instance import Driver
from pipeline.model.plan import Step
from pipeline.rules.timetable.activity import INSTANT, Activity
from pipeline.rules.timetable.breaks import interrupts


def steps_of(driver: Driver, activities: list[Activity]) -> tuple[Step, ...]:
    steps: list[Step] = []
    owed = _breaks_owed(driver, activities)
    for index, activity in enumerate(activities):
        now = steps[-1].end if steps else activity.start
        start, job, distance = max(now, activity.start), activity.job, activity.distance
        if _is_rest(driver, activity, start - now):
            steps.append(Step("rest", now, start))
        elif start - now > INSTANT:
            steps += _pause(now, start, owed.get(index, 0.0))
        elif activity.on_road and activity.earliest < now - INSTANT:  # the pause that split this leg was needless
            before = steps.pop()
            steps.append(Step("drive", before.start, now + activity.length, distance + (before.distance or 0.0)))
            continue
        if job is None:
            steps.append(Step("drive", start, start + activity.length, distance))
        elif job.kind != "service":
            steps.append(Step(job.kind, start, start + activity.length, depot=job.name))
        else:
            steps.append(Step("service", start, start + activity.length, order=job.name))
    return tuple(steps)


def _is_rest(driver: Driver, activity: Activity, pause: float) -> bool:
    """Whether the pause before an activity has to be a rest, or is long enough and in a place to be one."""
    return activity.after_rest or (0 < driver.rest <= pause and not (activity.on_road and driver.rest_at == "stops"))


def _pause(start: float, end: float, owed: float) -> list[Step]:
    if owed <= INSTANT:
        return [Step("wait", start, end)]
    if owed >= end - start - INSTANT:
        return [Step("break", start, end)]
    return [Step("break", start, start + owed), Step("wait", start + owed, end)]


def _breaks_owed(driver: Driver, activities: list[Activity]) -> dict[int, float]:
    """The minutes of break in the pause before each activity: what rests and services leave of a needed break."""
    owed = {}
    for last in (index for index, activity in enumerate(activities) if activity.after_break):
        first = last
        while not interrupts(driver, activities[first - 1]):
            first -= 1
        pauses = {index: activities[index].start - activities[index - 1].end for index in range(first, last + 1)}
        rests = {index for index, pause in pauses.items() if _is_rest(driver, activities[index], pause)}
        left = driver.break_length - sum(pauses[index] for index in rests)
        left -= sum(activity.length for activity in activities[first:last])
        for index in sorted(pauses.keys() - rests):
            owed[index] = min(left, pauses[index])
            left -= pauses[index]
    return owed
