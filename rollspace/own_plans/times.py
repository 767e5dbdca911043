"""The dates and times that a planner wrote beside the stops, held against the rules."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance, Order
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.clock import DAY, TIME, time_of_day
from rollspace.formats.sheets.dates import DATE, day_first_in, read_date
from rollspace.formats.sheets.languages import Translator, plain_words
from rollspace.formats.sheets.windows import Calendar, Window, overlaps
from rollspace.formats.wording import amount, moment
from rollspace.own_plans.draft import Draft, Stamp

# Sheets hold whole minutes. The times themselves are tried first, then all that would be rounded to them.
SLACKS = (0.0, 0.49, 0.501)
_LAST_MINUTE = DAY - 1 + SLACKS[1]
_MOST_DAYS = 400  # on which a time without a date is tried


class Booking(NamedTuple):
    """A stamp in minutes."""

    stamp: Stamp
    spans: list[Window]  # within one of which the stop, the departure or the return lies
    minutes: float | None  # from its start to its end, if the sheet gives both


def read_bookings(instance: Instance, drafts: Sequence[Draft]) -> list[list[Booking]]:
    """For each route. Raises InputError for dates and times that cannot be read."""
    stamps = [stamp for draft in drafts for stamp in draft.stamps]
    if not stamps:
        return [[] for _ in drafts]
    reader, mistakes = _Reader(instance, stamps), []
    bookings: list[list[Booking]] = []
    for draft in drafts:
        bookings.append([])
        for stamp in draft.stamps:
            try:
                bookings[-1].append(reader.booking(stamp))
            except BadCell as error:
                mistakes.append(f'{stamp.where}: "{stamp.text}" {error}')
    if mistakes:
        raise InputError(*mistakes)
    return bookings


class _Reader:
    def __init__(self, instance: Instance, stamps: Sequence[Stamp]) -> None:
        self._instance = instance
        texts = {text for stamp in stamps for text in (stamp.day, stamp.date, stamp.time)}
        horizon = (0.0, min(instance.horizon[1], _MOST_DAYS * DAY))
        start = instance.start or datetime.date.min
        self._calendar = Calendar(start, horizon, day_first_in(texts), Translator(texts))
        if self._calendar.day_first is None:
            self._calendar.day_first = self._order_that_fits(re.findall(DATE, " | ".join(texts)))

    def _order_that_fits(self, dates: list[str]) -> bool | None:
        """Whether the day comes first in 01/07/2027, if that decides which dates lie within the horizon."""

        def within(text: str, day_first: bool) -> bool:
            try:
                return (read_date(text, day_first) - self._calendar.start).days in self._calendar.days
            except BadCell:
                return False

        slashed = [text for text in dates if "." not in text]
        day_first, month_first = (sum(within(text, choice) for text in slashed) for choice in (True, False))
        return None if day_first == month_first else day_first > month_first

    def booking(self, stamp: Stamp) -> Booking:
        dated = re.fullmatch(rf"(.*{DATE})[t, ]+(.+)", stamp.time.casefold())
        date, time = (dated[1], dated[2]) if dated else (stamp.date, stamp.time)
        days = self._days(date or stamp.day)
        if date and stamp.day and not set(days) & set(self._days(stamp.day)) and days[0] in self._calendar.days:
            raise BadCell("has a weekday that is not its date's; correct one of them")
        opens, minutes = _clock(time), None
        if opens is not None:
            hours = [(opens, opens)]
            if (closes := _clock(stamp.end.rpartition(" ")[2] if re.match(DATE, stamp.end) else stamp.end)) is not None:
                minutes = (closes - opens) % DAY
        elif time:
            hours = self._calendar.windows(time, str(self._calendar.start))
        else:
            hours = [(0.0, _LAST_MINUTE)]
        return Booking(stamp, [(day * DAY + low, day * DAY + high) for day in days for low, high in hours], minutes)

    def _days(self, text: str) -> list[int]:
        if not text:
            return [*self._calendar.days, len(self._calendar.days)]
        if numbered := re.fullmatch(r"day (-?\d{1,12})", text, re.IGNORECASE):
            return [int(numbered[1])]
        if self._instance.start is None:
            raise BadCell('has a date, and the instance has no "start"; give it one, or write days like "day 0"')
        try:
            return self._calendar.days_in(text)
        except BadCell as error:  # the fleet file's settings are for the orders
            raise BadCell(str(error).partition(", or set")[0]) from None


def _clock(text: str) -> float | None:
    plain = plain_words(text)
    return time_of_day(plain) if re.fullmatch(TIME, plain) else None


def stamp_faults(instance: Instance, draft: Draft, bookings: Sequence[Booking]) -> list[str]:
    """What is wrong with each date and time on its own."""
    orders = {order.id: order for order in instance.orders}
    faults = []
    for booking in bookings:
        stamp, order = booking.stamp, orders.get(booking.stamp.order)
        label = f"stop {draft.orders.index(order.id) + 1} (order {order.id})" if order else stamp.kind
        if not overlaps(_widened(booking.spans, SLACKS[-1]), [instance.horizon]):
            first, last = (moment(instance, end) if math.isfinite(end) else "any time" for end in instance.horizon)
            faults.append(f"{label}: {stamp.text} is outside the horizon, from {first} to {last}")
        elif order and not _starts(order, booking, SLACKS[-1]):
            nearest = min(order.windows, key=lambda window: min(abs(end - booking.spans[0][0]) for end in window))
            hours = " to ".join(moment(instance, min(end, instance.horizon[1])) for end in nearest)
            faults.append(f"{label}: {stamp.text} is in none of its windows; the nearest is {hours}")
        elif order and booking.minutes is not None and booking.minutes < order.service % DAY - 2 * SLACKS[-1]:
            given, needed = amount(booking.minutes), amount(order.service)
            faults.append(f"{label}: {stamp.text} to {stamp.end} is {given} minutes, and service takes {needed}")
    return faults


def held_to(instance: Instance, bookings: Sequence[Booking], slack: float) -> Instance:
    """The instance in which the planner's times are the only windows, and the departure and return the horizon."""
    stops = {each.stamp.order: each for each in bookings if each.stamp.order}
    orders = tuple(
        replace(order, windows=tuple(_starts(order, stops[order.id], slack) or _starts(order, stops[order.id], 1.0)))
        if order.id in stops
        else order
        for order in instance.orders
    )
    opens, closes = instance.horizon
    for stamp, spans, _ in bookings:
        if stamp.kind == "leave":
            opens = max(opens, min(spans)[0] - slack)
        elif stamp.kind == "return":
            closes = min(closes, max(spans)[1] + slack)
    return replace(instance, orders=orders, horizon=(opens, max(opens, closes)))


def _starts(order: Order, booking: Booking, slack: float) -> list[Window]:
    """When service may start. A truck that arrives early waits, for a window on that day."""
    spans = _widened(booking.spans, slack)
    found = overlaps(spans, order.windows or [(-math.inf, math.inf)])
    if booking.stamp.kind == "arrive":
        for _, arrived in (span for span in spans if not overlaps([span], found)):
            later = [opens for opens, _ in order.windows if arrived < opens < (arrived // DAY + 1) * DAY]
            found += [(min(later), min(later))] if later else []
    return sorted(found)


def _widened(spans: list[Window], slack: float) -> list[Window]:
    return [(low - slack, high + slack) for low, high in spans]
