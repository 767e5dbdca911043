"""The columns that came with versions 2 and 3.

They are read only beside a fleet file of their version. With an older one they stay what they have always been.
"""

from collections.abc import Callable

from rollspace.formats.mistakes import shown
from rollspace.formats.sheets.fleet.file import FleetFile
from rollspace.formats.sheets.languages import fold, headings, key_of, words
from rollspace.formats.sheets.layout.columns import NEWER_COLUMNS
from rollspace.formats.sheets.layout.direction import name_direction
from rollspace.formats.sheets.layout.loads import name_delivered_load, name_pickups, name_range
from rollspace.formats.sheets.layout.phrases import is_collection, other_words, phrase_words
from rollspace.formats.sheets.layout.sheet import Sheet, as_column
from rollspace.formats.sheets.units import load_unit, measure_of, split_heading

_KEYS = {name: {key for keys in headings("newer_columns", name) for key in keys} for name in NEWER_COLUMNS}


def name_extra_columns(sheet: Sheet) -> None:
    """Before the other columns, so that `kg` is no rival of the load, nor `ready from` one end of a window."""
    version = sheet.fleet.version
    for name, column in NEWER_COLUMNS.items():
        if _KEYS[name] and column.version <= version:
            free = [each for each in sheet.free if column.version >= 3 or not is_collection(sheet.headings[each])]
            sheet.take(name, [each for each in free if is_heading_of(name, sheet.headings[each])])
    if version >= 3:
        name_direction(sheet)
        name_pickups(sheet)
        _name_late_cost(sheet)
    # Lest "Pickup (kg)" be taken for a load.
    sheet.reserve([column for column in sheet.free if is_collection(sheet.headings[column])])
    for name in sheet.fleet.measures if version >= 2 else ():
        _name_measure(name, sheet)
    if version >= 3:
        name_range(sheet)
        name_delivered_load(sheet)


def is_heading_of(name: str, heading: str) -> bool:
    return key_of(split_heading(heading)[0] if name == "grace" else heading) in _KEYS[name]


def _name_late_cost(sheet: Sheet) -> None:
    """The heading must speak of an hour, since a penalty may as well be for each minute, or a lump sum."""
    found, name = [], "late_cost_per_hour"
    for column in [] if sheet.is_named(name) else sheet.free:
        if (rest := other_words(sheet.headings[column], "late_cost")) is None:
            continue
        if (unit := set(rest) - phrase_words("per")) and unit <= words("hours"):
            found.append(column)
        elif sheet.samples[column]:
            sheet.doubt(column, "may give what an hour of lateness costs", name)
    sheet.take(name, found)


def _name_measure(name: str, sheet: Sheet) -> None:
    free = [each for each in sheet.free if sheet.fleet.version < 3 or not _is_limit(sheet.headings[each])]
    matches = ([each for each in free if sign(sheet.headings[each])] for sign in _signs_of(name, sheet.fleet))
    if (found := sheet.choose(name, next(filter(None, matches), []))) is not None:
        sheet.measures[name] = found
    elif not sheet.is_named(name) and name not in sheet.pickup_measures:
        cure = f'add a column "{name}", or write {as_column(name, "your heading")}'
        sheet.warn(f"the fleet file limits {shown(name)}, and no column gives it; {cure}")


def _is_limit(heading: str) -> bool:
    """A measure goes with the least load, so "Max kg" is not it."""
    return other_words(heading, "limit") is not None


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
