"""Orders from a sheet: finds its header, checks its columns and reads its rows."""

import re
from functools import partial

from pipeline.model.instance import Order
from rollspace.formats.cells import HEADER_WITHIN, Cell, Row
from rollspace.formats.frames import EXACT_BELOW, Frame
from rollspace.formats.mistakes import CATEGORY_LIMIT, ORDER_LIMIT, Limit, Mistakes
from rollspace.formats.open_files import File
from rollspace.formats.sheets.fleet.file import FleetFile
from rollspace.formats.sheets.layout.columns import Vocabulary, folded
from rollspace.formats.sheets.layout.naming import lay_out
from rollspace.formats.sheets.layout.phrases import COLLECT, says
from rollspace.formats.sheets.layout.sheet import Sheet, as_column
from rollspace.formats.sheets.layout.unplanned import refuse_unplanned
from rollspace.formats.sheets.layout.unread import warn_of_unread_columns
from rollspace.formats.sheets.orders.book import OrderBook
from rollspace.formats.sheets.orders.measures import warn_of_empty_measures
from rollspace.formats.sheets.windows.rows import RowWindows
from rollspace.formats.table import Table, open_table
from rollspace.formats.wording import listed

SPARE_ROWS = 100  # for comments and totals, which the early count cannot tell from orders
_FORMATTED_NUMBER = re.compile(r"[1-9]\d{0,2}([ ,.']\d{3})+([.,]00?)?|\d+[.,]00?")


class _EarlyCount:
    """Sees rows as they are read, and stops a file that is plainly past a limit before it fills the memory."""

    def __init__(self, vocabulary: Vocabulary, mistakes: Mistakes) -> None:
        self.vocabulary, self.mistakes = vocabulary, mistakes
        self.rows = 0
        self.counts: list[tuple[int, set[Cell], Limit]] = []

    def __call__(self, row: Row) -> None:
        self.rows += 1
        if not self.counts and self.rows <= HEADER_WITHIN and self.vocabulary.header_score(row):
            best = {name: next(iter(each.items())) for name, each in self.vocabulary.candidates(row).items()}
            named = {name: column for name, (column, meaning) in best.items() if meaning.is_sure or name == "order"}
            limits = {"order": ORDER_LIMIT, "category": CATEGORY_LIMIT}
            self.counts = [(named[name], set(), limit) for name, limit in limits.items() if name in named]
        for column, seen, limit in self.counts:
            seen.update(row[column : column + 1])
            self.mistakes.stop_beyond(limit, len(seen) - SPARE_ROWS)


def _is_newer_load(fleet: FleetFile, heading: str) -> bool:
    is_pickup = folded(heading) == folded(fleet.settings.columns.get("pickup", "pickup"))
    return fleet.version >= 3 and (is_pickup or says(heading, f"{COLLECT} least", "goods"))


def open_sheet(path: File | Frame, fleet: FleetFile, mistakes: Mistakes) -> Sheet:
    settings = fleet.settings
    vocabulary = Vocabulary(settings.columns, settings.notes, partial(_is_newer_load, fleet))
    if isinstance(path, Frame):
        rows = path.rows(lambda headings: "order" in vocabulary.candidates(headings))
        return lay_out(rows, vocabulary, Table(path, lambda: iter(rows), None), fleet, mistakes)
    table = open_table(
        path,
        is_header=vocabulary.header_score,
        encoding=settings.encoding,
        worksheet=settings.worksheet,
        preview=_EarlyCount(vocabulary, mistakes),
    )
    count = _EarlyCount(vocabulary, mistakes)
    rows = []
    for row in table.rows():
        count(row)
        if len(rows) == HEADER_WITHIN and not count.counts:
            lay_out(rows, vocabulary, table, fleet, mistakes)  # raises, since the columns that are needed are not there
        rows.append(row)
    return lay_out(rows, vocabulary, table, fleet, mistakes)


def read_orders(sheet: Sheet) -> tuple[Order, ...]:
    mistakes = sheet.mistakes
    mistakes.stop_beyond(ORDER_LIMIT, len(sheet.texts("order") - {""}))
    if not sheet.rows and not mistakes.found:
        place = "" if isinstance(sheet.table.path, Frame) else f" in {sheet.where}"
        mistakes.stop("", f"there are no orders below the header{place}; add one row an item")
    _check_ids(sheet)
    _check_workbook(sheet)
    windows = RowWindows(sheet)
    refuse_unplanned(sheet)
    if not mistakes.found:  # or a misspelt heading would be named twice
        warn_of_unread_columns(sheet)
    book = OrderBook(sheet, windows)
    for row in sheet.rows:
        book.add(row)
    orders = book.orders()
    if not mistakes.found:
        for name in ("service", "grace"):
            book.amounts.warn_if_short(name)
        warn_of_empty_measures(sheet)
    return orders


def _check_ids(sheet: Sheet) -> None:
    for row in sheet.rows if isinstance(sheet.table.path, Frame) else ():
        if isinstance(cell := row.cell("order"), float) and abs(cell) >= EXACT_BELOW:
            row.fault_in("order", "is a float that has lost its last digits; hold the ids as text")
    formatted = (row for row in sheet.rows if _FORMATTED_NUMBER.fullmatch(row.text("order")))
    if sheet.fleet.version >= 3 and not sheet.is_named("order") and (first := next(formatted, None)):
        cure = f"format the column as text or, if the ids are right, write {as_column('order', sheet.heading('order'))}"
        first.warn(f"its id looks like a number that has been given a format, and is kept as written; {cure}")


def _check_workbook(sheet: Sheet) -> None:
    numbers, notes = {row.number for row in sheet.rows}, sheet.notes
    sheet.table.require_calculated(lambda row, column: row in numbers and column not in notes)
    if hidden := [row.where for row in sheet.rows if row.number in sheet.table.marks.hidden_rows]:
        cure = 'to leave a row out, delete it or begin it with "# "'
        sheet.mistakes.warn(listed(hidden, 5), f"hidden or filtered out, but planned; {cure}")
