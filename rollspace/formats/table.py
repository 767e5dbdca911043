"""Rows of cells from a CSV file or a workbook, however it was saved."""

import codecs
import csv
import io
import itertools
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from rollspace.formats.cells import HEADER_WITHIN, Marks, Row, column_letter, tidy
from rollspace.formats.frames import Frame
from rollspace.formats.mistakes import NEVER_CALCULATED, Mistakes
from rollspace.formats.open_files import File
from rollspace.formats.text import TextFile, first_bytes, open_text

DELIMITERS = "\t;|,"  # in a tie the comma loses, since it also occurs in names and numbers
OLD_OFFICE_MARK = bytes.fromhex("d0cf11e0")
OTHER_FORMATS = {
    rb"opendocument\.spreadsheet|META-INF/manifest\.xml": "an OpenDocument spreadsheet (.ods)",
    rb"xl/(_rels/)?workbook\.bin": "a binary workbook (.xlsb)",
    rb"Index/[\w/-]+\.iwa": "a Numbers document",
    rb"(?i)\A[^\0]*(<table|office:spreadsheet)": "a web page or an XML spreadsheet",
}


@dataclass(frozen=True)
class Table:
    """`rows()` goes through every row from the first, empty ones too, so that positions are the sheet's own."""

    path: File | Frame
    rows: Callable[[], Iterator[Row]]
    delimiter: str | None  # None in a workbook or a program's table
    marks: Marks = field(default_factory=Marks)

    def number(self, index: int) -> int:
        """Of the row at this index of `rows()`. A program counts its table's rows from 0, without the headings."""
        return index - 1 if isinstance(self.path, Frame) else index + 1

    def require_calculated(self, is_read: Callable[[int, int], bool] = lambda row, column: True) -> None:
        for row, column in self.marks.uncalculated:
            if is_read(row, column):
                Mistakes(self.path).stop(f"cell {column_letter(column)}{row}", NEVER_CALCULATED)


def is_workbook(path: File) -> bool:
    head = first_bytes(path)
    if head.startswith(OLD_OFFICE_MARK):
        Mistakes(path).stop("", "this is an .xls workbook or has a password; save it as .xlsx without one, or as CSV")
    is_archive = head.startswith(b"PK\x03\x04")
    for mark, kind in OTHER_FORMATS.items():
        if re.search(mark, head) and (is_archive or head.lstrip(codecs.BOM_UTF8).lstrip().startswith(b"<")):
            Mistakes(path).stop("", f"this is {kind}, which is not read; save it as .xlsx or as CSV")
    return is_archive


def open_table(
    path: File,
    *,
    is_header: Callable[[Row], int] | None = None,
    encoding: str | None = None,
    worksheet: str | None = None,
    preview: Callable[[Row], None] | None = None,
) -> Table:
    """`is_header` picks the delimiter or the worksheet under which a header is found; it may give a score.

    A workbook is read whole here; `preview` sees each of its rows on the way, and may raise to end a long read.
    """
    if is_workbook(path):
        from rollspace.formats.workbook import read_workbook

        rows, marks = read_workbook(path, is_header, worksheet, preview)
        return Table(path, lambda: iter(rows), None, marks)
    file = open_text(path, encoding)
    delimiter = _delimiter(file.head(), is_header)
    return Table(path, lambda: _csv_rows(file, delimiter), delimiter)


def _declared_delimiter(line: str) -> str | None:
    """Excel's own convention: a first line of `sep=;`."""
    match = re.match(r'"?sep=([^\w\n"])', line, re.IGNORECASE)
    return match[1] if match else None


def _delimiter(head: str, is_header: Callable[[Row], int] | None) -> str:
    def evidence(delimiter: str) -> tuple[bool, int]:
        reader = csv.reader(io.StringIO(head), delimiter=delimiter, skipinitialspace=True)
        rows: list[Row] = [list(map(tidy, row)) for row in itertools.islice(reader, HEADER_WITHIN)]
        return is_header is not None and any(map(is_header, rows)), sum(len(row) > 1 for row in rows)

    best = max(DELIMITERS, key=evidence)
    return _declared_delimiter(head) or (best if any(evidence(best)) else ",")


def _csv_rows(file: TextFile, delimiter: str) -> Iterator[Row]:
    record: list[str] = []

    def lines() -> Iterator[str]:
        for index, line in enumerate(file.lines()):
            record.append("\n" if index == 0 and _declared_delimiter(line) else line)
            yield record[-1]

    number = 1
    try:
        for row in csv.reader(lines(), delimiter=delimiter, skipinitialspace=True):
            # The lenient reader forgives a space after a quote, but lets an open quote swallow the rows below.
            if len(record) > 1 or (row and row[-1].endswith("\n")):
                list(csv.reader(record, delimiter=delimiter, skipinitialspace=True, strict=True))
            yield list(map(tidy, row))
            record.clear()
            number += 1
    except csv.Error:
        Mistakes(file.path).stop(f"row {number}", 'a quote (") is opened and never closed; close it or remove it')
