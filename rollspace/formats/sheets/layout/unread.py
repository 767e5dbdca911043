"""Warns of columns that are only carried along, yet look as if the plan should heed them."""

import re

from rollspace.formats.sheets.fleet.file import as_version
from rollspace.formats.sheets.languages import WEEKDAY_WORDS, fold, key_of, plain_words, word_list, words
from rollspace.formats.sheets.layout import looks
from rollspace.formats.sheets.layout.columns import NEWER_COLUMNS
from rollspace.formats.sheets.layout.extras import is_heading_of
from rollspace.formats.sheets.layout.phrases import is_collection
from rollspace.formats.sheets.layout.sheet import Sheet, as_column, as_note
from rollspace.formats.sheets.layout.unplanned import unheeded_rule
from rollspace.formats.sheets.units import load_unit, measure_of, split_heading
from rollspace.formats.sheets.windows.dates import WEEKDAYS

_WHOLE_WORD_BELOW = 5  # letters; "date" is no hint in "update"


def further_measure_cure(sheet: Sheet, column: int) -> str:
    heading = sheet.headings[column]
    name = load_unit(split_heading(heading)[1]) or key_of(heading) or "kg"
    return f"to limit it beside the load, write limits = {{ {name} = ... }} in each vehicle type"


def _hints_at(kind: str, heading: str) -> bool:
    text = re.sub(r"\d", " ", " ".join(word_list(heading)))
    return any(
        f" {hint} " in f" {text} " or (len(hint) >= _WHOLE_WORD_BELOW and hint in text)
        for hint in words(f"hint_{kind}")
    )


def is_weight(sheet: Sheet, column: int) -> bool:
    look = looks.number if _hints_at("weight", sheet.headings[column]) else looks.weight
    return looks.mostly(look, sheet.samples[column])


def warn_of_unread_columns(sheet: Sheet) -> None:
    for column in sheet.notes:
        is_open = sheet.samples[column] and not sheet.vocabulary.is_settled(sheet.headings[column])
        if is_open and (advice := _advice(sheet, column)):
            sheet.warn(f"column {sheet.shown(column)} is only carried along as a note{advice}")


def _advice(sheet: Sheet, column: int) -> str | None:
    heading = sheet.headings[column]
    rule = unheeded_rule(heading, sheet.texts(column), sheet.fleet.version)
    for name, newer in NEWER_COLUMNS.items():
        if newer.version > sheet.fleet.version and is_heading_of(name, heading) and not (rule and newer.version > 2):
            return f"; to have it read, write {as_version(newer.version)}"
    otherwise = f"; if it is a note, write {as_note(heading)}" if heading else ""
    if rule:
        return f", but {rule}{otherwise}"
    found = None if is_collection(heading) else _resemblance(sheet, column)
    if found is None and "quantity" not in sheet.columns and looks.mostly(looks.number, sheet.samples[column]):
        return f", and nothing is delivered; if it is a load, write {as_column('quantity', heading)}{otherwise}"
    if found is None or found[1] in {"quantity"} & set(sheet.vocabulary.renamed.values()):
        return None
    what, name = found
    cure = f"to have it read, write {as_column(name, heading)}" if heading else f'to have it read, head it "{name}"'
    if what == "weights" and measure_of(sheet.fleet.instance.load_unit) != "weight":
        cure = f"{further_measure_cure(sheet, column)}; or {cure}"
    return f", but looks like {what}; {cure}{otherwise}"


def _resemblance(sheet: Sheet, column: int) -> tuple[str, str] | None:
    """What the column looks like, and our name for such a column."""
    heading, cells = sheet.headings[column], sheet.samples[column]
    meaning = sheet.vocabulary.meaning(heading)
    named = meaning.name if meaning else None
    is_numeric = looks.mostly(looks.number, cells)
    if is_weight(sheet, column):
        return "weights", "quantity"
    # A count of pallets or pieces is of the goods that the load already measures.
    load = sheet.vocabulary.meaning(re.sub(r"[ _]?\d+$", "", heading)) or meaning
    if is_numeric and load and load.name == "quantity" and measure_of(split_heading(heading)[0]) != "pieces":
        return "a load", "quantity"
    if looks.mostly(looks.hours, cells) and not looks.mostly(looks.address, cells):
        return "opening hours", _weekday(heading) or "windows"
    says_duration = named == "service" or _hints_at("duration", heading) or _hints_at("time", heading)
    if looks.mostly(looks.duration if says_duration else looks.duration_with_unit, cells) and not _end(heading):
        return "durations", "service"
    if looks.mostly(looks.clock_time, cells) or (_end(heading) and len(heading) > 3 and is_numeric):
        return "times", _end(heading) or "to"
    if looks.mostly(looks.day, cells) and any(len(text) > 2 for text in cells):  # MO and MI are also states
        return "dates", "date"
    if (named == "date" or _hints_at("date", heading)) and (len(heading) > 3 or is_numeric):  # "Tag" is also English
        return "dates", "date"
    if named == "service" or _hints_at("duration", heading):
        return "durations", "service"
    weekdays = sum(_weekday(each) is not None for each in sheet.headings)
    says_hours = _hints_at("time", heading) or "window" in plain_words(heading, "heading")
    if says_hours or (_weekday(heading) and weekdays > 1):
        return "opening hours", _weekday(heading) or "windows"
    return ("weights", "quantity") if _hints_at("weight", heading) else None


def _weekday(heading: str) -> str | None:
    found = (word for word in re.findall("[a-z]+", fold(heading)) if len(word) > 2 or word == key_of(heading))
    days = next(filter(None, map(WEEKDAY_WORDS.get, found)), None)
    return None if days is None else WEEKDAYS[next(iter(days.values()))][:3]


def _end(heading: str) -> str | None:
    found = set(plain_words(heading, "heading").split())
    if found & {"from", "earliest", "open", "opens", "start", "after"}:
        return "from"
    return "to" if found & {"to", "latest", "close", "closes", "end", "before"} else None
