"""Finds the header of a sheet of orders, and settles what each column means."""

import itertools
from collections.abc import Sequence

from rollspace.formats.cells import HEADER_WITHIN, Row, cell_text
from rollspace.formats.mistakes import Mistakes, near_match, shown
from rollspace.formats.sections import COORDINATES
from rollspace.formats.sheets.fleet.file import FleetFile, as_version
from rollspace.formats.sheets.fleet.travel import NEEDS_MAP
from rollspace.formats.sheets.languages import key_of, words
from rollspace.formats.sheets.layout import looks
from rollspace.formats.sheets.layout.address import LOCATED, PARTS, address_columns
from rollspace.formats.sheets.layout.body import body_rows, is_remark
from rollspace.formats.sheets.layout.columns import COLUMNS, SURE, Meaning, Vocabulary, folded
from rollspace.formats.sheets.layout.extras import name_extra_columns
from rollspace.formats.sheets.layout.load_column import load_column
from rollspace.formats.sheets.layout.phrases import is_collection
from rollspace.formats.sheets.layout.sheet import Sheet, as_column, as_note
from rollspace.formats.sheets.windows.dates import WEEKDAYS
from rollspace.formats.sheets.windows.headings import joined_headings, window_columns
from rollspace.formats.table import Table
from rollspace.formats.validate.coherence import ruled_categories

_SAMPLED = 300  # filled cells of a column


def lay_out(rows: Sequence[Row], vocabulary: Vocabulary, table: Table, fleet: FleetFile, mistakes: Mistakes) -> Sheet:
    scores = [(vocabulary.header_score(row), len(vocabulary.candidates(row))) for row in rows[:HEADER_WITHIN]]
    if max(scores, default=(0, 0)) < (0, 2):
        mistakes.stop(
            "",
            "no header row was found; name the columns order, lat, lon and quantity, "
            "or give your own headings under [sheet.columns] in the fleet file",
        )
    index = scores.index(max(scores))
    headings, number = joined_headings(rows, index, vocabulary)
    body = [row for row in rows[number:] if row != rows[index] and not is_remark(row)]
    samples = [_sample(body, column) for column in range(len(headings))]
    texts = [set(_sample(body, column, None)) for column in range(len(headings)) if fleet.version >= 3]
    sheet = Sheet(number, headings, samples, texts, vocabulary, table, fleet, mistakes)
    if fleet.network:
        _name_address(sheet)
    name_extra_columns(sheet)
    _name_columns(sheet)
    sheet.windows = window_columns(sheet)
    for theirs, ours in vocabulary.renamed.items():
        if theirs not in map(folded, headings):
            sheet.fault(f'there is no column {shown(theirs)}, which the fleet file names as "{ours}"; add it')
    _refuse_misspellings(sheet)
    _require_columns(sheet)
    sheet.rows = body_rows(rows, sheet)
    return sheet


def _sample(body: Sequence[Row], column: int, most: int | None = _SAMPLED) -> list[str]:
    cells = (row[column] for row in body if column < len(row) and row[column] != "")
    return list(map(cell_text, itertools.islice(cells, most)))


def _name_address(sheet: Sheet) -> None:
    """Only where there are roads. Elsewhere an address stays the note that it has always been."""
    named = {name: column for name in PARTS if (column := sheet.choose(name, [])) is not None}
    free = set(sheet.free)
    sheet.address = address_columns([text if at in free else "" for at, text in enumerate(sheet.headings)], named)
    found = {folded(sheet.headings[column]): column for column in free}
    if found.keys() >= set(LOCATED[2:]):
        sheet.located = {name: found[name] for name in LOCATED[2:]}
    sheet.reserve([*sheet.address.values(), *sheet.located.values()])


def _name_columns(sheet: Sheet) -> None:
    candidates = sheet.vocabulary.candidates(list(sheet.headings))
    if "quantity" not in sheet.columns and (load := load_column(sheet, candidates.get("quantity", {}))) is not None:
        sheet.columns["quantity"] = load
    # Among sure headings, a likely one counts only where the plan depends on it. Else it is a note, as its
    # author has always seen it, and a stored run of the sheet can be resumed.
    needed = _needed(sheet)
    is_sure = all(any(each.is_sure for each in candidates.get(name, {}).values()) for name in needed)
    ruled = set(map(folded, ruled_categories(sheet.fleet.instance)))
    for name, column in COLUMNS.items():
        believed: dict[int, Meaning] = {}
        for index, meaning in candidates.get(name, {}).items() if name != "quantity" else ():
            fits = not sheet.samples[index] or looks.mostly(column.look, sheet.samples[index])
            is_ruled = name == "category" and not ruled.isdisjoint(map(folded, sheet.samples[index]))
            if meaning.is_sure or (fits and (column.is_rule or is_ruled or name in needed or not is_sure)):
                believed[index] = meaning
        if name == "date":
            believed = _without_order_date(sheet, believed)
        best = [index for index, meaning in believed.items() if meaning == min(believed.values())]
        if best:
            sheet.columns[name] = best[0]
        if len(best) > 1:
            sheet.ask_which(name, best)


def _without_order_date(sheet: Sheet, columns: dict[int, Meaning]) -> dict[int, Meaning]:
    """Beside a "delivery date" with other dates, a bare "date" is the day on which the order came in."""
    bare = [sheet.samples[each] for each in columns if key_of(sheet.headings[each]) in words("any_date")]
    others = {each: meaning for each, meaning in columns.items() if sheet.samples[each] not in bare}
    is_dated = [looks.mostly(looks.date, cells) for cells in (*bare, *(sheet.samples[each] for each in others))]
    return others if others and all(is_dated) else columns


def _needed(sheet: Sheet) -> list[str]:
    has_quantity = not sheet.pickups or bool(sheet.columns.keys() & {"quantity", "up_to"})
    category = ["category"] * (sheet.fleet.one_category_per_compartment and has_quantity)
    metric = "haversine" if sheet.fleet.network and not sheet.address else sheet.fleet.metric
    return ["order", *["quantity"] * has_quantity, *COORDINATES.get(metric or "", ()), *category]


def _require_columns(sheet: Sheet) -> None:
    paired = [name for pair in COORDINATES.values() if sheet.columns.keys() & pair for name in pair]
    missing = [name for name in dict.fromkeys(_needed(sheet) + paired) if name not in sheet.columns]
    for name in missing:
        cure = f"add it, or write {as_column(name, 'your heading')}"
        if name == "quantity" and sheet.fleet.version < 3 and any(map(is_collection, sheet.headings)):
            cure += f"; to have goods collected, write {as_version(3)}"
        if name == "lat" and sheet.fleet.network:
            cure += '; or give a column "address"'
        elif name == "lat" and address_columns(sheet.headings):
            cure += f"; or, to have the addresses found, {NEEDS_MAP}"
        sheet.fault(f'there is no column "{name}"; {cure}')
    if missing:
        sheet.mistakes.raise_any()


def _refuse_misspellings(sheet: Sheet) -> None:
    """A misspelt heading would pass for an extra column, and its rule would be lost."""
    wanted = {name for name in COLUMNS if name not in sheet.columns and name not in ("name", "date")}
    known = [spelling for spelling, (name, _) in SURE.items() if name in wanted and " " not in spelling]
    newer = ["pickup", "max visits"] if sheet.fleet.version >= 3 else []
    known += newer
    days = {each.day[:3] for each in sheet.windows}
    known += [day for day in WEEKDAYS if day[:3] not in days] + ["windows"]
    for column in sheet.notes:
        spelling = sheet.vocabulary.spelling(sheet.headings[column])
        if len(spelling) > 3 and spelling not in newer and (match := near_match(spelling, known, cutoff=0.82)):
            cure = f"If not, write {as_note(sheet.headings[column])}"
            sheet.fault(f'column {sheet.shown(column)} is not known; did you mean "{match}"? {cure}')
