"""Each row's windows, from whichever columns the sheet has for them."""

import functools
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rollspace.formats.cells import Cell
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.languages import key_of, words
from rollspace.formats.sheets.layout.sheet import Sheet, SheetRow
from rollspace.formats.sheets.windows.combining import Lender, Statement, combined, doubts
from rollspace.formats.sheets.windows.reading import StatementReader
from rollspace.formats.sheets.windows.times import Window, whole_days
from rollspace.formats.wording import listed


class RowWindows:
    """Also settles what the sheet's date column means, which its dates have a say in."""

    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.reader = sheet, StatementReader(sheet)
        self._horizon = self.reader.calendar.days
        self._is_bare_date = self._is_order_date = False
        self._settle_date_column()
        self._warned: set[str] = set()
        self._combined = functools.cache(functools.partial(combined, horizon=self._horizon))
        self._doubts = functools.cache(lambda said: list(doubts(said, self._horizon)))
        self._lender = Lender()
        counts = Counter(row.text("order") for row in sheet.rows)
        for row in reversed([row for row in sheet.rows if counts[row.text("order")] > 1]):
            quiet = replace(row, mistakes=Mistakes(sheet.mistakes.source))  # its mistakes wait for its turn
            self._lender.note(row.text("order"), self.reader.read(quiet) or [])

    def _settle_date_column(self) -> None:
        """Under a bare "date", a day before the week shows that the column says when the orders came in."""
        sheet = self.sheet
        if "date" not in sheet.columns:
            return
        heading = sheet.heading("date")
        spelling, cells = sheet.vocabulary.spelling(heading), {row.cell("date") for row in sheet.rows} - {""}
        self._is_bare_date = key_of(heading) in words("any_date") and not sheet.vocabulary.is_settled(heading)
        self._is_order_date = self._is_bare_date and not all(map(self._is_in_or_after_week, cells))
        if sheet.windows:
            gives_day = spelling in ("date", "day") and any(not each.day for each in sheet.windows)
            is_note = self._is_order_date and not gives_day
        else:
            is_note = self._is_bare_date and spelling != "day"
        if is_note:
            del sheet.columns["date"]

    def _is_in_or_after_week(self, cell: Cell) -> bool:
        try:
            return min(self.reader.date(cell).days) >= 0
        except BadCell:
            return False

    def of(self, row: SheetRow) -> tuple[Window, ...] | None:
        """Sorted; None where the row says nothing of time."""
        if not (own := self.reader.read(row)):
            return None if own == [] else ()
        said = self._without_order_date(row, self._lender.completed(row.text("order"), own))
        for members, reading in self._doubts(said):
            self._warn_once(row, f"{self._headings(members)} {reading}")
        hours = [each for each in said if not each.is_date]
        if hours and not any(each.times.slots for each in hours):
            row.fault_in(
                hours[0].source.first, "leaves no day open; give a time range, or empty the cells for any time"
            )
            return ()
        return tuple(self._combined(said) or self._no_time(row, said))

    def _without_order_date(self, row: SheetRow, said: list[Statement]) -> tuple[Statement, ...]:
        """A bare "date" gives way to the dates of other columns and, if it is the order's, to their weekdays."""
        others = tuple(each for each in said if not each.is_date)
        is_outdone = any(each.times.dates or (self._is_order_date and each.names_days) for each in others)
        if not (self._is_bare_date and is_outdone) or len(others) == len(said):
            return tuple(said)
        if not self._is_order_date and self._combined(others) != self._combined(tuple(said)):
            cure = 'if it is the day of delivery, head it "delivery date"'
            self._warn_once(row, f"{self.sheet.shown('date')} is passed over where other columns give dates; {cure}")
        return others

    def _no_time(self, row: SheetRow, said: Sequence[Statement]) -> list[Window]:
        """A mistake, unless the order may be for another week. Then it gets a day there, and stays unserved."""
        dated = [each.times.dates for each in said if each.times.dates]
        if not dated and said[0].is_date and said[0].times.days.isdisjoint(self._horizon):
            return whole_days(said[0].times.days)
        first, last = max(map(min, dated), default=0), min(map(max, dated), default=0)
        outside = [day for day in (first, last) if first <= last and day not in self._horizon]
        if outside:
            if first < len(self._horizon) and last >= 0:
                cause = f"{self._headings(said)} leave no time in the days that are planned"
                row.warn(f"{cause}; correct one of them, or plan the order in another week")
            return whole_days(outside[:1])
        cause = f"no time suits {self._headings(said)} together"
        if said[0].is_date and row.text("date") and self._combined(tuple(said[1:])):
            cause = f"it is to be delivered on {row.text('date')}, but has no hours on that day under "
            cause += self._headings(said[1:])
        cure = "correct one, list it in notes under [sheet] in the fleet file or, if either will do, put both in a cell"
        row.fault(f"{cause}; {cure}")
        return []

    def _headings(self, said: Sequence[Statement]) -> str:
        ends = (end for each in said for end in (each.source.first, each.source.second) if end is not None)
        return listed([self.sheet.shown(column) for column in sorted(set(ends))], 10)

    def _warn_once(self, row: SheetRow, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            row.warn(message)
