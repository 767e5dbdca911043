"""Minutes since day 0 as dates and clock times."""

import datetime
from dataclasses import dataclass
from functools import lru_cache

DAY = 1440
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")  # strftime would follow the locale
_CLOCK_TIMES = [f"{hour:02}:{minute:02}" for hour in range(24) for minute in range(60)]


def time_of_day(minutes: float) -> str:
    return _CLOCK_TIMES[round(minutes) % DAY]


def day_of(minutes: float) -> int:
    """Rounded like `time_of_day`, so that 23:59:45 is 00:00 on the next day."""
    return round(minutes) // DAY


@dataclass(frozen=True)
class Calendar:
    """Names days by their date, or by their number where there is no start date."""

    start: datetime.date | None

    def date(self, minutes: float) -> str:
        return _day_names(self.start, day_of(minutes))[0]

    def weekday(self, minutes: float) -> str:
        return _day_names(self.start, day_of(minutes))[1]

    def moment(self, minutes: float) -> str:
        return f"{self.date(minutes)} {time_of_day(minutes)}"

    def window(self, opens: float, closes: float, served: float) -> str:
        """Clock times alone for a window within the day of service, else with dates."""
        midnight = day_of(served) * DAY
        if midnight <= opens and closes <= midnight + DAY:
            return f"{time_of_day(opens)}-{'24:00' if round(closes) == midnight + DAY else time_of_day(closes)}"
        return f"{self.moment(opens)} to {self.moment(closes)}"


@lru_cache(maxsize=256)
def _day_names(start: datetime.date | None, day: int) -> tuple[str, str]:
    """The date and the weekday."""
    try:
        date = start and start + datetime.timedelta(days=day)
    except OverflowError:  # a huge number that stands for "never closes"
        date = None
    return (date.isoformat(), _WEEKDAYS[date.weekday()]) if date else (f"day {day}", "")
