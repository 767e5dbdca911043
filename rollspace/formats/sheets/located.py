"""The sheet that `geocode` writes: the user's own, with each address's coordinates and how sure they are."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from rollspace.formats.cells import HEADER_WITHIN, Cell, Row, cell_text
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.fleet.settings import SheetSettings
from rollspace.formats.sheets.layout.address import LOCATED, PARTS, address_columns, address_in
from rollspace.formats.sheets.layout.body import is_remark
from rollspace.formats.sheets.layout.columns import Vocabulary, folded
from rollspace.formats.sheets.orders.amounts import read_degrees
from rollspace.formats.sheets.roads.network import GIVEN
from rollspace.formats.table import open_table
from rollspace.roads.positions import Position, metres_between

if TYPE_CHECKING:
    from rollspace.roads.addresses import Gazetteer

_WAS = "; corrected from "  # in `matched`, before what the uncorrected address gave, by which it is known again


def _text(cell: Cell, decimal: str | None) -> str:
    """A workbook's 1.125 gets a fourth decimal, lest it pass for a thousand."""
    if not isinstance(cell, float):
        return cell_text(cell)
    return re.sub(r"(\.\d{3})$", r"\g<1>0", cell_text(cell)).replace(".", decimal or ".")


class Outcome(NamedTuple):
    where: str
    address: str
    match: str
    matched: str
    is_kept: bool  # a correction from the earlier file


@dataclass
class LocatedSheet:
    """Every row is kept, titles and remarks too, so that the sheet is read afterwards as it was before."""

    rows: list[list[str]]
    header: int
    parts: dict[str, int]  # of the address
    columns: dict[str, int]  # those of LOCATED, and the order's id if there is one
    delimiter: str
    mistakes: Mistakes

    @classmethod
    def read(cls, path: Path, settings: SheetSettings) -> "LocatedSheet":
        mistakes, vocabulary = Mistakes(path), Vocabulary(settings.columns, settings.notes)

        def parts_in(row: Row) -> dict[str, int]:
            free = [cell if isinstance(cell, str) and vocabulary.is_free(cell) else "" for cell in row]
            named = {vocabulary.renamed.get(folded(cell_text(cell))): column for column, cell in enumerate(row)}
            return address_columns(free, {name: named[name] for name in PARTS if name in named})

        def score(row: Row) -> int:
            parts = parts_in(row)
            return len(parts) + len(vocabulary.candidates(row)) if parts else 0

        table = open_table(path, is_header=score, encoding=settings.encoding, worksheet=settings.worksheet)
        table.require_calculated()
        cells = list(table.rows())
        scores = [score(row) for row in cells[:HEADER_WITHIN]]
        if not any(scores):
            cure = 'head one column "address", or four "street", "house number", "postcode" and "town"'
            mistakes.stop("", f"no column of addresses was found; {cure}")
        header = scores.index(max(scores))
        if len(cells[header]) == 1:  # a bare list, whose commas are the addresses' own
            cells = [[f"{table.delimiter} ".join(map(cell_text, row))] if row else [] for row in cells]
        rows = [[_text(cell, settings.decimal) for cell in row] for row in cells]
        width = max(len(row) for row in rows) if table.delimiter is None else len(rows[header])
        for number, row in enumerate(rows[header:], header + 1):
            if any(row[width:]) and not is_remark(list(row)):
                mistakes.add(f"row {number}", "it has more cells than the header; put quotes around the address")
        mistakes.raise_any()
        headings = rows[header] = rows[header] + [""] * (width - len(rows[header]))
        columns = {name: next(iter(each)) for name, each in vocabulary.candidates(cells[header]).items()}
        for number, column in table.marks.merged_into:
            if column == columns.get("quantity") and table.marks.merged_into[number, column] < number:
                mistakes.stop(
                    f"row {number}", "its load is merged with the row above, which CSV cannot say; unmerge it"
                )
        columns = {name: columns[name] for name in ("order", "lat", "lon") if name in columns}
        columns |= {folded(text): column for column, text in enumerate(headings) if folded(text) in LOCATED[2:]}
        for name in LOCATED:
            if name not in columns:
                columns[name] = len(headings)
                headings.append(name)
        for row in rows[header:]:
            row += [""] * (len(headings) - len(row)) * any(row)
        return cls(rows, header, parts_in(cells[header]), columns, table.delimiter or ",", mistakes)

    def body(self) -> dict[int, list[str]]:
        """By their numbers, the rows that say where something is."""
        heading = self._address(self.rows[self.header])
        return {
            number: row
            for number, row in enumerate(self.rows[self.header + 1 :], self.header + 2)
            if any(row) and not is_remark(list(row)) and self._address(row) != heading
        }

    def _address(self, row: list[str]) -> str:
        return address_in(list(row), self.parts)

    def _cell(self, row: list[str], name: str) -> str:
        return row[self.columns[name]] if name in self.columns else ""

    def _rest(self, row: list[str]) -> tuple[str, ...]:
        """All but the row's whereabouts."""
        whereabouts = {*self.parts.values(), *(self.columns[name] for name in LOCATED)}
        return tuple(cell for column, cell in enumerate(row) if column not in whereabouts and cell)

    def _position(self, number: int, row: list[str]) -> Position | None:
        lon, lat = self._cell(row, "lon"), self._cell(row, "lat")
        try:
            if bool(lon) != bool(lat):
                raise BadCell("is missing; give both, or neither")
            return (read_degrees("lon", lon), read_degrees("lat", lat)) if lon else None
        except BadCell as error:
            self.mistakes.add(f"row {number}", f"one of lat {shown(lat)} and lon {shown(lon)} {error}")
            return None

    def locate(self, gazetteer: "Gazetteer", earlier: "LocatedSheet | None") -> list[Outcome]:
        """Fills in the rows. What the user corrected in `earlier`, the file that is to be replaced, is kept."""
        rewritten = {earlier._rest(row): row for row in earlier.body().values()} if earlier else {}
        pinned = earlier._pinned(gazetteer) if earlier else {}
        body, outcomes = self.body(), []
        placed = {self._cell(row, "order") for row in body.values() if self._address(row) or self._cell(row, "lat")}
        for number, row in body.items():
            given, order = self._own_position(number, row, gazetteer), self._cell(row, "order")
            if not (given or self._address(row)) and (not order or order in placed):
                continue  # a total, or a further item of an order
            old = None if given or not order else rewritten.get(self._rest(row))
            is_kept = bool(earlier and old and self._take_address(row, earlier, old, gazetteer))
            if given is None and (given := pinned.get(folded(self._address(row)))):
                self._write(row, given, {})
                is_kept = True
            if given:
                match, matched = "house", GIVEN
                self._write(row, None, {"matched": matched, "match": match})
            else:
                match, matched, at = gazetteer.find(self._address(row))
                first = self._first_matched(row)
                trace = f"{_WAS}{first}" if at and first not in (None, matched) else ""
                self._write(row, at, {"lat": "", "lon": "", "matched": matched + trace, "match": match})
            where = f"row {number}" + (f" (order {order})" if order else "")
            outcomes.append(Outcome(where, self._address(row), match, matched, is_kept))
        self.mistakes.raise_any()
        return outcomes

    def _own_position(self, number: int, row: list[str], gazetteer: "Gazetteer") -> Position | None:
        """The row's coordinates, unless an earlier `geocode` wrote them."""
        given, matched = self._position(number, row), self._cell(row, "matched")
        if given is None or matched in ("", GIVEN) or self._cell(row, "match") not in ("house", "street"):
            return given
        found = gazetteer.find(self._address(row))
        if found.at is None:
            return given
        is_for_old_address = found.matched != matched.partition(_WAS)[0] and gazetteer.is_own(given)
        return None if is_for_old_address or metres_between(found.at, given) < 0.5 else given

    def _pinned(self, gazetteer: "Gazetteer") -> dict[str, Position]:
        """The coordinates that the user gave, by address."""
        rows = self.body().items()
        own = {folded(self._address(row)): self._own_position(number, row, gazetteer) for number, row in rows}
        self.mistakes.raise_any()
        return {address: position for address, position in own.items() if address and position}

    def _take_address(self, row: list[str], earlier: "LocatedSheet", old: list[str], gazetteer: "Gazetteer") -> bool:
        """From the same order in the earlier file, if the user corrected this very address there."""
        if earlier.parts.keys() != self.parts.keys() or earlier._address(old) == self._address(row):
            return False
        ours = gazetteer.find(self._address(row))
        theirs = gazetteer.find(earlier._address(old))
        if earlier._first_matched(old) != (ours.matched or ours.match) or theirs == ours:
            return False
        for name, column in self.parts.items():
            row[column] = old[earlier.parts[name]]
        self._write(row, None, {"matched": ours.matched, "match": ours.match})
        return True

    def _first_matched(self, row: list[str]) -> str | None:
        """What `geocode` made of the row's address before any correction; None if it has not seen the row."""
        matched = self._cell(row, "matched").rpartition(_WAS)[2] or self._cell(row, "match")
        return None if matched in ("", GIVEN) else matched

    def _write(self, row: list[str], at: Position | None, cells: Mapping[str, str]) -> None:
        mark = "," if self.delimiter == ";" else "."  # as the spreadsheet that saves such files expects
        degrees = {
            name: f"{value:.6f}".replace(".", mark) for name, value in zip(("lon", "lat"), at or (), strict=False)
        }
        for name, text in {**cells, **degrees}.items():
            # A name from the map must not become a formula.
            row[self.columns[name]] = f"'{text}" if name == "matched" and text[:1] in tuple("=+-@") else text

    def as_csv(self, encoding: str | None) -> bytes:
        text = io.StringIO()
        csv.writer(text, delimiter=self.delimiter).writerows(self.rows)
        return text.getvalue().encode(encoding or "utf-8-sig", errors="replace")
