"""What the cells of a column look like, before anyone knows what the column is."""

import re
from collections.abc import Callable, Sequence

from rollspace.formats.numbers import readings
from rollspace.formats.sheets.languages import WEEKDAY_WORDS, fold, plain_words, words
from rollspace.formats.sheets.units import MINUTES_IN, measure_of, split_unit
from rollspace.formats.sheets.windows.clock import DASH, DURATION, TIME
from rollspace.formats.sheets.windows.dates import DATE

Look = Callable[[str], bool]

_CLOCK = r"(?<![\d.])\d\d?(?:[:h]\d\d| ?[ap]\.?m\b)"
_RANGE = re.compile(rf"(?<![\d./-])(?P<opens>{TIME}) ?{DASH} ?(?P<closes>{TIME})(?![-/\d])")
_WORDS_AMONG_HOURS = {*WEEKDAY_WORDS, "closed", "noon", "midnight", "until", "till", "open", "only", "daily"}
_LONGEST_STOP_HOURS = 4  # under a heading like "unload time", 08:00 is a time of day


def mostly(look: Look, texts: Sequence[str]) -> bool:
    return sum(len(text) < 200 and look(text) for text in texts) > len(texts) / 2


def anything(_text: str) -> bool:
    return True


def number(text: str) -> bool:
    return bool(readings(str(split_unit(text)[0])))


def truth(text: str) -> bool:
    return fold(text) in words("yes") | words("no")


def weight(text: str) -> bool:
    return number(text) and measure_of(split_unit(text)[1]) == "weight"


def duration_with_unit(text: str) -> bool:
    return number(text) and len(unit := split_unit(text)[1]) > 1 and fold(unit) in MINUTES_IN


def duration(text: str) -> bool:
    if clock := DURATION.fullmatch(text):
        return int(clock[1]) < _LONGEST_STOP_HOURS
    return number(text) and fold(split_unit(text)[1]) in ("", *MINUTES_IN)


def hours(text: str) -> bool:
    """A range such as 8-12, but no telephone number, or a word for a closed or a whole day."""
    plain = plain_words(text)
    ends = (re.match(r"\d\d?|", end) for found in _RANGE.findall(plain) for end in found)
    is_clock = [int(end[0] or 0) <= 24 for end in ends if end]
    return plain in ("closed", "all day") or (bool(is_clock) and all(is_clock))


def address(text: str) -> bool:
    """Such as 12-14 Main St, whose house numbers would pass for hours."""
    return ":" not in text and not set(re.findall("[a-z]{4,}", plain_words(text))) <= _WORDS_AMONG_HOURS


def clock_time(text: str) -> bool:
    return re.search(_CLOCK, plain_words(text)) is not None or bool(re.search(r"\b\d\d? ?(uhr|uur)\b", fold(text)))


def window_end(text: str) -> bool:
    """Also a bare hour, or the share of a day that a time cell is without its format."""
    return clock_time(text) or day(text) or re.fullmatch(rf"{TIME}|0\.\d+", plain_words(text)) is not None


def date(text: str) -> bool:
    return re.search(rf"(?<![\w.-]){DATE}", plain_words(text)) is not None


def day(text: str) -> bool:
    """A date or a weekday."""
    found = set(re.findall(r"\w+", plain_words(text))) - {"to", "and"}
    return date(text) or (bool(found) and found <= WEEKDAY_WORDS.keys())


def day_or_serial(text: str) -> bool:
    return day(text) or re.fullmatch(r"[4-6]\d{4}", text) is not None
