"""Parses a fleet file or a study file, and puts a mistake in its TOML in plain words."""

import re
import tomllib
from typing import Any

from rollspace.formats.mistakes import Mistakes, shown


def parse_toml(text: str, mistakes: Mistakes) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        match = re.fullmatch(r"(.*) \(at line (\d+), column (\d+)\)", str(error), re.DOTALL)
        if match is None:
            mistakes.stop("", f"not valid TOML: {error}; check that every bracket and quote is closed")
        line = text.split("\n")[int(match[2]) - 1].strip()
        where = f"line {match[2]}, column {match[3]}"
        mistakes.stop(where, f"{shown(line)} is not valid TOML ({match[1].lower()}); {_cure(line, match[1])}")
    except (RecursionError, ValueError):
        mistakes.stop("", "not valid TOML: it is nested too deeply or holds an endless number; write it again")


def _cure(line: str, cause: str) -> str:
    cures = (
        (r"[\u2018\u2019\u201c\u201d]", 'use straight quotes, "like this"'),
        (r"\\", "write paths with / in place of \\"),
        (r"^(periods|hours|windows)\b", 'put days and times in quotes, like "mon-fri 05:00-18:00"'),
        (r"^start\s*=\s*[^\W\d]", 'put a depot\'s id in "quotes"; write a date like start = 2027-01-04'),
        (r"^start\b", "write the date as year-month-day, like start = 2027-01-04"),
        (r"=\s*-?\d+[, ]\d", "write numbers with a decimal point and no thousands separator"),
        (r"(?i)=\s*(true|false|yes|no)\b", "write true or false, in small letters"),
    )
    if "overwrite" in cause or "twice" in cause:
        return "it is given twice; keep one"
    return next((cure for sign, cure in cures if re.search(sign, line)), 'write key = value, with text in "quotes"')
