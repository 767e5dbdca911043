"""Benchmark files as numbered lines of numbers."""

import math
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from pipeline.model.instance import MAX_ORDERS
from rollspace.formats.cells import tidy
from rollspace.formats.fields import BEYOND_LARGEST, is_number, is_too_large
from rollspace.formats.mistakes import TOO_MANY_ORDERS, Mistakes, shown
from rollspace.formats.numbers import readings

MOST_HEADER_LINES = 50


@dataclass(frozen=True)
class Line:
    number: int
    text: str

    @property
    def where(self) -> str:
        return f"line {self.number}"

    @property
    def words(self) -> list[str]:
        return self.text.replace(";", " ").split()

    @property
    def is_numeric(self) -> bool:
        return re.fullmatch(r"[-+.,;\d\seE]+", self.text) is not None and any(map(str.isdigit, self.text))

    def numbers(self, mistakes: Mistakes, layout: str = "") -> list[float] | None:
        """None after a mistake. `layout` names the values, where their number is fixed."""
        values = []
        for word in self.words:
            value = _number(word)
            if is_too_large(value):
                mistakes.add(self.where, f"{shown(word)} is {BEYOND_LARGEST}; write a smaller number")
                return None
            if not is_number(value):
                mistakes.add(self.where, f"{shown(word)} is not a plain number; write it like 1250 or 12.5")
                return None
            values.append(value)
        if layout and len(values) != len(layout.split()):
            mistakes.add(self.where, f"found {len(values)} numbers; write these {len(layout.split())}: {layout}")
            return None
        return values


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        values = set(readings(word).values())
        return values.pop() if len(values) == 1 else math.nan


def filled_lines(lines: Iterable[str]) -> Iterator[Line]:
    """Without empty lines and comments."""
    for number, raw in enumerate(lines, 1):
        text = tidy(raw)
        if text.strip("; \t") and not text.startswith("#"):
            yield Line(number, text)


def table_lines(lines: Iterable[str], mistakes: Mistakes) -> list[Line]:
    """For formats with one line a customer; stops reading once they are too many."""
    kept = []
    for line in filled_lines(lines):
        kept.append(line)
        if len(kept) > MAX_ORDERS + MOST_HEADER_LINES:
            mistakes.stop("", TOO_MANY_ORDERS)
    return kept[:-1] if kept and kept[-1].text.upper() == "EOF" else kept


def opens_with(head: str, *counts: int) -> bool:
    """Whether the first lines below a title have so many numbers each."""
    lines = below_title(filled_lines(head.splitlines()[:MOST_HEADER_LINES]))[: len(counts)]
    return tuple(len(line.words) for line in lines if line.is_numeric) == counts


def below_title(lines: Iterable[Line]) -> list[Line]:
    """From the first line of numbers, which may come after a title."""
    listed = list(lines)
    return listed[next((index for index, line in enumerate(listed[:5]) if line.is_numeric), len(listed)) :]
