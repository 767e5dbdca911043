"""Gathers a row's windows from whichever columns the sheet has for them."""

import contextlib
import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

from rollspace.formats.cells import Cell, YearlessDate, cell_text, column_letter
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.clock import DAY, read_range, shows_24_hours
from rollspace.formats.sheets.columns import Vocabulary
from rollspace.formats.sheets.dates import DATE, day_first_in
from rollspace.formats.sheets.fleet import Fleet
from rollspace.formats.sheets.grid import SheetRow
from rollspace.formats.sheets.header import Header, WindowColumns
from rollspace.formats.sheets.languages import Translator, key_of, plain_words, words
from rollspace.formats.sheets.windows import BECAME_A_DATE, Calendar, Window

FAR_DAYS = 60  # from the horizon; a date cell further off than this was not typed as a date


class RowWindows:
    """Also settles what the header's date column means, which its dates have a say in."""

    def __init__(
        self,
        rows: Sequence[SheetRow],
        header: Header,
        vocabulary: Vocabulary,
        fleet: Fleet,
        day_zero: datetime.date,
        mistakes: Mistakes,
    ) -> None:
        self.header, self.day_zero = header, day_zero
        hours = {row.text(column) for column in header.window_columns for row in rows}
        texts = {*hours, *(row.text(name) for row in rows for name in ("date", "ready_from"))}
        day_first = fleet.settings.day_first
        if day_first is None:
            day_first = day_first_in([*texts, *(each.day for each in header.windows)])
        self.translator = Translator([*header.headings, *texts], fleet.settings.language)
        # Without a start the fleet file has a mistake already, and any date serves to find the sheet's.
        start = fleet.instance.start or datetime.date(2000, 1, 3)
        is_24_hours = any(shows_24_hours(plain_words(text).replace("to", "-")) for text in hours)
        self.calendar = Calendar(start, fleet.instance.horizon, day_first, self.translator, is_24_hours)
        self.sources = [source for each in header.windows if (source := self._with_english_day(each, mistakes))]
        if len(self.sources) == len(header.windows):
            header.windows = self.sources
        self._settle_date_column(rows, vocabulary)
        self._warn_of_night_cells(rows)
        self._warn_of_added_hours(rows)
        # An order's date and its weekly hours are each needed on only one of its rows.
        shared = rows[::-1] if header.date_narrows and any(each.day for each in self.sources) else []
        self._dated = {row.text("order"): row for row in shared if row.text("date")}
        self._timed = {row.text("order"): row for row in shared if self._filled(row)}

    def _with_english_day(self, source: WindowColumns, mistakes: Mistakes) -> WindowColumns | None:
        try:
            if source.day:
                self.calendar.days_in(source.day)
            return replace(source, day=self.translator.english(source.day))
        except BadCell as error:
            mistakes.add(self.header.where, f"heading {shown(self.header.heading(source.first))} {error}")
            return None

    def _settle_date_column(self, rows: Sequence[SheetRow], vocabulary: Vocabulary) -> None:
        """Under a bare "date", a day before the week shows that the column says when the orders came in."""
        header = self.header
        if "date" not in header.columns:
            return
        heading = header.headings[header.columns["date"]]
        is_bare = key_of(heading) in words("any_date") and not vocabulary.is_settled(heading)
        cells = {row.cell("date") for row in rows} - {""}
        header.date_narrows = not is_bare or all(map(self._is_in_or_after_week, cells))
        needs_day = any(not each.day for each in header.windows)
        if needs_day and (header.date_narrows or vocabulary.spelling(heading) in ("date", "day")):
            return
        is_alone = not header.windows
        if is_bare and (vocabulary.spelling(heading) != "day" if is_alone else not header.date_narrows):
            del header.columns["date"]

    def _is_in_or_after_week(self, cell: Cell) -> bool:
        try:
            return min(self.calendar.days_in(self._day(cell))) >= 0
        except BadCell:
            return False

    def _warn_of_night_cells(self, rows: Sequence[SheetRow]) -> None:
        """A spreadsheet takes a typed 5:00 for the morning, and the cell no longer shows that it was in doubt."""
        pairs = [(row, row.cell(each.first), row.cell(each.second)) for each in self.sources for row in rows]
        times = [(row, a, b) for row, a, b in pairs if isinstance(a, datetime.time) and isinstance(b, datetime.time)]
        if any(max(opens, closes).hour > 12 for _, opens, closes in times):
            return
        for row, opens, closes in times:
            try:
                read_range(f"{opens.hour}:{opens.minute:02}", f"{closes.hour}:{closes.minute:02}", 0.0)
            except BadCell:
                hours = f"{cell_text(opens)}-{cell_text(closes)}"
                row.mistakes.warn(row.where, f"{hours} is read on the 24-hour clock; write 17:00 for 5 pm")
                return

    def _warn_of_added_hours(self, rows: Sequence[SheetRow]) -> None:
        for row in rows if len({bool(each.day) for each in self.sources}) > 1 else ():
            firsts = {bool(each.day): each.first for each in self._filled(row)}
            if len(firsts) > 1:
                both = " and ".join(shown(self.header.heading(column)) for column in firsts.values())
                cure = "if one is to narrow the other, keep only the hours that suit both"
                row.mistakes.warn(row.where, f"the windows under {both} are added up; {cure}")
                return

    def _filled(self, row: SheetRow) -> list[WindowColumns]:
        return [each for each in self.sources if row.cell(each.first) != "" or row.cell(each.second) != ""]

    def of(self, row: SheetRow) -> tuple[Window, ...] | None:
        """Sorted; None where the row says nothing of time."""
        row_day, filled = row.read("date", self._day) or "", self._filled(row)
        if filled and not row.text("date") and row.text("order") in self._dated:
            with contextlib.suppress(BadCell):  # which its own row reports
                row_day = self._day(self._dated[row.text("order")].cell("date"))
        if row_day and not filled and row.text("order") in self._timed:
            row = replace(self._timed[row.text("order")], number=row.number)
            filled = self._filled(row)
        if not filled:
            return tuple(self.calendar.windows(row_day)) if row_day else None
        found = self._windows(row, filled, row_day, row_day if self.header.date_narrows else "")
        if found == [] and row_day and self._windows(row, filled, row_day, ""):
            if not set(self.calendar.days_in(row_day)) & set(self.calendar.days):
                return tuple(self.calendar.windows(row_day))  # another week's order, which stays unserved
            cure = "correct one of them, or list the date's column in notes under [sheet] in the fleet file"
            row.mistakes.add(row.where, f"it is to be delivered on {row_day}, but has no hours on that day; {cure}")
        elif found == []:
            row.fault(filled[0].first, "leaves no day open; give a time range, or empty the cells for any time")
        return tuple(sorted(set(found or ())))

    def release(self, windows: Sequence[Window], cell: Cell) -> float:
        """A day, or a day and a time. A time alone is on the day of the order's windows."""
        with contextlib.suppress(BadCell):
            return DAY * min(self.calendar.days_in(date_text(cell, self.day_zero)))
        try:
            times = [opens for opens, _ in self.calendar.windows(f"{moment_text(cell, self.day_zero)} - 24:00")]
        except BadCell as error:
            if "could be" in str(error):
                raise
            raise BadCell("is not a day or a time; write it like tue 10:00 or 2027-01-05 10:00") from None
        if len(times) < max(2, len(self.calendar.days)):
            return min(times)
        if len(days := {opens // DAY for opens, _ in windows}) != 1:
            raise BadCell("could be on any of several days; write it like tue 10:00")
        return DAY * days.pop() + times[0]

    def _windows(self, row: SheetRow, filled: list[WindowColumns], day: str, only: str) -> list[Window] | None:
        """None after a mistake."""
        found: list[Window] = []
        is_read = True
        for source in filled:
            try:
                found += self.calendar.windows(self._range_text(row, source), source.day or day, only)
            except BadCell as error:
                other = "" if source.second is None else f"with {shown(row.text(source.second))} as its end "
                row.fault(source.first, f"{other}{error}")
                is_read = False
        return found if is_read else None

    def _day(self, cell: Cell) -> str:
        text = date_text(cell, self.day_zero)
        self.calendar.days_in(text)
        return text

    def _range_text(self, row: SheetRow, source: WindowColumns) -> str:
        if source.second is None and not source.lone_end:
            self._refuse_range_turned_date(row, source)
            return row.text(source.first)
        opens, closes = (moment_text(row.cell(end), self.day_zero) for end in (source.first, source.second))
        if source.lone_end:
            return self._open_ended(opens, source.lone_end)
        if not opens or not closes:
            raise BadCell("is half a window; fill in both ends, or neither")
        if opens.isdigit() and closes.isdigit() and int(closes) > 24 and "0" not in (opens[0], closes[0]):
            raise BadCell("could be minutes, dates or clock times; write times like 08:00 and dates like 2027-01-05")
        return opens if opens == "-" or opens.casefold() in words("closed") else f"{opens} - {closes}"

    def _open_ended(self, moment: str, end: str) -> str:
        """From or until a time on each day, or a date in the horizon."""
        first, last = "00:00", "24:00"
        if re.search(DATE, plain_words(moment)):
            start, has_time = self.calendar.start, ":" in moment
            first = f"{start}{' 00:00' * has_time}"
            last = f"{start + datetime.timedelta(len(self.calendar.days) - 1)}{' 24:00' * has_time}"
        return f"{moment} - {last}" if end == "from" else f"{first} - {moment}"

    def _refuse_range_turned_date(self, row: SheetRow, source: WindowColumns) -> None:
        cell = row.cell(source.first)
        if not isinstance(cell, datetime.date) or isinstance(cell, datetime.datetime):
            return
        day, days = (cell - self.calendar.start).days, len(self.calendar.days)
        margin = 0 if isinstance(cell, YearlessDate) else FAR_DAYS
        if source.day or not -margin <= day < days + margin:
            raise BadCell(f"(cell {column_letter(source.first)}{row.number}) {BECAME_A_DATE}")


def moment_text(cell: Cell, day_zero: datetime.date) -> str:
    """Excel keeps dates and times as counts of days, which show when a cell has lost its format."""
    if isinstance(cell, float) and 0 < cell < 1:
        return cell_text(datetime.timedelta(days=cell))
    if isinstance(cell, float) and 40_000 <= cell < 70_000 and cell % 1:
        return cell_text(
            datetime.datetime.combine(day_zero, datetime.time()) + datetime.timedelta(minutes=round(cell * 1440))
        )
    return cell_text(cell)


def date_text(cell: Cell, day_zero: datetime.date) -> str:
    text = cell_text(cell).removesuffix(" 00:00").removesuffix(" 00:00:00")
    return str(day_zero + datetime.timedelta(days=int(text))) if re.fullmatch(r"[4-6]\d{4}", text) else text
