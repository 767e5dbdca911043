"""Finds the header of a sheet of orders, and what each column means."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from rollspace.formats.cells import HEADER_WITHIN, Row, cell_text, column_letter
from rollspace.formats.mistakes import Mistakes, near_match, shown
from rollspace.formats.sheets.dates import DATE, WEEKDAY, WEEKDAYS

# Each column's own name, and its other names from the most to the least telling.
SPELLINGS = {
    "order": "order id, order no, order nr, order number, order ref, id",
    "name": "customer name, customer, client, site",
    "lat": "latitude",
    "lon": "longitude, lng, long",
    "x": "",
    "y": "",
    "category": "product category, product, commodity",
    "quantity": "qty, load, demand, weight, volume",
    "service": "service time, service minutes, service min, service mins, service duration",
    "splittable": "",
    "date": "delivery date, delivery day, day",
}
MEANINGS = {
    spelling: (name, rank)
    for name, others in SPELLINGS.items()
    for rank, spelling in enumerate([name, *filter(None, others.split(", "))])
}
SHORT_WEEKDAYS = tuple(day[:3] for day in WEEKDAYS)
NAMEABLE = (*SPELLINGS, *SHORT_WEEKDAYS, "windows", "from", "to")
WINDOW_HEADING = re.compile(
    rf"(?:(?P<day>(?:{WEEKDAY},? )?(?:{DATE})|{WEEKDAY}) ?)?"
    r"(?P<word>(?:(?:time|delivery) ?)?windows?|opening hours|tw)? ?(?P<index>\d\d?)? ?"
    r"(?:(?P<opens>from|opens?|start|earliest)|(?P<closes>to|until|closes?|end|latest))?(?: time)? ?(?P<last>\d\d?)?"
)


@dataclass(frozen=True)
class WindowColumns:
    """One column of ranges, or a pair for the two ends."""

    day: str  # the weekday or date in the heading, if any
    first: int
    second: int | None = None


@dataclass
class Header:
    number: int  # of its row, from 1
    headings: list[str]
    columns: dict[str, int] = field(default_factory=dict)
    windows: list[WindowColumns] = field(default_factory=list)
    notes: list[int] = field(default_factory=list)

    def heading(self, column: int) -> str:
        return (self.headings[column] if column < len(self.headings) else "") or f"column {column_letter(column)}"

    def unit(self, name: str) -> str:
        """What follows the heading in brackets."""
        match = re.search(r"[(\[]([^)\]]*)", self.headings[self.columns[name]]) if name in self.columns else None
        return match[1].strip() if match else ""


def _spelling(heading: str) -> str:
    """Without case, a unit in brackets, or punctuation between words."""
    bare = re.sub(r"[(\[].*", "", heading[:100], flags=re.DOTALL)
    bare = re.sub(r"(?<=[a-z])(?=[A-Z][a-zD])", " ", bare) if bare.casefold() not in MEANINGS else bare
    bare = re.sub(r"[_#*?]|:$|(?<=[^\W\d])[-.](?!\d)", " ", bare.casefold())
    return " ".join(bare.split())


class Vocabulary:
    """Our headings, together with the user's own from the fleet file."""

    def __init__(self, columns: Mapping[str, str] | None = None, notes: Collection[str] = ()) -> None:
        self.renamed = {_folded(theirs): ours for ours, theirs in (columns or {}).items()}
        self.notes = set(map(_folded, notes))

    def spelling(self, heading: str) -> str:
        if _folded(heading) in self.notes:
            return ""
        if _folded(heading) in self.renamed:
            return self.renamed[_folded(heading)]
        spelling = _spelling(heading)
        taken = MEANINGS.get(spelling, ("",))[0] in self.renamed.values()
        return "" if taken else spelling

    def named_columns(self, row: Row) -> dict[str, list[int]]:
        """For each name, the columns whose headings spell it best."""
        best: dict[str, dict[int, list[int]]] = {}
        for column, cell in enumerate(row):
            if isinstance(cell, str) and (meaning := MEANINGS.get(self.spelling(cell))):
                # Which of "weight" and "volume" fills the truck is not ours to guess.
                rank = min(meaning[1], 2) if meaning[0] == "quantity" else meaning[1]
                best.setdefault(meaning[0], {}).setdefault(rank, []).append(column)
        return {name: ranked[min(ranked)] for name, ranked in best.items()}

    def is_header(self, row: Row) -> bool:
        named = self.named_columns(row)
        return len(named) >= 4 or {"order", "quantity"} <= named.keys()


def _folded(heading: str) -> str:
    return " ".join(heading.casefold().split())


def find_header(rows: Sequence[Row], vocabulary: Vocabulary, mistakes: Mistakes) -> Header:
    scores = [(vocabulary.is_header(row), len(vocabulary.named_columns(row))) for row in rows[:HEADER_WITHIN]]
    if max(scores, default=(False, 0)) < (False, 2):
        mistakes.stop(
            "",
            "no header row was found; name the columns order, lat, lon and quantity, "
            "or give your own headings under [sheet.columns] in the fleet file",
        )
    index = scores.index(max(scores))
    header = Header(index + 1, [cell_text(cell) for cell in rows[index]])
    where = f"row {header.number}"
    for name, columns in vocabulary.named_columns(rows[index]).items():
        header.columns[name] = columns[0]
        if len(columns) > 1:
            listed = " and ".join(f"{column_letter(each)} ({shown(header.headings[each])})" for each in columns)
            mistakes.add(where, f'columns {listed} could each be "{name}"; rename all but one')
    spellings = [vocabulary.spelling(heading) for heading in header.headings]
    header.windows = list(_window_columns(header, spellings, mistakes))
    _settle_date_column(header, spellings)
    used = {*header.columns.values(), *(end for each in header.windows for end in (each.first, each.second))}
    header.notes = [column for column in range(len(header.headings)) if column not in used]
    for theirs, ours in vocabulary.renamed.items():
        if theirs not in map(_folded, header.headings):
            mistakes.add(where, f'there is no column {shown(theirs)}, which the fleet file names as "{ours}"; add it')
    _refuse_misspellings(header, spellings, mistakes)
    return header


def _window_columns(header: Header, spellings: list[str], mistakes: Mistakes) -> Iterator[WindowColumns]:
    ends: dict[tuple[str, str], tuple[list[int], list[int]]] = {}
    for column, spelling in enumerate(spellings):
        match = WINDOW_HEADING.fullmatch(spelling.removesuffix(" 00:00"))
        if match is None:
            continue
        day = match["day"] or ""
        if match["opens"] or match["closes"]:
            pair = ends.setdefault((day, match["index"] or match["last"] or ""), ([], []))
            pair[bool(match["closes"])].append(column)
        elif day or match["word"]:
            yield WindowColumns(day, column)
    for (day, _), (opening, closing) in ends.items():
        if len(opening) == len(closing):
            yield from (WindowColumns(day, *pair) for pair in zip(opening, closing, strict=True))
        else:
            lone = header.headings[max(opening, closing, key=len)[-1]]
            cure = 'give a pair such as "from" and "to", or list it in notes under [sheet] in the fleet file'
            mistakes.add(f"row {header.number}", f"column {shown(lone)} is one end of a window only; {cure}")


def _settle_date_column(header: Header, spellings: list[str]) -> None:
    """Beside weekday columns a date is something else, such as the day on which the order came in."""
    column = header.columns.get("date")
    if column is None or any(not each.day for each in header.windows):
        return
    if header.windows or spellings[column] == "date":
        del header.columns["date"]


def _refuse_misspellings(header: Header, spellings: list[str], mistakes: Mistakes) -> None:
    """A misspelt heading would pass for an extra column, and its rule would be lost."""
    wanted = {name for name in SPELLINGS if name not in header.columns and name not in ("name", "date")}
    known = [spelling for spelling, (name, _) in MEANINGS.items() if name in wanted and " " not in spelling]
    days = {each.day[:3] for each in header.windows}
    known += [day for day in WEEKDAYS if day[:3] not in days] + ["windows"]
    for column in header.notes:
        if len(spellings[column]) > 3 and (match := near_match(spellings[column], known, cutoff=0.82)):
            mistakes.add(
                f"row {header.number}",
                f'column {shown(header.headings[column])} is not known; did you mean "{match}"? '
                "If not, list it in notes under [sheet] in the fleet file",
            )
