"""Reads the moment from which a week is planned again."""

import datetime
import math
import numbers
import re

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from rollspace.formats.mistakes import shown
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.windows.clock import DAY, TIME, time_of_day
from rollspace.formats.sheets.windows.dates import DATE, WEEKDAY, read_date, weekday_number
from rollspace.formats.wording import moment

Now = float | str | datetime.datetime
_FORM = re.compile(
    rf"(?:day ?(?P<day>-?\d{{1,6}})|(?P<weekday>{WEEKDAY})?[, ]*(?P<date>{DATE})?)(?:t|[, ]+(?:at )?)(?P<time>{TIME})"
)


def read_now(given: Now, instance: Instance, earliest: float | None, latest: float) -> float:
    """Minutes on the instance's clock. `earliest` is that of the last replan, and `latest` the week's end."""
    label = f"now: {shown(given)}"
    try:
        moments = _readings(given, instance, latest)
    except BadCell as error:
        raise InputError(f"{label} {str(error).partition(', or set dates')[0]}") from None
    inside = [each for each in moments if instance.horizon[0] // DAY * DAY <= each <= latest]
    if not inside:
        week = f"{moment(instance, instance.horizon[0])} to {moment(instance, latest)}"
        raise InputError(f"{label} is outside the week, which is from {week}; give a time within it")
    if earliest is not None and not (inside := [each for each in inside if each >= earliest]):
        cause = f"is before {moment(instance, earliest)}, when this plan was made"
        raise InputError(f"{label} {cause}; give a later time, or the plan that was being driven then")
    if len(inside) > 1:
        raise InputError(
            f"{label} could be {' or '.join(moment(instance, each) for each in inside[:2])}; give the date"
        )
    return inside[0]


def _readings(given: Now, instance: Instance, latest: float) -> list[float]:
    if isinstance(given, numbers.Real) and not isinstance(given, bool):
        return [float(given)]
    text = (
        f"{given:%Y-%m-%d %H:%M:%S}" if isinstance(given, datetime.datetime) else " ".join(str(given).lower().split())
    )
    if re.fullmatch(r"-?\d+(\.\d*)?", text):
        return [float(text)]
    found, start = _FORM.fullmatch(text), instance.start
    days = range(math.floor(instance.horizon[0] / DAY), math.ceil(min(latest, instance.horizon[0] + 400 * DAY) / DAY))
    if found is None and re.fullmatch(TIME, text):
        return [day * DAY + time_of_day(text) for day in days]
    if found is None:
        raise BadCell('is not a day with a time; write "Tue 10:30", "2027-01-05 10:30", "day 1 10:30", or minutes')
    time = time_of_day(found["time"])
    if found["day"]:
        return [int(found["day"]) * DAY + time]
    if start is None:
        raise BadCell('names a day, and the instance has no "start" date; write "day 1 10:30", counting from day 0')
    if found["date"]:
        days = range(day := (read_date(found["date"], None) - start).days, day + 1)
    suited = [day for day in days if not found["weekday"] or (start.weekday() + day) % 7 == weekday_number(text)]
    if found["date"] and not suited:
        raise BadCell("has a date that is not on that weekday; correct one of them")
    return [day * DAY + time for day in suited]
