"""The columns of goods to be collected, and of a least and a most load."""

from rollspace.formats.mistakes import shown
from rollspace.formats.sheets.languages import key_of, word_list
from rollspace.formats.sheets.layout import looks
from rollspace.formats.sheets.layout.columns import pickup_of
from rollspace.formats.sheets.layout.phrases import (
    COLLECT,
    is_collection,
    is_nothing,
    mentions,
    other_words,
    phrase_words,
    says,
)
from rollspace.formats.sheets.layout.sheet import Sheet, as_column
from rollspace.formats.sheets.units import LOAD_UNITS, load_unit, measure_of
from rollspace.formats.validate.coherence import ruled_categories


def name_pickups(sheet: Sheet) -> None:
    fleet, unit = sheet.fleet, sheet.fleet.instance.load_unit
    found: dict[str, list[int]] = {name: [] for name in ("pickup", *map(pickup_of, fleet.measures))}
    by_goods: dict[str, list[int]] = {}
    for column, heading in _of_amounts(sheet).items():
        if (rest := _qualifiers(heading, COLLECT)) is None or (is_collection(heading) and mentions(heading, "place")):
            continue
        goods = _goods(heading, sheet)
        rest = [word for word in rest if goods is None or word not in word_list(goods)]
        units = [each for each in (unit, *fleet.measures) if _names_unit(rest, each)] if rest else [unit]
        if len(units) != 1 or (goods and units != [unit]):
            if _has_amounts(sheet, column) and (is_collection(heading) or mentions(heading, COLLECT)):
                sheet.doubt(column, f"may give goods to be collected, in {unit or 'the unit of the load'}", "pickup")
        elif _may_be_flag(sheet, column):
            either = f"if 1 means that the row is collected, write {as_column('direction', heading)}"
            sheet.doubt(column, f"holds only 0 and 1; {either}. It may also be an amount", "pickup")
        elif goods:
            by_goods.setdefault(goods, []).append(column)
        else:
            found["pickup" if units == [unit] else pickup_of(units[0])].append(column)
    for goods, columns in by_goods.items():
        sheet.pickups[columns[0]] = goods
        sheet.reserve(columns)
        if len(columns) > 1:
            sheet.ask_which("pickup", columns)
    if (chosen := sheet.choose("pickup", found["pickup"])) is not None:
        sheet.pickups[chosen] = _goods(sheet.headings[chosen], sheet)
    for name in fleet.measures:
        if (chosen := sheet.choose(pickup_of(name), found[pickup_of(name)])) is not None:
            sheet.pickup_measures[name] = chosen
    _check_pickups(sheet)


def _check_pickups(sheet: Sheet) -> None:
    unit = sheet.fleet.instance.load_unit
    for column in [] if sheet.pickups else [*sheet.pickup_measures.values(), sheet.columns.get("pickup_category")]:
        if column is not None and sheet.samples[column]:
            cure = f'add a column "pickup", in {unit or "the unit of the load"}'
            sheet.fault(f"column {sheet.shown(column)} speaks of a pickup, and no column gives its load; {cure}")
    for column in sheet.pickups:
        heading = sheet.headings[column]
        is_count = says(heading, "empties") and not says(heading, "collection") and not sheet.is_named("pickup")
        if is_count and measure_of(unit) in ("weight", "volume") and _has_amounts(sheet, column):
            cure = f"if it counts pieces, convert it; if not, write {as_column('pickup', heading)}"
            sheet.warn(f"column {shown(heading)} is taken to be in {unit}; {cure}")


def name_range(sheet: Sheet) -> None:
    """A least load is the quantity. It needs a most beside it, as "min" alone is more likely minutes."""
    most, least = (_loads(sheet, kind) for kind in ("most", "least"))
    found = []
    for column in [] if sheet.is_named("up_to") else most:
        heading = sheet.headings[column]
        # "Max" or "Max weight" alone may be a limit on the tank, or on the truck.
        is_vague = key_of(heading) == "".join(word_list(heading)) and says(heading, "limit")
        if least or not (is_vague or any(measure_of(word) == "weight" for word in most[column])):
            found.append(column)
        elif _has_amounts(sheet, column):
            sheet.doubt(column, "may give the most that is to be delivered", "up_to")
    if sheet.take("up_to", found) and least and not sheet.is_named("quantity"):
        sheet.reserve(least)
        sheet.take("quantity", [*least, *_rival_loads(sheet)])


def name_delivered_load(sheet: Sheet) -> None:
    """Beside a pickup, the load may be headed just "Delivery", or by its unit."""
    if sheet.pickups and "quantity" not in sheet.columns and not _rival_loads(sheet):
        free, unit = _of_amounts(sheet), sheet.fleet.instance.load_unit
        found = [each for each in _loads(sheet, "deliver") if len(free[each]) > 3]
        found += [each for each, heading in free.items() if load_unit(heading) == load_unit(unit)]
        if not sheet.take("quantity", [each for each in found if sheet.vocabulary.meaning(free[each]) is None]):
            for column in (each for each in free if _goods(free[each], sheet) and _has_amounts(sheet, each)):
                sheet.doubt(column, "may give a load to deliver, which needs a row for each category", "quantity")


def _rival_loads(sheet: Sheet) -> list[int]:
    return list(sheet.vocabulary.candidates(list(sheet.headings)).get("quantity", {}))


def _loads(sheet: Sheet, kind: str) -> dict[int, list[str]]:
    """The columns headed by a word of this kind and nothing else but the load's unit, with their words for that."""
    found = {column: _qualifiers(heading, kind) for column, heading in _of_amounts(sheet).items()}
    unit = sheet.fleet.instance.load_unit
    return {column: rest for column, rest in found.items() if rest is not None and _names_unit(rest, unit)}


def _of_amounts(sheet: Sheet) -> dict[int, str]:
    """The headings of the free columns that hold numbers, if anything."""
    return {
        column: sheet.headings[column]
        for column in sheet.free
        if _has_amounts(sheet, column) or all(map(is_nothing, sheet.all_texts[column]))
    }


def _has_amounts(sheet: Sheet, column: int) -> bool:
    return looks.mostly(looks.number, [text for text in sheet.all_texts[column] if not is_nothing(text)])


def _may_be_flag(sheet: Sheet, column: int) -> bool:
    heading, cells = sheet.headings[column], sheet.all_texts[column]
    return other_words(heading, "collect collection") == [] and "1" in cells and cells <= {"0", "1"}


def _qualifiers(heading: str, kind: str) -> list[str] | None:
    """What a heading says beyond a word of this kind, and that it is an amount."""
    rest = other_words(heading, kind)
    return rest and [word for word in rest if word not in phrase_words("amount")]


def _names_unit(words: list[str], unit: str) -> bool:
    """Whether each word is the unit, or says what the unit measures."""
    spellings, kind = {load_unit(each) for each in (unit, *word_list(unit))}, measure_of(unit)
    return all(
        load_unit(word) in spellings
        or (kind in ("weight", "volume") and measure_of(word) == kind and load_unit(word) not in LOAD_UNITS.values())
        for word in words
    )


def _goods(heading: str, sheet: Sheet) -> str | None:
    """The category of the fleet file that a heading names, as "Pickup glass" and "Empties" may."""
    names = sorted({*ruled_categories(sheet.fleet.instance), sheet.fleet.settings.pickup_category or ""})
    spaced = f" {' '.join(word_list(heading))} "
    named = [name for name in names if key_of(name).isalpha() and f" {' '.join(word_list(name))} " in spaced]
    return max(named, key=len, default=None)
