"""The columns of version 2: skills, prizes, releases and further measures.

They are read only beside a fleet file of version 2. With an older one they stay the notes that they have always been.
"""

from collections.abc import Callable
from functools import partial

from rollspace.formats.mistakes import shown
from rollspace.formats.sheets.fleet.file import FleetFile
from rollspace.formats.sheets.languages import fold, headings, key_of, words
from rollspace.formats.sheets.layout.columns import NEWER_COLUMNS, folded
from rollspace.formats.sheets.layout.sheet import Sheet, as_column
from rollspace.formats.sheets.units import load_unit, measure_of, split_heading

_KEYS = {name: {key for keys in headings("newer_columns", name) for key in keys} for name in NEWER_COLUMNS}


def name_extra_columns(sheet: Sheet) -> None:
    """Before the other columns, so that `kg` is no rival of the load, nor `ready from` one end of a window."""
    if sheet.fleet.version == 1:
        return
    for name in NEWER_COLUMNS:
        if (found := _column(name, [partial(is_heading_of, name)], sheet)) is not None:
            sheet.columns[name] = found
    for name in sheet.fleet.measures:
        if (found := _column(name, _signs_of(name, sheet.fleet), sheet)) is not None:
            sheet.measures[name] = found
        elif name not in sheet.vocabulary.renamed.values():
            cure = f'add a column "{name}", or write {as_column(name, "your heading")}'
            sheet.warn(f"the fleet file limits {shown(name)}, and no column gives it; {cure}")


def is_heading_of(name: str, heading: str) -> bool:
    return key_of(heading) in _KEYS[name]


def _signs_of(measure: str, fleet: FleetFile) -> list[Callable[[str], bool]]:
    """From the most telling: its name, its unit as in "Weight (kg)", and a bare word for what it measures."""
    kind = measure_of(measure)
    is_alone = [measure_of(name) for name in (*fleet.measures, fleet.instance.load_unit)].count(kind) == 1
    return [
        lambda heading: key_of(heading) == key_of(measure),
        lambda heading: load_unit(split_heading(heading)[1]) == load_unit(measure),
        lambda heading: (
            is_alone and kind in ("weight", "volume") and fold(heading) in words(kind) and not split_heading(heading)[1]
        ),
    ]


def _column(name: str, signs: list[Callable[[str], bool]], sheet: Sheet) -> int | None:
    vocabulary = sheet.vocabulary
    if name in vocabulary.renamed.values():
        found = [k for k, heading in enumerate(sheet.headings) if vocabulary.renamed.get(folded(heading)) == name]
    else:
        free = {k: heading for k, heading in enumerate(sheet.headings) if heading and vocabulary.is_free(heading)}
        matches = ([column for column, heading in free.items() if sign(heading)] for sign in signs)
        found = next(filter(None, matches), [])
    if len(found) > 1:
        sheet.ask_which(name, found)
    vocabulary.reserved.update(folded(sheet.headings[column]) for column in found)
    return found[0] if found else None
