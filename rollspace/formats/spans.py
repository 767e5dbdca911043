"""Pairs of minutes: the horizon, windows, periods and working hours."""

from typing import Any

from pipeline.model.instance import Span
from rollspace.formats.fields import BEYOND_LARGEST, Fields, is_number, is_too_large
from rollspace.formats.mistakes import shown


def read_span(value: Any, what: str, fields: Fields, cure: str = "count both in minutes from day 0") -> Span | None:
    """`cure` is for a span that ends before it starts."""
    if not (isinstance(value, list | tuple) and len(value) == 2):
        fields.fault(f"{what} is {shown(value)}; write two numbers of minutes, like [480, 1020]")
    elif any(map(is_too_large, value)):
        smaller = "write minutes from day 0; for no end, 1e9 will do"
        fields.fault(f"{what} is [{shown(value[0])}, {shown(value[1])}], {BEYOND_LARGEST}; {smaller}")
    elif not all(map(is_number, value)):
        fields.fault(f"{what} is [{shown(value[0])}, {shown(value[1])}]; write two finite numbers of minutes")
    elif value[0] > value[1]:
        fields.fault(f"{what} [{value[0]:g}, {value[1]:g}] ends before it starts; {cure}")
    else:
        return float(value[0]), float(value[1])
    return None


def read_spans(fields: Fields, key: str, noun: str) -> tuple[Span, ...]:
    spans = (read_span(value, f"{noun} {number}", fields) for number, value in enumerate(fields.sequence(key), 1))
    return tuple(span for span in spans if span is not None)
