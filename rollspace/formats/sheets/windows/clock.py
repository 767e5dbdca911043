"""Times of day and ranges of them, as people write them. The patterns expect small letters."""

import re
from dataclasses import dataclass

from rollspace.formats.numbers import BadCell

DAY = 1440.0
NOON = 720.0
TIME = r"(?:noon|midnight|(?:\d\d?(?:[:.h]\d\d(?::\d\d(?:\.0+)?)?)?|\d{4})(?!\d)(?: ?[ap](?:\.? ?m\.?)?(?![a-z]))?)"
DASH = r"(?:--?|[\u2010-\u2015\u2212~]|\.\.|to|until|till)"  # between the ends of a range
DURATION = re.compile(r"(?:0 days )?(\d{1,3})(?::| ?h ?)([0-5]\d)(?::([0-5]\d)| ?min| ?m)?", re.IGNORECASE)
NOT_A_RANGE = "is not a time range; write it as 08:00-17:00"


@dataclass(frozen=True)
class Clock:
    minutes: float  # as written, before am or pm is applied
    half: str  # "a", "p" or ""
    is_plain: bool  # such as 5 or 5:00, which may be meant for the afternoon

    def in_half(self, half: str) -> float:
        return self.minutes % NOON + (NOON if half == "p" else 0) if half else self.minutes


def read_clock(text: str) -> Clock:
    """`text` matches TIME."""
    if text in ("noon", "midnight"):
        return Clock(NOON, "p" if text == "noon" else "a", is_plain=False)
    hours, minutes, seconds = [*map(int, re.findall(r"\d\d?", text)), 0, 0][:3]
    half = "a" if "a" in text else "p" if "p" in text else ""
    total = hours * 60 + minutes + seconds / 60
    if minutes > 59 or seconds > 59 or total > DAY or (half == "a" and hours > 12):
        raise BadCell(f"has {text}, which is not a time of day; write times from 00:00 to 24:00")
    return Clock(total, half, is_plain=not half and 1 <= hours <= 12 and not text.startswith("0"))


def time_of_day(text: str) -> float:
    clock = read_clock(text)
    return clock.in_half(clock.half)


def shows_24_hours(text: str) -> bool:
    """Whether its author writes 8:00-17:00, and so would write 3:00 for the night."""
    return re.search(r"(?<![\d:.-])[1-9](?:[:.]\d\d)? ?- ?(?:1[3-9]|2[0-4])(?![\d-])", text) is not None


def read_range(opening: str, closing: str, previous: float, is_24_hours: bool = False) -> tuple[float, float]:
    """Minutes from the day's start; an end before the start is past midnight. `previous` opened the range before."""
    first, second = read_clock(opening), read_clock(closing)
    opens, closes = first.in_half(first.half), second.in_half(second.half)
    if first.is_plain and second.half:  # 1-5pm and 8-5pm: the shorter of the two readings
        opens = min(map(first.in_half, "ap"), key=lambda start: (closes - start) % DAY or DAY)
    if second.is_plain and closes < opens < closes + NOON:
        raise BadCell("could end in the afternoon or the next morning; write 08:00-17:00 or 08:00-05:00, or am and pm")
    if first.is_plain and second.is_plain and opens < previous:  # 8-12, 1-5
        raise BadCell("has a range that could be in the morning or the afternoon; write 13:00-17:00 or 01:00-05:00")
    # As 2-4 and 5-8 do, where 5-11 and 7-9 are mornings.
    suits_afternoon = opens <= closes < NOON and (opens < 5 * 60 or (opens < 6 * 60 and closes <= 9 * 60))
    if first.is_plain and second.is_plain and suits_afternoon and not is_24_hours:
        raise BadCell("could be at night or in the afternoon; write 13:00-17:00 or 01:00-05:00, or am and pm")
    if opens == closes == 0:
        raise BadCell("could be a moment or a whole day; write 00:00-24:00 for the whole day")
    return opens, closes if closes >= opens else closes + DAY
