"""The words of languages.toml, and the translation of days and hours into the English that the parsers read."""

import re
import tomllib
import unicodedata
from collections import Counter
from collections.abc import Iterable
from functools import cache
from importlib import resources

from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.windows.dates import DATE, MONTHS, WEEKDAYS

LANGUAGES = tomllib.loads(resources.files(__package__).joinpath("languages.toml").read_text(encoding="utf-8"))
SURE_HEADINGS: dict[str, str] = LANGUAGES.pop("sure")


def fold(text: str) -> str:
    """Without capitals and accents."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u2019", "'"))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def key_of(heading: str) -> str:
    """Only the letters and digits, without a unit in brackets."""
    return re.sub(r"[(\[].*|[\W_]", "", fold(heading[:100]), flags=re.DOTALL)


def spaced(heading: str) -> str:
    """So that "pickupQty" is two words."""
    return re.sub("(?<=[a-z])(?=[A-Z])", " ", heading[:100])


def word_list(heading: str) -> list[str]:
    return re.findall("[a-z0-9]+", fold(spaced(heading)))


def members(entry: str) -> list[str]:
    return [fold(member.strip()) for member in entry.split(",") if member.strip()]


@cache
def words(kind: str) -> frozenset[str]:
    """In all languages."""
    return frozenset(word for language in LANGUAGES.values() for word in members(language.get(kind, "")))


def headings(table: str, name: str) -> list[list[str]]:
    """For each language, the keys of its headings for a column."""
    return [list(map(key_of, members(language[table].get(name, "")))) for language in LANGUAGES.values()]


def _any_of(phrases: Iterable[str]) -> str:
    return "|".join(map(re.escape, sorted(phrases, key=lambda phrase: (-len(phrase), phrase))))


def _weekday_meanings() -> dict[str, dict[str, int]]:
    meanings: dict[str, dict[str, int]] = {}
    for code, language in LANGUAGES.items():
        for number, entry in enumerate(language["weekdays"]):
            for word in members(entry):
                meanings.setdefault(word, {})[code] = number
    return meanings


WEEKDAY_WORDS = _weekday_meanings()  # for each word, its day in each language that has it
_MONTH_WORDS = {
    word: month
    for language in LANGUAGES.values()
    for month, entry in zip(MONTHS, language.get("months", ()), strict=False)
    for word in members(entry)
}
_IN_ENGLISH = {
    "cell": {"filler": "", "to": "to", "and": "and", "noon": "noon", "midnight": "midnight", "closed": "closed"}
    | {"all_day": "all day"},
    "heading": {"windows": "window", "opens": "from", "closes": "to"},
}
# "24 h" is the whole day, unless it ends a range.
_OCLOCK = re.compile(rf"(?P<day>(?:^|(?<=[a-z][ :]))24 ?h(?!\d))|(?<=\d) ?(?:{_any_of(words('oclock'))})\b\.?")
_MINUTES_MARK = re.compile(rf"(?<=\d) ?(?:{_any_of(words('oclock'))}) ?(?=[0-5]\d(?![\d:.hu]))")
_WEEKDAY_WORD = re.compile(rf"{DATE}|(?<![a-z])(?P<word>{_any_of(WEEKDAY_WORDS)})(?![a-z])")


@cache
def _phrasebook(place: str) -> tuple[re.Pattern[str], dict[str, str]]:
    english = _MONTH_WORDS | {word: ours for kind, ours in _IN_ENGLISH[place].items() for word in words(kind)}
    # The halves of the day, as in "8 am" and "8 a.m.", are not the German "am" or the Spanish "a".
    return re.compile(rf"\d ?[ap]\.? ?m\b|(?<![a-z])(?:{_any_of(english)})(?![a-z'])"), english


@cache
def _own_words(code: str) -> frozenset[str]:
    language = LANGUAGES[code]
    entries = [*language["weekdays"], *language["columns"].values()]
    entries += [language.get(kind, "") for kind in ("weight", "windows", "opens", "closes", "oclock", "closed", "to")]
    return frozenset(key_of(word) for entry in entries for word in members(entry))


def plain_words(text: str, place: str = "cell") -> str:
    """In English but for the weekdays, which need a `Translator`. `place` is "cell" or "heading"."""
    text = _OCLOCK.sub(lambda match: match["day"] or "", _MINUTES_MARK.sub(":", fold(text)))
    pattern, english = _phrasebook(place)
    return re.sub(" +", " ", pattern.sub(lambda match: english.get(match[0], match[0]), text)).strip()


class Translator:
    """Knows a sheet's language well enough to tell the German "Do", a Thursday, from the Spanish, a Sunday."""

    def __init__(self, texts: Iterable[str], language: str | None = None) -> None:
        """`texts` are the sheet's headings and its cells of days and hours; `language` is the user's word on it."""
        seen = {word for text in set(texts) for word in (key_of(text), *re.findall("[a-z]+", fold(text)))}
        self._votes = Counter({code: len(seen & _own_words(code)) for code in LANGUAGES})
        self._language = language

    def english(self, text: str) -> str:
        return _WEEKDAY_WORD.sub(self._weekday, plain_words(text))

    def _weekday(self, match: re.Match[str]) -> str:
        if not match["word"]:  # a date, whose "mar" is March
            return match[0]
        meanings = WEEKDAY_WORDS[match["word"]]
        most = max(self._votes[code] for code in meanings)
        likeliest = {code: day for code, day in meanings.items() if self._votes[code] == most}
        days = {meanings[self._language]} if self._language in meanings else set(likeliest.values())
        if len(days) > 1:
            either = " or ".join(WEEKDAYS[day].title() for day in sorted(days))
            settings = " or ".join(f'"{code}"' for code in likeliest)
            raise BadCell(
                f'has "{match[0]}", which could be {either}; write the day in full, '
                f"or set language = {settings} under [sheet] in the fleet file"
            )
        return WEEKDAYS[days.pop()][:3]
