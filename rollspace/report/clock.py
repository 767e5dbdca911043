"""Minutes since day 0 as dates and clock times."""

import datetime
from dataclasses import dataclass

DAY = 1440
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")  # strftime would follow the locale


def time_of_day(minutes: float) -> str:
    hours, rest = divmod(round(minutes) % DAY, 60)
    return f"{hours:02}:{rest:02}"


def day_of(minutes: float) -> int:
    """Rounded like `time_of_day`, so that 23:59:45 is 00:00 on the next day."""
    return round(minutes) // DAY


@dataclass(frozen=True)
class Calendar:
    """Names days by their date, or by their number where there is no start date."""

    start: datetime.date | None

    def date(self, minutes: float) -> str:
        date = self._date(minutes)
        return date.isoformat() if date else f"day {day_of(minutes)}"

    def weekday(self, minutes: float) -> str:
        date = self._date(minutes)
        return _WEEKDAYS[date.weekday()] if date else ""

    def moment(self, minutes: float) -> str:
        return f"{self.date(minutes)} {time_of_day(minutes)}"

    def window(self, opens: float, closes: float, served: float) -> str:
        """Clock times alone for a window within the day of service, else with dates."""
        midnight = day_of(served) * DAY
        if midnight <= opens and closes <= midnight + DAY:
            return f"{time_of_day(opens)}-{'24:00' if round(closes) == midnight + DAY else time_of_day(closes)}"
        return f"{self.moment(opens)} to {self.moment(closes)}"

    def _date(self, minutes: float) -> datetime.date | None:
        try:
            return self.start + datetime.timedelta(days=day_of(minutes)) if self.start else None
        except OverflowError:  # a huge number that stands for "never closes"
            return None
