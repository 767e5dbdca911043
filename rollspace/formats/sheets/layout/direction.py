"""The column that says which way a row goes, and what its cells mean."""

from collections.abc import Collection

from rollspace.formats.sheets.languages import fold, headings, key_of, words
from rollspace.formats.sheets.layout.phrases import COLLECT, is_collection, mentions, phrase_words, says
from rollspace.formats.sheets.layout.sheet import Sheet

_CODES = [
    dict.fromkeys(delivers, False) | dict.fromkeys(collects, True)
    for delivers, collects in zip(headings("phrases", "deliver"), headings("phrases", "collect_code"), strict=True)
]
_LONGEST_CODE = 3  # letters


def ways(heading: str, cells: Collection[str]) -> dict[str, bool]:
    """For each cell whose meaning is beyond doubt, whether it says "collect"."""
    found = {text: way for text in cells if (way := _worded(text)) is not None}
    is_flag = is_collection(heading) and not mentions(heading, "deliver")
    if is_flag:
        found |= {text: fold(text) in words("yes") for text in cells if fold(text) in words("yes") | words("no")}
    # "E" is a collection in French and a delivery in Spanish, so a column's codes must all be of one language.
    codes = {text: key_of(text) for text in cells if text not in found and any(key_of(text) in each for each in _CODES)}
    readings = [
        {text: language[code] for text, code in codes.items()}
        for language in _CODES
        if all(code in language for code in codes.values())
    ]
    return found | (readings[0] if readings and all(each == readings[0] for each in readings) else {})


def _worded(text: str) -> bool | None:
    if len(key_of(text)) <= _LONGEST_CODE or (mentions(text, COLLECT) and mentions(text, "deliver")):
        return None
    if says(text, COLLECT):
        return True
    return False if key_of(text) in phrase_words("deliver") else None


def name_direction(sheet: Sheet) -> None:
    found = []
    for column in [] if sheet.is_named("direction") else sheet.free:
        heading, cells = sheet.headings[column], sheet.all_texts[column]
        is_both = mentions(heading, COLLECT) and mentions(heading, "deliver")
        is_telling = is_both or says(heading, "direction")
        if not (is_telling or says(heading, "kind")) or any(key_of(text) in phrase_words("vehicles") for text in cells):
            continue
        known = ways(heading, cells)
        has_words = any(_worded(text) is not None for text in known)
        if known and (is_telling or (has_words and (len(known) == len(cells) or any(known.values())))):
            found.append(column)
        elif len(known) == len(cells) and any(known.values()):  # "C" and "D" may as well be classes
            sheet.doubt(column, "may say which rows are collected", "direction")
    sheet.take("direction", found)
