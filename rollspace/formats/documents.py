"""Parses JSON and TOML, puts a mistake in their syntax in plain words, and reads a document's version."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from rollspace.formats.fields import as_text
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
        mistakes.stop(where, f"{shown(line)} is not valid TOML ({match[1].lower()}); {_toml_cure(line, match[1])}")
    except (RecursionError, ValueError):
        mistakes.stop("", "not valid TOML: it is nested too deeply or holds an endless number; write it again")


def _toml_cure(line: str, cause: str) -> str:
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


class _WithRepeats(dict[str, Any]):
    repeated: list[str]


def _remember_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    plain = dict(pairs)
    if len(plain) == len(pairs):
        return plain
    marked = _WithRepeats(plain)
    marked.repeated = [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]
    return marked


def parse_json(text: str, mistakes: Mistakes) -> Any:
    try:
        return json.loads(text, object_pairs_hook=_remember_repeats)
    except json.JSONDecodeError as error:
        mistakes.stop(f"line {error.lineno}, column {error.colno}", f"not valid JSON: {_json_cure(error)}")
    except (RecursionError, ValueError):
        mistakes.stop("", "not valid JSON: it is nested too deeply or holds an endless number; write it again")


def _json_cure(error: json.JSONDecodeError) -> str:
    before, after = error.doc[max(0, error.pos - 200) : error.pos].rstrip(), error.doc[error.pos : error.pos + 200]
    if not after.strip():
        return "the text ends too early; check that the whole file was saved"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments; remove this one"
    if re.match(r",\s*[]}]", after) or (before.endswith(",") and after[0] in "]}"):
        return "a comma comes before a closing bracket; remove it"
    if after[0] in "'\u2018\u2019\u201c\u201d":
        return 'text needs straight double quotes; write "like this"'
    return f"{error.msg.removesuffix(' at').lower()} at {shown(after[:20])}; check the commas, quotes and brackets"


def as_json(value: Any) -> Any:
    """A program's document in the types that JSON gives. An array has no null, so there infinity stands for it."""
    if isinstance(value, Mapping):
        return {as_json(key): as_json(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        is_plain = set(map(type, value)) <= {int, float, str, type(None)}  # as a matrix's rows mostly are
        return list(value) if is_plain else [as_json(each) for each in value]
    if not hasattr(value, "__array__"):
        return value
    array = np.asanyarray(value)
    if array.dtype.kind in "mM":  # or a time would turn into a count of some unit
        array = array.astype(str)
    elif array.dtype.kind == "f":
        array = array.astype(float, copy=False)
        array = np.ma.masked_where(np.isposinf(array), array) if array.ndim else array
    return as_json(array.tolist()) if array.dtype.kind == "O" else array.tolist()


def read_version(document: object, formats: Mapping[int, str], mistakes: Mistakes) -> int:
    """Stops at another kind of file or a newer version, whose keys would only give a flood of false mistakes."""
    expected = formats[max(formats)]
    if not isinstance(document, dict):
        mistakes.stop("", f'the file holds {shown(document)}; write one object with "format": "{expected}"')
    given = document.get("format")
    for number, name in formats.items():
        if name == given:
            return number
    if given is None:
        mistakes.stop("", f'"format" is missing; if this is a {expected} file, add "format": "{expected}"')
    family, _, version = str(as_text(given)).partition("/")
    if family == expected.partition("/")[0] and re.fullmatch(r"[1-9][0-9.]*", version):
        mistakes.stop("", f'format {shown(given)} is newer than "{expected}", which this version reads; upgrade it')
    kinds = {"rollspace": "an instance", "rollspace-plan": "a plan"}
    if family in kinds and family != expected.partition("/")[0]:
        wanted = kinds[expected.partition("/")[0]]
        mistakes.stop("", f"this is {kinds[family]}, where {wanted} belongs; check the order of the files")
    mistakes.stop("", f'"format" is {shown(given)}; write "{expected}"')
