"""Warns of columns that are only carried along, yet look as if the plan should heed them."""

import json
import re
from collections.abc import Sequence

from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.sheets import looks
from rollspace.formats.sheets.columns import NEWER_COLUMNS, Vocabulary
from rollspace.formats.sheets.dates import WEEKDAYS
from rollspace.formats.sheets.fleet import FLEET_FORMATS, Fleet
from rollspace.formats.sheets.languages import WEEKDAY_WORDS, fold, key_of, plain_words, word_list, words
from rollspace.formats.sheets.layout.extras import is_heading_of
from rollspace.formats.sheets.layout.grid import SheetRow
from rollspace.formats.sheets.layout.header import Header
from rollspace.formats.sheets.layout.unplanned import as_note, is_collection, unheeded_rule
from rollspace.formats.sheets.units import load_unit, measure_of, split_heading

_WHOLE_WORD_BELOW = 5  # letters; "date" is no hint in "update"


def setting_line(name: str, heading: str) -> str:
    return f"{name} = {json.dumps(heading, ensure_ascii=False)}"


def further_measure_cure(heading: str) -> str:
    name = load_unit(split_heading(heading)[1]) or key_of(heading) or "kg"
    return f"to limit it beside the load, write limits = {{ {name} = ... }} in each vehicle type"


def _hints_at(kind: str, heading: str) -> bool:
    text = re.sub(r"\d", " ", " ".join(word_list(heading)))
    return any(
        f" {hint} " in f" {text} " or (len(hint) >= _WHOLE_WORD_BELOW and hint in text)
        for hint in words(f"hint_{kind}")
    )


def is_weight(header: Header, column: int) -> bool:
    look = looks.number if _hints_at("weight", header.headings[column]) else looks.weight
    return looks.mostly(look, header.samples[column])


def warn_of_unread_columns(body: Sequence[SheetRow], header: Header, fleet: Fleet, mistakes: Mistakes) -> None:
    vocabulary = Vocabulary(fleet.settings.columns, fleet.settings.notes)
    for column in header.notes:
        heading = header.headings[column]
        if vocabulary.is_settled(heading) or not header.samples[column]:
            continue
        complaint = f"column {shown(header.heading(column))} is only carried along as a note"
        if fleet.version == 1 and any(is_heading_of(name, heading) for name in NEWER_COLUMNS):
            cure = f'to have it read, write format = "{FLEET_FORMATS[2]}" at the top of the fleet file'
            mistakes.warn(header.where, f"{complaint}; {cure}")
        elif rule := unheeded_rule(heading, {row.text(column) for row in body}):
            mistakes.warn(header.where, f"{complaint}, but {rule}; if it is a note, {as_note(heading)}")
        elif not is_collection(heading) and (found := _resemblance(header, column, vocabulary)):
            what, name = found
            cure = f'to have it read, head it "{name}"'
            if heading:
                cure = f"to have it read, write {setting_line(name, heading)} under [sheet.columns] in the fleet file"
                cure += f"; if it is a note, {as_note(heading)}"
            if what == "weights" and measure_of(fleet.instance.load_unit) != "weight":
                cure = f"{further_measure_cure(heading)}; or {cure}"
            if name != "quantity" or name not in vocabulary.renamed.values():
                mistakes.warn(header.where, f"{complaint}, but looks like {what}; {cure}")


def _resemblance(header: Header, column: int, vocabulary: Vocabulary) -> tuple[str, str] | None:
    """What the column looks like, and our name for such a column."""
    heading, cells = header.headings[column], header.samples[column]
    meaning = vocabulary.meaning(heading)
    named = meaning.name if meaning else None
    is_numeric = looks.mostly(looks.number, cells)
    if is_weight(header, column):
        return "weights", "quantity"
    # A count of pallets or pieces is of the goods that the load already measures.
    load = vocabulary.meaning(re.sub(r"[ _]?\d+$", "", heading)) or meaning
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
    weekdays = sum(_weekday(each) is not None for each in header.headings)
    if (
        _hints_at("time", heading)
        or "window" in plain_words(heading, "heading")
        or (_weekday(heading) and weekdays > 1)
    ):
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
