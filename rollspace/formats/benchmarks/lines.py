"""Benchmark files as numbered lines of numbers."""

import math
import re
from collections.abc import Iterable, Iterator

from pipeline.model.instance import Span
from rollspace.formats.cells import tidy
from rollspace.formats.fields import BEYOND_LARGEST, is_number, is_too_large
from rollspace.formats.mistakes import ORDER_LIMIT, Mistakes, Spot, shown
from rollspace.formats.numbers import readings

MOST_HEADER_LINES = 50


class Line(Spot):
    def __init__(self, number: int, text: str, mistakes: Mistakes) -> None:
        self.number, self.text = number, text
        self.where, self.mistakes = f"line {number}", mistakes

    @property
    def words(self) -> list[str]:
        return self.text.replace(";", " ").split()

    @property
    def is_numeric(self) -> bool:
        return re.fullmatch(r"[-+.,;\d\seE]+", self.text) is not None and any(map(str.isdigit, self.text))

    def numbers(self, layout: str = "") -> list[float] | None:
        """None after a mistake. `layout` names the values, where their number is fixed."""
        values = []
        for word in self.words:
            value = _number(word)
            if is_too_large(value):
                self.fault(f"{shown(word)} is {BEYOND_LARGEST}; write a smaller number")
                return None
            if not is_number(value):
                self.fault(f"{shown(word)} is not a plain number; write it like 1250 or 12.5")
                return None
            values.append(value)
        if layout and len(values) != len(layout.split()):
            self.fault(f"found {len(values)} numbers; write these {len(layout.split())}: {layout}")
            return None
        return values

    def refuse_negative(self, **values: float) -> None:
        for name, value in values.items():
            if value < 0:
                self.fault(f"the {name.replace('_', ' ')} is {value:g}; write 0 or more")

    def window(self, opens: float, closes: float) -> Span:
        if closes < opens:
            self.fault(f"the window from {opens:g} to {closes:g} ends before it starts; exchange its ends")
        return opens, closes

    def count(self, value: float, noun: str) -> int:
        if value < 0 or value != int(value):
            self.stop(f"the number of {noun} is {value:g}; write a whole number of 0 or more")
        if noun == "customers":
            self.mistakes.stop_beyond(ORDER_LIMIT, value, self.where)
        return int(value)


def _number(word: str) -> float:
    try:
        return float(word)
    except ValueError:
        values = set(readings(word).values())
        return values.pop() if len(values) == 1 else math.nan


def filled_lines(lines: Iterable[str], mistakes: Mistakes) -> Iterator[Line]:
    """Without empty lines and comments."""
    for number, raw in enumerate(lines, 1):
        text = tidy(raw)
        if text.strip("; \t") and not text.startswith("#"):
            yield Line(number, text, mistakes)


def opens_with(head: str, *counts: int) -> bool:
    """Whether the first lines below a title have so many numbers each."""
    lines = below_title(filled_lines(head.splitlines()[:MOST_HEADER_LINES], Mistakes("")))[: len(counts)]
    return tuple(len(line.words) for line in lines if line.is_numeric) == counts


def below_title(lines: Iterable[Line]) -> list[Line]:
    """From the first line of numbers, which may come after a title."""
    listed = list(lines)
    return listed[next((index for index, line in enumerate(listed[:5]) if line.is_numeric), len(listed)) :]
