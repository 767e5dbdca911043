"""Gathers a row's windows from whichever columns the sheet has for them."""

import datetime
import re
from collections.abc import Sequence

from rollspace.formats.cells import Cell, cell_text
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.dates import DATE, day_first_in
from rollspace.formats.sheets.fleet import Fleet
from rollspace.formats.sheets.grid import SheetRow
from rollspace.formats.sheets.header import Header, WindowColumns
from rollspace.formats.sheets.windows import Calendar, Window

EXCEL_DAY_0 = datetime.date(1899, 12, 30)
LOOKS_LIKE_A_MOMENT = re.compile(rf"{DATE}|\d\d?(:\d\d| ?[ap]m\b)")
LOOKS_LIKE_HOURS = re.compile(
    r"(\w+\W{1,2})?[-\d./ ]*\d(:\d\d|\s?[ap]m)+ ?[-\u2013] ?\d[\d:apm ,;\u2013-]*", re.IGNORECASE
)


class RowWindows:
    def __init__(self, rows: Sequence[SheetRow], header: Header, fleet: Fleet, mistakes: Mistakes) -> None:
        self.header = header
        day_first = fleet.settings.day_first
        if day_first is None:
            columns: list[str | int | None] = [end for each in header.windows for end in (each.first, each.second)]
            texts = {row.text(column) for row in rows for column in ("date", *columns)}
            day_first = day_first_in([*texts, *(each.day for each in header.windows)])
        # Without a start the fleet file has a mistake already, and any date serves to find the sheet's.
        self.calendar = Calendar(fleet.instance.start or datetime.date(2000, 1, 3), fleet.instance.horizon, day_first)
        self.sources = [each for each in header.windows if self._has_readable_day(each, mistakes)]
        if not mistakes.found:  # or a misspelt heading would be named twice
            self._warn_of_unread_hours(rows, fleet, mistakes)

    def _has_readable_day(self, source: WindowColumns, mistakes: Mistakes) -> bool:
        try:
            return not source.day or bool(self.calendar.days_in(source.day))
        except BadCell as error:
            mistakes.add(f"row {self.header.number}", f"heading {shown(self.header.heading(source.first))} {error}")
            return False

    def _warn_of_unread_hours(self, rows: Sequence[SheetRow], fleet: Fleet, mistakes: Mistakes) -> None:
        meant = {heading.casefold() for heading in fleet.settings.notes}
        for column in self.header.notes:
            heading = self.header.heading(column)
            texts = [text for row in rows if (text := row.text(column))]
            hours = sum(len(text) < 100 and bool(LOOKS_LIKE_HOURS.fullmatch(text)) for text in texts)
            # In a sheet with no windows, any date or time may be meant as one.
            timeless = not self.header.windows and "date" not in self.header.columns
            hours += timeless * sum(bool(LOOKS_LIKE_A_MOMENT.match(text.casefold())) for text in texts)
            if heading.casefold() not in meant and hours > len(texts) / 2:
                mistakes.warn(
                    f"row {self.header.number}",
                    f"column {shown(heading)} is only carried along as a note; if it says when to deliver, "
                    'head it "windows" or with a weekday, or name it under [sheet.columns] in the fleet file',
                )

    def of(self, row: SheetRow) -> tuple[Window, ...] | None:
        """Sorted; None where the row says nothing of time."""
        row_day = row.read("date", self._day) or ""
        found: list[Window] = []
        filled = [each for each in self.sources if row.cell(each.first) != "" or row.cell(each.second) != ""]
        closed = 0
        for source in filled:
            try:
                windows = self.calendar.windows(_range_text(row, source), source.day or row_day)
            except BadCell as error:
                other = "" if source.second is None else f"with {shown(row.text(source.second))} as its end "
                row.fault(source.first, f"{other}{error}")
                continue
            found += windows
            closed += not windows
        if filled and closed == len(filled):
            row.fault(filled[0].first, "leaves no day open; give a time range, or empty the cells for any time")
        if not filled:
            return tuple(self.calendar.windows(row_day)) if row_day else None
        return tuple(sorted(set(found)))

    def _day(self, cell: Cell) -> str:
        text = cell_text(cell).removesuffix(" 00:00").removesuffix(" 00:00:00")
        if re.fullmatch(r"[4-6]\d{4}", text):  # Excel's count of days, in a cell that has lost its format
            text = str(EXCEL_DAY_0 + datetime.timedelta(days=int(text)))
        self.calendar.days_in(text)
        return text


def _range_text(row: SheetRow, source: WindowColumns) -> str:
    if source.second is None:
        return row.text(source.first)
    opens, closes = _end_text(row.cell(source.first)), _end_text(row.cell(source.second))
    if not opens or not closes:
        raise BadCell("is half a window; fill in both ends, or neither")
    if opens.isdigit() and closes.isdigit() and int(closes) > 24 and "0" not in (opens[0], closes[0]):
        raise BadCell("could be minutes, dates or clock times; write times like 08:00 and dates like 2027-01-05")
    return opens if opens.casefold() in ("closed", "-") else f"{opens} - {closes}"


def _end_text(cell: Cell) -> str:
    """Excel keeps a time as a fraction of a day, which shows when the cell has lost its format."""
    return cell_text(datetime.timedelta(days=cell) if isinstance(cell, float) and 0 < cell < 1 else cell)
