"""A sheet as CSV that a spreadsheet program opens safely."""

import csv
import io
import math
import re
from functools import lru_cache

from rollspace.report.sheets import Listing, Value

# Opened with another separator, a file has a new cell after each semicolon, tab or line break, quoted or not.
_FORMULA_START = re.compile(r'^(?=\s*[=+@-])|(?:;|(?<=\S) *[\t\r\n]+)(?=[\s"]*[=+@-])')


def as_csv(sheet: Listing) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(map(_cell, sheet.columns))
    writer.writerows(map(_cell, row) for row in sheet.rows)
    # Without the byte-order mark Excel assumes the local code page.
    return text.getvalue().encode("utf-8-sig", errors="replace")


@lru_cache(maxsize=8192)  # most cells repeat: routes, dates, clock times
def _cell(value: Value) -> str:
    if isinstance(value, str):
        return _FORMULA_START.sub(r"\g<0>'", value)
    if value is None or value == math.inf:
        return ""
    return f"{value:.6f}".rstrip("0").rstrip(".")
