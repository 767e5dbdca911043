"""Orders from a sheet: finds its header, checks its columns and reads its rows."""

from pathlib import Path

from pipeline.model.instance import MAX_CATEGORIES, MAX_ORDERS, Order
from rollspace.formats.cells import HEADER_WITHIN, Cell, Row
from rollspace.formats.mistakes import TOO_MANY_CATEGORIES, TOO_MANY_ORDERS, Mistakes
from rollspace.formats.sheets.columns import Vocabulary
from rollspace.formats.sheets.fleet import Fleet
from rollspace.formats.sheets.layout.grid import SheetRow, body_rows
from rollspace.formats.sheets.layout.header import Header
from rollspace.formats.sheets.layout.naming import find_header
from rollspace.formats.sheets.layout.unplanned import refuse_unplanned
from rollspace.formats.sheets.layout.unread import warn_of_unread_columns
from rollspace.formats.sheets.orders.amounts import Amounts
from rollspace.formats.sheets.orders.book import OrderBook
from rollspace.formats.sheets.row_windows import RowWindows
from rollspace.formats.table import Table, open_table
from rollspace.formats.wording import listed

SPARE_ROWS = 100  # for comments and totals, which the early count cannot tell from orders


class _EarlyCount:
    """Sees rows as they are read, and stops a file that is plainly past a limit before it fills the memory."""

    def __init__(self, vocabulary: Vocabulary, mistakes: Mistakes) -> None:
        self.vocabulary, self.mistakes = vocabulary, mistakes
        self.rows = 0
        self.counts: list[tuple[int, set[Cell], int, str]] = []

    def __call__(self, row: Row) -> None:
        self.rows += 1
        if not self.counts and self.rows <= HEADER_WITHIN and self.vocabulary.header_score(row):
            best = {name: next(iter(each.items())) for name, each in self.vocabulary.candidates(row).items()}
            named = {name: column for name, (column, meaning) in best.items() if meaning.is_sure or name == "order"}
            limits = {"order": (MAX_ORDERS, TOO_MANY_ORDERS), "category": (MAX_CATEGORIES, TOO_MANY_CATEGORIES)}
            self.counts = [(named[name], set(), *limit) for name, limit in limits.items() if name in named]
        for column, seen, most, complaint in self.counts:
            seen.update(row[column : column + 1])
            if len(seen) > most + SPARE_ROWS:
                self.mistakes.stop("", complaint)


def read_orders(path: Path, fleet: Fleet, mistakes: Mistakes) -> tuple[tuple[Order, ...], Header]:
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
            find_header(rows, vocabulary, fleet, mistakes)  # raises, since the columns that are needed are not there
        rows.append(row)
    header = find_header(rows, vocabulary, fleet, mistakes)
    body = body_rows(rows, header, table.delimiter is not None)
    if len({row.text("order") for row in body} - {""}) > MAX_ORDERS:
        mistakes.stop("", TOO_MANY_ORDERS)
    if not body and not mistakes.found:
        mistakes.stop("", f"there are no orders below the header in row {header.number}; add one row an item")
    _check_workbook(table, body, header)
    windows = RowWindows(body, header, fleet, table.marks.day_zero)
    refuse_unplanned(body, header, fleet)
    if not mistakes.found:  # or a misspelt heading would be named twice
        warn_of_unread_columns(body, header, fleet)
    amounts = Amounts(body, header, fleet.instance.load_unit, settings.decimal, table.delimiter)
    book = OrderBook(header, fleet, amounts, windows, table.marks.merged_into)
    for line in body:
        book.add(line)
    orders = book.orders()
    if not mistakes.found:
        amounts.warn_of_short_service()
        _warn_of_empty_measures(body, header)
    return orders, header


def _warn_of_empty_measures(body: list[SheetRow], header: Header) -> None:
    for column in header.measures.values():
        given = {row.text("order") for row in body if row.text(column)}
        if empty := list(dict.fromkeys(row.text("order") for row in body if row.text("order") not in given)):
            cause = f"column {header.shown(column)} is empty for order {listed(empty, 10)}"
            header.mistakes.warn("", f"{cause}, which counts as 0; fill it in")


def _check_workbook(table: Table, body: list[SheetRow], header: Header) -> None:
    numbers, notes = {row.number for row in body}, header.notes
    table.require_calculated(lambda row, column: row in numbers and column not in notes)
    if hidden := [row.where for row in body if row.number in table.marks.hidden_rows]:
        cure = 'to leave a row out, delete it or begin it with "# "'
        header.mistakes.warn(listed(hidden, 5), f"hidden or filtered out, but planned; {cure}")
