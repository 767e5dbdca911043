"""Which column is the load. Where two could be, the user is asked."""

import re

from rollspace.formats.sheets import looks
from rollspace.formats.sheets.columns import SURE, Meaning
from rollspace.formats.sheets.layout.header import Header, as_column
from rollspace.formats.sheets.layout.unread import further_measure_cure, is_weight
from rollspace.formats.sheets.units import load_unit, measure_of, split_heading


def load_column(header: Header, candidates: dict[int, Meaning], unit: str) -> int | None:
    """`candidates` are the columns headed like a load, the most telling first."""
    # Pallets are no load for trucks that are measured in pounds.
    columns = [each for each, meaning in candidates.items() if meaning.is_sure or _may_be_in(unit, header, each)]
    if not columns:
        return None
    first = columns[0]
    if header.vocabulary.is_settled(header.headings[first]):
        return first
    if candidates[first] == SURE["qty"] or not candidates[first].is_sure:  # often a count of pieces
        columns += [
            each
            for each, heading in enumerate(header.headings)
            if each not in candidates and header.vocabulary.is_free(heading) and is_weight(header, each)
            if not re.search(r"max|limit", heading, re.IGNORECASE)
        ]
    rivals = [each for each in columns[1:] if _is_rival(header, first, each, candidates, unit)]
    if rivals:
        further = ""
        if len({_measure(header, each) for each in (first, *rivals)}) > 1:
            further = f". If both bind, the other is a further measure: {further_measure_cure(header, rivals[0])}"
        header.ask_which("quantity", [first, *rivals], f"which is the load{f' in {unit}' if unit else ''}", further)
    elif not _may_be_in(unit, header, first) and not split_heading(header.headings[first])[1]:
        cure = f"if it is not, convert it; if it is, write {as_column('quantity', header.headings[first])}"
        header.warn(f"column {header.shown(first)} is taken to be in {unit}; {cure}")
    return first


def _measure(header: Header, column: int) -> str | None:
    stem, unit = split_heading(header.headings[column])
    return measure_of(unit) or measure_of(stem.replace("_", " ")) or ("weight" if is_weight(header, column) else None)


def _may_be_in(unit: str, header: Header, column: int) -> bool:
    measures = {measure_of(unit), _measure(header, column)}
    return None in measures or len(measures) == 1


def _is_rival(header: Header, first: int, other: int, candidates: dict[int, Meaning], unit: str) -> bool:
    leader, follower = candidates[first], candidates.get(other)
    if follower is not None and follower.is_sure and (follower == leader or leader.rank > SURE["qty"].rank):
        return True  # neither heading says more than the other
    cells = header.samples[other]
    if not looks.mostly(looks.number, cells) or cells == header.samples[first] or not _may_be_in(unit, header, other):
        return False
    first_unit, other_unit = (load_unit(split_heading(header.headings[each])[1]) for each in (first, other))
    if unit and first_unit == load_unit(unit) != other_unit:
        return False
    # "Weight" is the load of trucks measured in pounds, whatever else the sheet counts.
    measure = _measure(header, first)
    return not (leader.is_sure and measure is not None and measure == measure_of(unit) and not other_unit)
