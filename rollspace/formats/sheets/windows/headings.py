"""Which columns hold windows, and for which day."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from rollspace.formats.cells import Row, cell_text
from rollspace.formats.sheets.languages import WEEKDAY_WORDS, fold, plain_words, spaced, words
from rollspace.formats.sheets.layout import looks
from rollspace.formats.sheets.layout.columns import Vocabulary, folded
from rollspace.formats.sheets.layout.sheet import Sheet, WindowColumns, as_note
from rollspace.formats.sheets.windows.dates import DATE, WEEKDAY

WINDOW_HEADING = re.compile(
    rf"(?:(?P<day>(?:{WEEKDAY},? )?(?:{DATE})|{WEEKDAY}) ?)?"
    r"(?P<word>(?:(?:time|delivery) ?)?windows?|opening hours|tw)? ?(?P<index>\d\d?)? ?"
    r"(?:(?P<opens>from|opens?|start|earliest)|(?P<closes>to|until|closes?|end|latest))?(?: time)? ?(?P<last>\d\d?)?"
)
_ANY_WEEKDAY = rf"(?<![a-z])(?:{'|'.join(WEEKDAY_WORDS)})(?![a-z])\.?"
_ANY_DAYS = re.compile(rf"(?:{_ANY_WEEKDAY},? )?{DATE}|{_ANY_WEEKDAY}(?: ?(?:[-\u2013/,&+]|to|t/m) ?{_ANY_WEEKDAY})*")
_HALF_DAY = re.compile(rf"\b(?:{'|'.join(words('half_day'))})\b")
_FULL_WEEKDAY = 5  # letters; "So" and "Mar" can mean much else


class _Role(NamedTuple):
    day: str
    end: str  # "from", "to", or "" for whole ranges
    ordinal: str  # which window of several
    is_sure: bool


def _role(heading: str, vocabulary: Vocabulary) -> _Role | None:
    spelling = vocabulary.spelling(heading).removesuffix(" 00:00")
    match = WINDOW_HEADING.fullmatch(spelling)
    is_sure, day = match is not None, (match["day"] or "") if match else ""
    if match is None and spelling and not vocabulary.is_settled(heading):
        text = re.sub(r"[(\[].*|[_*]|:$", " ", fold(spaced(heading)), flags=re.DOTALL)
        text = plain_words(" ".join(text.split()), "heading")
        day = days[0] if (days := _ANY_DAYS.search(text)) else ""
        match = WINDOW_HEADING.fullmatch(" ".join(re.sub(r"[-.:]", " ", text.replace(day, " ", 1)).split()))
    if match is None:
        return None
    end = "from" if match["opens"] else "to" if match["closes"] else ""
    return _Role(day, end, match["index"] or match["last"] or "", is_sure) if day or end or match["word"] else None


def _is_believed(role: _Role, cells: Sequence[str]) -> bool:
    if role.is_sure or not cells or (role.day.isalpha() and len(role.day) >= _FULL_WEEKDAY):
        return True
    if role.end:
        return looks.mostly(lambda text: looks.window_end(text) or looks.hours(text), cells)
    if role.day:
        return any(looks.hours(text) or looks.clock_time(text) for text in cells)
    return looks.mostly(looks.hours, cells)


def window_columns(sheet: Sheet) -> list[WindowColumns]:
    vocabulary = sheet.vocabulary
    roles = {
        column: role
        for column in sheet.notes
        if (role := _role(sheet.headings[column], vocabulary)) and _is_believed(role, sheet.samples[column])
    }
    found = [WindowColumns(role.day, column) for column, role in roles.items() if not role.end]
    ends: dict[tuple[str, str], dict[int, _Role]] = {}
    for column, role in roles.items():
        if role.end:
            ends.setdefault((role.day, role.ordinal), {})[column] = role
    found += [pair for (day, _), group in ends.items() for pair in _paired(day, group, sheet)]
    series = {each: _series(each, vocabulary.spelling(sheet.headings[each.first])) for each in found}
    further = [each for each in found if not each.day and roles[each.first].ordinal not in ("", "1")]
    firsts = [each for each in found if not each.day and each not in further]
    for source in further:  # "from 2" continues the nearest column, if there is no "from"
        if firsts and series[source] not in map(series.get, firsts):
            series[source] = series[min(firsts, key=lambda each: abs(each.first - source.first))]
    return [replace(each, series=series[each]) for each in found]


def _series(source: WindowColumns, spelling: str) -> str:
    """The same for columns whose windows are alternatives: headings that differ in a day, a number or a half day."""
    if source.day:
        return "by date" if any(map(str.isdigit, source.day)) else "by weekday"
    return "".join(re.findall("[a-z]", _HALF_DAY.sub("", fold(spelling)))).removesuffix("s")


def _pairs(day: str, ends: dict[int, _Role]) -> list[WindowColumns]:
    opening, closing = ([column for column in ends if ends[column].end == end] for end in ("from", "to"))
    return [WindowColumns(day, *pair) for pair in zip(opening, closing, strict=False) if len(opening) == len(closing)]


def _paired(day: str, ends: dict[int, _Role], sheet: Sheet) -> list[WindowColumns]:
    sure = {column: role for column, role in ends.items() if role.is_sure}
    if pairs := _pairs(day, sure):
        return pairs + _pairs(day, {column: role for column, role in ends.items() if not role.is_sure})
    if (pairs := _pairs(day, ends)) or not sure:
        return pairs
    column = max(([each for each in sure if sure[each].end == end] for end in ("from", "to")), key=len)[-1]
    if len(sure) == 1 and folded(sheet.headings[column]) in sheet.vocabulary.renamed:
        return [WindowColumns(day, column, lone_end=sure[column].end)]
    cure = f'give a pair such as "from" and "to", or write {as_note(sheet.headings[column])}'
    sheet.fault(f"column {sheet.shown(column)} is one end of a window only; {cure}")
    return []


def joined_headings(rows: Sequence[Row], index: int, vocabulary: Vocabulary) -> tuple[list[str], int]:
    """The headings of the row at `index`, and the number of the header's last row.

    A header has two rows where "Mon" stands over "open" and "close", or "Opening hours" over "Mon" and "Tue".
    """
    above, own, below = (
        [*map(cell_text, rows[at])] if 0 <= at < len(rows) else [] for at in range(index - 1, index + 2)
    )
    named = [column for columns in vocabulary.candidates(rows[index]).values() for column in columns]
    lower = {column: text for column, text in enumerate(below) if text and own[column : column + 1] != [text]}
    if lower and not lower.keys() & named and all(_role(text, vocabulary) for text in lower.values()):
        headings = own + [""] * (len(below) - len(own))
        for column, text in lower.items():
            headings[column] = _under(own, column, text, vocabulary)
        return headings, index + 2
    # A title that spans the sheet is not a day over some of its columns.
    titles = {above[column] for column in named if column < len(above)}
    days = [text if text not in titles else "" for text in above]
    return [_under(days, column, text, vocabulary) for column, text in enumerate(own)], index + 1


def _under(upper: list[str], column: int, text: str, vocabulary: Vocabulary) -> str:
    """A heading with the day that stands over it, or over the opening time to its left."""
    role = _role(text, vocabulary)
    if role is None or role.day:
        return text
    over = next(filter(None, reversed(upper[max(0, column - (role.end == "to")) : column + 1])), "")
    group = _role(over, vocabulary)
    return f"{over.removesuffix(' 00:00')} {text}" if group and group.day and not group.end else text
