"""Rows from an xlsx workbook, with merged cells filled in."""

import datetime
import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from pipeline.errors import InputError
from pipeline.model.instance import MAX_FILE_BYTES
from rollspace.formats.cells import HEADER_WITHIN, Cell, Row, tidy
from rollspace.formats.mistakes import Mistakes, did_you_mean, shown

MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*>[^<]*</f>(?:<v ?/>|<v></v>)?</c>')


class _StringsOnDemand:
    """A workbook's table of texts, parsed only as far as it is asked for, so a huge one can be refused early."""

    def __init__(self, source: IO[bytes]) -> None:
        self._entries = (node for _, node in iterparse(source) if node.tag == f"{{{SHEET_MAIN_NS}}}si")
        self._texts: list[str] = []

    def __getitem__(self, index: int) -> str:
        for node in itertools.islice(self._entries, max(0, index + 1 - len(self._texts))):
            plain = len(node) == 1 and len(node[0]) == 0
            self._texts.append((node[0].text or "") if plain else Text.from_tree(node).content)
            node.clear()
        return self._texts[index]


class _UnsizedSheet(ReadOnlyWorksheet):
    """Some programs state a wrong size, which would cut rows off, or none, which openpyxl reads the sheet to find."""

    def _get_size(self) -> None:
        pass


class _Reader(ExcelReader):
    def read_worksheets(self) -> None:
        for entry, part in self.parser.find_sheets():
            if "chartsheet" not in part.Type:
                sheet = _UnsizedSheet(self.wb, entry.name, part.target, self.shared_strings)
                sheet.sheet_state = entry.state
                self.wb._sheets.append(sheet)

    def read_strings(self) -> None:
        if (part := self.package.find(SHARED_STRINGS)) is not None:
            self.shared_strings = _StringsOnDemand(self.archive.open(part.PartName[1:]))


def read_workbook(
    path: Path, is_header: Callable[[Row], bool] | None, worksheet: str | None, preview: Callable[[Row], None] | None
) -> list[Row]:
    mistakes = Mistakes(path)
    try:
        # An open file rather than a path, since openpyxl would judge a path by its ending.
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it drops
            reader = _Reader(file, read_only=True, data_only=True, keep_links=False)
            if sum(part.file_size for part in reader.archive.infolist()) > MAX_FILE_BYTES:
                mistakes.stop("", f"unpacked, it is over the limit of {MAX_FILE_BYTES // 10**6} MB a file; split it")
            reader.read()
            sheet = _choose(reader.wb.worksheets, is_header, worksheet, mistakes)
            rows = []
            for row in _rows(sheet):
                rows.append(row)
                if preview is not None:
                    preview(row)
            with sheet._get_source() as source:
                return _completed(rows, source.read(), mistakes)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, the XML parser or anywhere in openpyxl
        cause = shown(str(error) or type(error).__name__)
        mistakes.stop("", f"this is not a readable xlsx workbook ({cause}); save it again as .xlsx or as CSV")


def _choose(sheets: list[Any], is_header: Callable[[Row], bool] | None, name: str | None, mistakes: Mistakes) -> Any:
    if name is not None:
        by_title = {sheet.title.strip().casefold(): sheet for sheet in sheets}
        if name.strip().casefold() not in by_title:
            titles = [sheet.title for sheet in sheets]
            cure = did_you_mean(name, titles, f"it has {', '.join(map(shown, titles))}")
            mistakes.stop("", f"there is no worksheet {shown(name)}; {cure}")
        return by_title[name.strip().casefold()]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    tops = [(sheet, list(itertools.islice(_rows(sheet), HEADER_WITHIN))) for sheet in visible]
    headed = [sheet for sheet, top in tops if is_header is not None and any(map(is_header, top))]
    if len(headed) > 1:
        mistakes.stop(
            "",
            f"the worksheets {', '.join(shown(sheet.title) for sheet in headed)} all look like the table to read; "
            "keep one or, for orders, set worksheet under [sheet] in the fleet file",
        )
    return (headed or [sheet for sheet, top in tops if any(top)] or visible)[0]


def _rows(sheet: Any) -> Iterator[Row]:
    for cells in sheet.iter_rows():
        row = list(map(_value, cells))
        while row and row[-1] == "":
            row.pop()
        yield row


def _value(cell: Any) -> Cell:
    value = cell.value
    if value is None or isinstance(value, str):
        return tidy((value or "").replace("_x000D_", ""))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        # Only the cell's format tells a whole day from its first moment.
        return value if "h" in cell.number_format.lower() else value.date()
    return value


def _completed(rows: list[Row], xml: bytes, mistakes: Mistakes) -> list[Row]:
    """Adds what openpyxl's streaming mode leaves out."""
    if match := UNCALCULATED.search(xml):
        cure = "open the workbook in a spreadsheet program and save it"
        mistakes.stop(f"cell {match[1].decode()}", f"the formula has never been calculated; {cure}")
    width = max(map(len, rows), default=0)
    for row in filter(None, rows):
        row.extend([""] * (width - len(row)))
    for reference in MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        if top <= len(rows) and left <= len(rows[top - 1]):
            value = rows[top - 1][left - 1]
            for row in filter(None, rows[top - 1 : bottom]):
                row[left - 1 : right] = [value] * len(row[left - 1 : right])
    return rows
