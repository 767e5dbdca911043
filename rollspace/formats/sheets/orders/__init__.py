"""Orders from a sheet: finds its header, checks its columns and reads its rows."""

from pathlib import Path

from pipeline.model.instance import Order
from rollspace.formats.cells import HEADER_WITHIN, Cell, Row
from rollspace.formats.mistakes import CATEGORY_LIMIT, ORDER_LIMIT, Limit, Mistakes
from rollspace.formats.sheets.fleet.file import FleetFile
from rollspace.formats.sheets.layout.columns import Vocabulary
from rollspace.formats.sheets.layout.naming import lay_out
from rollspace.formats.sheets.layout.sheet import Sheet
from rollspace.formats.sheets.layout.unplanned import refuse_unplanned
from rollspace.formats.sheets.layout.unread import warn_of_unread_columns
from rollspace.formats.sheets.orders.book import OrderBook
from rollspace.formats.sheets.windows.rows import RowWindows
from rollspace.formats.table import open_table
from rollspace.formats.wording import listed

SPARE_ROWS = 100  # for comments and totals, which the early count cannot tell from orders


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


def open_sheet(path: Path, fleet: FleetFile, mistakes: Mistakes) -> Sheet:
    settings = fleet.settings
    vocabulary = Vocabulary(settings.columns, settings.notes)
    table = open_table(
        path,
        is_header=vocabulary.header_score,
        encoding=settings.encoding,
        worksheet=settings.worksheet,
        preview=_EarlyCount(vocabulary, mistakes),
    )
    count = _EarlyCount(vocabulary, mistakes)
    rows: list[Row] = []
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
        mistakes.stop("", f"there are no orders below the header in row {sheet.number}; add one row an item")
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
        book.amounts.warn_of_short_service()
        _warn_of_empty_measures(sheet)
    return orders


def _warn_of_empty_measures(sheet: Sheet) -> None:
    for column in sheet.measures.values():
        given = {row.text("order") for row in sheet.rows if row.text(column)}
        if empty := list(dict.fromkeys(row.text("order") for row in sheet.rows if row.text("order") not in given)):
            cause = f"column {sheet.shown(column)} is empty for order {listed(empty, 10)}"
            sheet.mistakes.warn("", f"{cause}, which counts as 0; fill it in")


def _check_workbook(sheet: Sheet) -> None:
    numbers, notes = {row.number for row in sheet.rows}, sheet.notes
    sheet.table.require_calculated(lambda row, column: row in numbers and column not in notes)
    if hidden := [row.where for row in sheet.rows if row.number in sheet.table.marks.hidden_rows]:
        cure = 'to leave a row out, delete it or begin it with "# "'
        sheet.mistakes.warn(listed(hidden, 5), f"hidden or filtered out, but planned; {cure}")
