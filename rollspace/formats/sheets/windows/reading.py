"""What each column of days or hours says in a row."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import replace

from rollspace.formats.cells import Cell, YearlessDate, cell_text, column_letter, date_text, moment_text
from rollspace.formats.mistakes import shown
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.languages import Translator, fold, plain_words, words
from rollspace.formats.sheets.layout.sheet import Sheet, SheetRow, WindowColumns
from rollspace.formats.sheets.windows.clock import DAY, NOT_A_RANGE, read_range, shows_24_hours
from rollspace.formats.sheets.windows.combining import THE_DATE, Statement
from rollspace.formats.sheets.windows.dates import DATE, day_first_in
from rollspace.formats.sheets.windows.grammar import BECAME_A_DATE, Calendar
from rollspace.formats.sheets.windows.times import Times, Window

FAR_DAYS = 60  # from the horizon; a date cell further off than this was not typed as a date


class StatementReader:
    def __init__(self, sheet: Sheet) -> None:
        self.sheet, self.day_zero, fleet = sheet, sheet.table.marks.day_zero, sheet.fleet
        hours = {text for column in sheet.window_columns for text in sheet.texts(column)}
        texts = {*hours, *sheet.texts("date"), *sheet.texts("ready_from")}
        day_first = fleet.settings.day_first
        if day_first is None:
            day_first = day_first_in([*texts, *(each.day for each in sheet.windows)])
        translator = Translator([*sheet.headings, *texts], fleet.settings.language)
        # Without a start the fleet file has a mistake already, and any date serves to find the sheet's.
        start = fleet.instance.start or datetime.date(2000, 1, 3)
        is_24_hours = any(shows_24_hours(plain_words(text).replace("to", "-")) for text in hours)
        self.calendar = Calendar(start, fleet.instance.horizon, day_first, translator, is_24_hours)
        sheet.windows = [source for each in sheet.windows if (source := self._with_english_day(each))]
        self._warn_of_night_cells(sheet.rows)

    def _with_english_day(self, source: WindowColumns) -> WindowColumns | None:
        try:
            if source.day:
                self.calendar.days_in(source.day)
            return replace(source, day=self.calendar.translator.english(source.day))
        except BadCell as error:
            self.sheet.fault(f"heading {self.sheet.shown(source.first)} {error}")
            return None

    def _warn_of_night_cells(self, rows: Sequence[SheetRow]) -> None:
        """A spreadsheet takes a typed 5:00 for the morning, and the cell no longer shows that it was in doubt."""
        pairs = [(row, row.cell(each.first), row.cell(each.second)) for each in self.sheet.windows for row in rows]
        times = [(row, a, b) for row, a, b in pairs if isinstance(a, datetime.time) and isinstance(b, datetime.time)]
        if any(max(opens, closes).hour > 12 for _, opens, closes in times):
            return
        for row, opens, closes in times:
            try:
                read_range(f"{opens.hour}:{opens.minute:02}", f"{closes.hour}:{closes.minute:02}", 0.0)
            except BadCell:
                hours = f"{cell_text(opens)}-{cell_text(closes)}"
                row.warn(f"{hours} is read on the 24-hour clock; write 17:00 for 5 pm")
                return

    def read(self, row: SheetRow) -> list[Statement] | None:
        """None after a mistake."""
        said, mistakes = [], len(row.mistakes.found)
        if date := row.read("date", self.date):
            said.append(Statement(WindowColumns("", self.sheet.columns["date"], series=THE_DATE), date))
        for source in self.sheet.windows:
            if row.cell(source.first) != "" or row.cell(source.second) != "":
                try:
                    said.append(self._statement(source, self._range_text(row, source)))
                except BadCell as error:
                    other = "" if source.second is None else f"with {shown(row.text(source.second))} as its end "
                    row.fault_in(source.first, f"{other}{error}")
        return said if len(row.mistakes.found) == mistakes else None

    def date(self, cell: Cell) -> Times:
        text = date_text(cell, self.day_zero)
        self.calendar.days_in(text)  # refuses hours
        return self.calendar.times(text)

    def _statement(self, source: WindowColumns, text: str) -> Statement:
        times = self.calendar.times(text)
        if source.day and times.is_only_days:  # as when Excel takes 8-12 for a date
            raise BadCell(f"is a date, which {NOT_A_RANGE}")
        days = self.calendar.days_in(source.day) if source.day else ()
        return Statement(source, times, frozenset(days), is_closed=fold(text) in words("closed"))

    def release(self, windows: Sequence[Window], cell: Cell) -> float:
        """A day, or a day and a time. A time alone is on the day of the order's windows."""
        days, minutes = self.calendar.moment(date_text(moment_text(cell, self.day_zero), self.day_zero))
        if not days:
            days = [0] if len(self.calendar.days) == 1 else list({int(opens // DAY) for opens, _ in windows})
            if len(days) != 1:
                raise BadCell("could be on any of several days; write it like tue 10:00")
        return DAY * min(days) + minutes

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
