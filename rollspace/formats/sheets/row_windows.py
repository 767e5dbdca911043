"""Gathers each row's windows from whichever columns the sheet has for them."""

import datetime
import functools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from rollspace.formats.cells import Cell, YearlessDate, cell_text, column_letter
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.clock import DAY, NOT_A_RANGE, read_range, shows_24_hours
from rollspace.formats.sheets.columns import Vocabulary
from rollspace.formats.sheets.dates import DATE, day_first_in
from rollspace.formats.sheets.fleet import Fleet
from rollspace.formats.sheets.languages import Translator, fold, key_of, plain_words, words
from rollspace.formats.sheets.layout.grid import SheetRow
from rollspace.formats.sheets.layout.header import Header, WindowColumns
from rollspace.formats.sheets.windows.combining import Lender, Statement, combined, doubts
from rollspace.formats.sheets.windows.grammar import BECAME_A_DATE, Calendar
from rollspace.formats.sheets.windows.times import Times, Window, whole_days
from rollspace.formats.wording import listed

FAR_DAYS = 60  # from the horizon; a date cell further off than this was not typed as a date
THE_DATE = "the date"  # the series of the date column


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
        translator = Translator([*header.headings, *texts], fleet.settings.language)
        # Without a start the fleet file has a mistake already, and any date serves to find the sheet's.
        start = fleet.instance.start or datetime.date(2000, 1, 3)
        is_24_hours = any(shows_24_hours(plain_words(text).replace("to", "-")) for text in hours)
        self.calendar = Calendar(start, fleet.instance.horizon, day_first, translator, is_24_hours)
        self.sources = [source for each in header.windows if (source := self._with_english_day(each, mistakes))]
        if len(self.sources) == len(header.windows):
            header.windows = self.sources
        self._is_bare_date = self._is_order_date = False
        self._settle_date_column(rows, vocabulary)
        self._warn_of_night_cells(rows)
        self._warned: set[str] = set()
        self._combined = functools.cache(functools.partial(combined, horizon=self.calendar.days))
        self._doubts = functools.cache(lambda said: list(doubts(said, self.calendar.days)))
        self._lender = Lender()
        counts = Counter(row.text("order") for row in rows)
        for row in reversed([row for row in rows if counts[row.text("order")] > 1]):
            quiet = replace(row, mistakes=Mistakes(mistakes.source))  # its mistakes wait for its turn
            self._lender.note(row.text("order"), self._read(quiet) or [])

    def _with_english_day(self, source: WindowColumns, mistakes: Mistakes) -> WindowColumns | None:
        try:
            if source.day:
                self.calendar.days_in(source.day)
            return replace(source, day=self.calendar.translator.english(source.day))
        except BadCell as error:
            mistakes.add(self.header.where, f"heading {shown(self.header.heading(source.first))} {error}")
            return None

    def _settle_date_column(self, rows: Sequence[SheetRow], vocabulary: Vocabulary) -> None:
        """Under a bare "date", a day before the week shows that the column says when the orders came in."""
        header = self.header
        if "date" not in header.columns:
            return
        heading = header.headings[header.columns["date"]]
        spelling, cells = vocabulary.spelling(heading), {row.cell("date") for row in rows} - {""}
        self._is_bare_date = key_of(heading) in words("any_date") and not vocabulary.is_settled(heading)
        self._is_order_date = self._is_bare_date and not all(map(self._is_in_or_after_week, cells))
        if header.windows:
            gives_day = spelling in ("date", "day") and any(not each.day for each in header.windows)
            is_note = self._is_order_date and not gives_day
        else:
            is_note = self._is_bare_date and spelling != "day"
        if is_note:
            del header.columns["date"]

    def _is_in_or_after_week(self, cell: Cell) -> bool:
        try:
            return min(self.calendar.days_in(date_text(cell, self.day_zero))) >= 0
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

    def of(self, row: SheetRow) -> tuple[Window, ...] | None:
        """Sorted; None where the row says nothing of time."""
        if not (own := self._read(row)):
            return None if own == [] else ()
        said = self._without_order_date(row, self._lender.completed(row.text("order"), own))
        for members, reading in self._doubts(said):
            self._warn_once(row, f"{self._headings(members)} {reading}")
        hours = [each for each in said if each.source.series != THE_DATE]
        if hours and not any(each.times.slots for each in hours):
            row.fault(hours[0].source.first, "leaves no day open; give a time range, or empty the cells for any time")
            return ()
        return tuple(self._combined(said) or self._no_time(row, said))

    def _read(self, row: SheetRow) -> list[Statement] | None:
        """None after a mistake."""
        said, mistakes = [], len(row.mistakes.found)
        if date := row.read("date", self._date):
            said.append(Statement(WindowColumns("", self.header.columns["date"], series=THE_DATE), date))
        for source in self.sources:
            if row.cell(source.first) != "" or row.cell(source.second) != "":
                try:
                    said.append(self._statement(source, self._range_text(row, source)))
                except BadCell as error:
                    other = "" if source.second is None else f"with {shown(row.text(source.second))} as its end "
                    row.fault(source.first, f"{other}{error}")
        return said if len(row.mistakes.found) == mistakes else None

    def _date(self, cell: Cell) -> Times:
        text = date_text(cell, self.day_zero)
        self.calendar.days_in(text)  # refuses hours
        return self.calendar.times(text)

    def _statement(self, source: WindowColumns, text: str) -> Statement:
        times = self.calendar.times(text)
        if source.day and times.is_only_days:  # as when Excel takes 8-12 for a date
            raise BadCell(f"is a date, which {NOT_A_RANGE}")
        days = self.calendar.days_in(source.day) if source.day else ()
        return Statement(source, times, frozenset(days), is_closed=fold(text) in words("closed"))

    def _without_order_date(self, row: SheetRow, said: list[Statement]) -> tuple[Statement, ...]:
        """A bare "date" gives way to the dates of other columns and, if it is the order's, to their weekdays."""
        others = tuple(each for each in said if each.source.series != THE_DATE)
        is_outdone = any(each.times.dates or (self._is_order_date and each.names_days) for each in others)
        if not (self._is_bare_date and is_outdone) or len(others) == len(said):
            return tuple(said)
        if not self._is_order_date and self._combined(others) != self._combined(tuple(said)):
            cure = 'if it is the day of delivery, head it "delivery date"'
            heading = shown(self.header.heading(self.header.columns["date"]))
            self._warn_once(row, f"{heading} is passed over where other columns give dates; {cure}")
        return others

    def _no_time(self, row: SheetRow, said: Sequence[Statement]) -> list[Window]:
        """A mistake, unless the order may be for another week. Then it gets a day there, and stays unserved."""
        dated = [each.times.dates for each in said if each.times.dates]
        if not dated and said[0].source.series == THE_DATE and said[0].times.days.isdisjoint(self.calendar.days):
            return whole_days(said[0].times.days)
        first, last = max(map(min, dated), default=0), min(map(max, dated), default=0)
        outside = [day for day in (first, last) if first <= last and day not in self.calendar.days]
        if outside:
            if first < len(self.calendar.days) and last >= 0:
                cause = f"{self._headings(said)} leave no time in the days that are planned"
                row.mistakes.warn(row.where, f"{cause}; correct one of them, or plan the order in another week")
            return whole_days(outside[:1])
        cause = f"no time suits {self._headings(said)} together"
        if said[0].source.series == THE_DATE and row.text("date") and self._combined(tuple(said[1:])):
            cause = f"it is to be delivered on {row.text('date')}, but has no hours on that day under "
            cause += self._headings(said[1:])
        cure = "correct one, list it in notes under [sheet] in the fleet file or, if either will do, put both in a cell"
        row.mistakes.add(row.where, f"{cause}; {cure}")
        return []

    def _headings(self, said: Sequence[Statement]) -> str:
        ends = (end for each in said for end in (each.source.first, each.source.second) if end is not None)
        return listed([shown(self.header.heading(column)) for column in sorted(set(ends))], 10)

    def _warn_once(self, row: SheetRow, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            row.mistakes.warn(row.where, message)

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
