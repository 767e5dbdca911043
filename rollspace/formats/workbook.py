"""Rows from an xlsx workbook, with merged cells filled in."""

import datetime
import itertools
import re
import warnings
from collections.abc import Callable, Iterator
from typing import IO, Any

from openpyxl.cell.text import Text
from openpyxl.reader.excel import ExcelReader
from openpyxl.utils import coordinate_to_tuple, range_boundaries
from openpyxl.worksheet._read_only import ReadOnlyWorksheet
from openpyxl.xml.constants import SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import iterparse

from pipeline.model.errors import InputError
from pipeline.model.instance import MAX_FILE_BYTES
from rollspace.formats.cells import HEADER_WITHIN, Cell, Marks, PaddedNumber, Position, Row, YearlessDate, tidy
from rollspace.formats.mistakes import NEVER_CALCULATED, Mistakes, did_you_mean, shown
from rollspace.formats.open_files import File

MERGED = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
UNCALCULATED = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>')
FORMULA = re.compile(rb'<c r="(\w+)"[^>]*><f[^>]*(?:/>|>[^<]*</f>)<v>([^<]*)</v>')
RECALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"')
HIDDEN = re.compile(rb'<(?:\w+:)?row [^>]*hidden="(?:1|true)"[^>]*>')
ESCAPE = re.compile(r"_x000[Dd]_(?=\n)|_x([0-9A-Fa-f]{4})_")  # a line break of Windows is one "\n", as in CSV files
PADDING = re.compile(r'(?:[-0 ]|"[^"]*"|\\.)+')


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


class _WorkbookReader(ExcelReader):
    def read_worksheets(self) -> None:
        for entry, part in self.parser.find_sheets():
            if "chartsheet" not in part.Type:
                sheet = _UnsizedSheet(self.wb, _unescaped(entry.name), part.target, self.shared_strings)
                sheet.sheet_state = entry.state
                self.wb._sheets.append(sheet)

    def read_strings(self) -> None:
        if (part := self.package.find(SHARED_STRINGS)) is not None:
            self.shared_strings = _StringsOnDemand(self.archive.open(part.PartName[1:]))


def read_workbook(
    path: File, is_header: Callable[[Row], int] | None, worksheet: str | None, preview: Callable[[Row], None] | None
) -> tuple[list[Row], Marks]:
    mistakes = Mistakes(path)
    try:
        # An open file rather than a path, since openpyxl would judge a path by its ending.
        with path.open("rb") as file, warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions that it drops
            reader = _WorkbookReader(file, read_only=True, data_only=True, keep_links=False)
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
                return rows, _marks(rows, source.read(), reader, mistakes)
    except InputError:
        raise
    except Exception as error:  # a damaged archive fails in zipfile, zlib, the XML parser or anywhere in openpyxl
        cause = shown(str(error) or type(error).__name__)
        mistakes.stop("", f"this is not a readable xlsx workbook ({cause}); save it again as .xlsx or as CSV")


def _choose(sheets: list[Any], is_header: Callable[[Row], int] | None, name: str | None, mistakes: Mistakes) -> Any:
    if name is not None:
        by_title = {sheet.title.strip().casefold(): sheet for sheet in sheets}
        if name.strip().casefold() not in by_title:
            titles = [sheet.title for sheet in sheets]
            cure = did_you_mean(name, titles, f"it has {', '.join(map(shown, titles))}")
            mistakes.stop("", f"there is no worksheet {shown(name)}; {cure}")
        return by_title[name.strip().casefold()]
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    tops = [(sheet, list(itertools.islice(_rows(sheet), HEADER_WITHIN))) for sheet in visible]
    scores = [max(map(is_header, top), default=0) if is_header else 0 for _, top in tops]
    headed = [sheet for sheet, score in zip(visible, scores, strict=True) if score == max(scores) > 0]
    if len(headed) > 1:
        mistakes.stop(
            "",
            f"the worksheets {', '.join(shown(sheet.title) for sheet in headed)} all look like the table to read; "
            "keep one or, for orders, set worksheet under [sheet] in the fleet file",
        )
    return (headed or [sheet for sheet, top in tops if any(top)] or visible)[0]


def _rows(sheet: Any) -> Iterator[Row]:
    for cells in sheet.iter_rows():
        row = [_value(cell, sheet.parent.epoch) for cell in cells]
        while row and row[-1] == "":
            row.pop()
        yield row


def _value(cell: Any, epoch: datetime.datetime) -> Cell:
    value = cell.value
    if value is None or isinstance(value, str):
        return tidy(_unescaped(value or ""))
    if isinstance(value, datetime.datetime):
        return _moment(value, re.sub(r'"[^"]*"|\[\$[^]]*\]', "", cell.number_format.lower()), epoch)
    if type(value) in (int, float) and value >= 0 and value % 1 == 0 and cell.has_style:
        return _padded(value, cell.number_format.partition(";")[0])
    return value


def _unescaped(text: str) -> str:
    """ECMA-376 writes a UTF-16 unit that XML cannot hold as _xHHHH_, and the "_" of a literal _xHHHH_ as _x005F_."""
    if "_x" not in text:
        return text
    units = ESCAPE.sub(lambda match: chr(int(match[1], 16)) if match[1] else "", text)
    return units.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")


def _moment(value: datetime.datetime, shape: str, epoch: datetime.datetime) -> Cell:
    # Excel counts a 29 February 1900, so its first days begin one later than its epoch.
    elapsed = value - max(epoch, datetime.datetime(1899, 12, 31))
    if "h" in shape and "d" not in shape and elapsed.days < 2:  # 24:00, which is day 1
        return elapsed
    if value.time() != datetime.time() or "h" in shape:  # only the format tells a whole day from its first moment
        return value
    is_partial = ("y" in shape) != ("d" in shape)
    return YearlessDate(value.year, value.month, value.day) if is_partial else value.date()


def _padded(value: float, shape: str) -> float:
    if "00" not in shape or not PADDING.fullmatch(shape):
        return value
    parts = re.findall(r'"[^"]*"|\\.|.', shape)
    digits = list(str(int(value)).zfill(parts.count("0")))
    spare = len(digits) - parts.count("0")
    digits[: spare + 1] = ["".join(digits[: spare + 1])]
    number = PaddedNumber(value)
    number.shown = "".join(digits.pop(0) if part == "0" else part.strip('"').lstrip("\\") for part in parts).strip()
    return number


def _marks(rows: list[Row], xml: bytes, reader: _WorkbookReader, mistakes: Mistakes) -> Marks:
    """Finds what openpyxl's streaming mode leaves out, and fills the merged cells of `rows`."""
    if match := UNCALCULATED.search(xml):
        mistakes.stop(f"cell {match[1].decode()}", NEVER_CALCULATED)
    # A program that cannot calculate writes 0 for each formula, and asks for all to be calculated on opening.
    formulas = FORMULA.findall(xml) if RECALCULATE.search(reader.archive.read(reader.parser.workbook_part_name)) else []
    zeros = [coordinate_to_tuple(name.decode()) for name, value in formulas if value == b"0"]
    return Marks(
        day_zero=reader.wb.epoch.date(),
        hidden_rows=frozenset(int(number) for tag in HIDDEN.findall(xml) for number in re.findall(rb' r="(\d+)"', tag)),
        merged_into=_fill_merged(rows, xml),
        uncalculated=tuple((row, column - 1) for row, column in zeros) if len(zeros) == len(formulas) else (),
    )


def _fill_merged(rows: list[Row], xml: bytes) -> dict[Position, int]:
    width = max(map(len, rows), default=0)
    for row in filter(None, rows):
        row.extend([""] * (width - len(row)))
    merged_into: dict[Position, int] = {}
    for reference in MERGED.findall(xml):
        left, top, right, bottom = range_boundaries(reference.decode())
        if top <= len(rows) and left <= len(rows[top - 1]):
            value, columns = rows[top - 1][left - 1], range(left - 1, min(right, width))
            for number, row in enumerate(rows[top - 1 : bottom], top):
                row[left - 1 : right] = [value] * len(row[left - 1 : right])
                merged_into |= {(number, column): top for column in columns if row and number > top}
    return merged_into
