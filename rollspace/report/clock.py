"""Minutes since day 0 as dates and clock times."""

import datetime
from typing import NamedTuple

from pipeline.model.instance import Instance, Span

DAY = 1440
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")  # strftime would follow the locale


class Moment(NamedTuple):
    weekday: str  # empty where there is no start date
    date: str  # or the day's number
    time: str

    def __str__(self) -> str:
        return f"{self.date} {self.time}"


def moment_of(instance: Instance, minutes: float) -> Moment:
    """Rounded first, so that 23:59:45 is 00:00 on the next day."""
    day, minute = divmod(round(minutes), DAY)
    time = f"{minute // 60:02}:{minute % 60:02}"
    try:
        date = instance.start and instance.start + datetime.timedelta(days=day)
    except OverflowError:  # a huge number that stands for "never closes"
        date = None
    return Moment(_WEEKDAYS[date.weekday()], date.isoformat(), time) if date else Moment("", f"day {day}", time)


def window_text(instance: Instance, window: Span, served: float) -> str:
    """Clock times alone for a window within the day of service, else with dates."""
    opens, closes = (moment_of(instance, minutes) for minutes in window)
    midnight = round(served) // DAY * DAY
    if midnight <= window[0] and window[1] <= midnight + DAY:
        return f"{opens.time}-{'24:00' if round(window[1]) == midnight + DAY else closes.time}"
    return f"{opens} to {closes}"
