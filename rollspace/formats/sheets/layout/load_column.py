"""Which column is the load. Where two could be, the user is asked."""

import re

from rollspace.formats.sheets.layout import looks
from rollspace.formats.sheets.layout.columns import SURE, Meaning
from rollspace.formats.sheets.layout.sheet import Sheet, as_column
from rollspace.formats.sheets.layout.unread import further_measure_cure, is_weight
from rollspace.formats.sheets.units import load_unit, measure_of, split_heading


def load_column(sheet: Sheet, candidates: dict[int, Meaning]) -> int | None:
    """`candidates` are the columns headed like a load, the most telling first."""
    unit = sheet.fleet.instance.load_unit
    # Pallets are no load for trucks that are measured in pounds.
    columns = [each for each, meaning in candidates.items() if meaning.is_sure or _may_be_in(unit, sheet, each)]
    if not columns:
        return None
    first = columns[0]
    if sheet.vocabulary.is_settled(sheet.headings[first]):
        return first
    if candidates[first] == SURE["qty"] or not candidates[first].is_sure:  # often a count of pieces
        columns += [
            each
            for each, heading in enumerate(sheet.headings)
            if each not in candidates and sheet.vocabulary.is_free(heading) and is_weight(sheet, each)
            if not re.search(r"max|limit", heading, re.IGNORECASE)
        ]
    rivals = [each for each in columns[1:] if _is_rival(sheet, first, each, candidates, unit)]
    if rivals:
        further = ""
        if len({_measure(sheet, each) for each in (first, *rivals)}) > 1:
            further = f". If both bind, the other is a further measure: {further_measure_cure(sheet, rivals[0])}"
        sheet.ask_which("quantity", [first, *rivals], f"which is the load{f' in {unit}' if unit else ''}", further)
    elif not _may_be_in(unit, sheet, first) and not split_heading(sheet.headings[first])[1]:
        cure = f"if it is not, convert it; if it is, write {as_column('quantity', sheet.headings[first])}"
        sheet.warn(f"column {sheet.shown(first)} is taken to be in {unit}; {cure}")
    return first


def _measure(sheet: Sheet, column: int) -> str | None:
    stem, unit = split_heading(sheet.headings[column])
    return measure_of(unit) or measure_of(stem.replace("_", " ")) or ("weight" if is_weight(sheet, column) else None)


def _may_be_in(unit: str, sheet: Sheet, column: int) -> bool:
    measures = {measure_of(unit), _measure(sheet, column)}
    return None in measures or len(measures) == 1


def _is_rival(sheet: Sheet, first: int, other: int, candidates: dict[int, Meaning], unit: str) -> bool:
    leader, follower = candidates[first], candidates.get(other)
    if follower is not None and follower.is_sure and (follower == leader or leader.rank > SURE["qty"].rank):
        return True  # neither heading says more than the other
    cells = sheet.samples[other]
    if not looks.mostly(looks.number, cells) or cells == sheet.samples[first] or not _may_be_in(unit, sheet, other):
        return False
    first_unit, other_unit = (load_unit(split_heading(sheet.headings[each])[1]) for each in (first, other))
    if unit and first_unit == load_unit(unit) != other_unit:
        return False
    # "Weight" is the load of trucks measured in pounds, whatever else the sheet counts.
    measure = _measure(sheet, first)
    return not (leader.is_sure and measure is not None and measure == measure_of(unit) and not other_unit)
