"""The dates and times that a planner wrote beside the stops, held against the rules."""

import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance, Margin, Order
from pipeline.model.margin import usable_windows
from rollspace.formats.numbers import BadCell
from rollspace.formats.sheets.languages import Translator, plain_words
from rollspace.formats.sheets.windows.clock import DAY, TIME, time_of_day
from rollspace.formats.sheets.windows.dates import DATE, day_first_in, read_date
from rollspace.formats.sheets.windows.grammar import Calendar
from rollspace.formats.sheets.windows.times import Window, overlaps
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


Bookings = dict[Stamp, Booking]


def read_bookings(instance: Instance, stamps: Sequence[Stamp]) -> Bookings:
    """Of a whole sheet at once, which shows how it writes dates. Raises InputError for those that cannot be read."""
    if not stamps:
        return {}
    reader, bookings, mistakes = _StampReader(instance, stamps), {}, []
    for stamp in stamps:
        try:
            bookings[stamp] = reader.booking(stamp)
        except BadCell as error:
            mistakes.append(f'{stamp.where}: "{stamp.text}" {error}')
    if mistakes:
        raise InputError(*mistakes)
    return bookings


class _StampReader:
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
            return Booking(stamp, [(day * DAY, self._end_of(day)) for day in days], None)
        return Booking(stamp, [(day * DAY + low, day * DAY + high) for day in days for low, high in hours], minutes)

    def _end_of(self, day: int) -> float:
        """A night shift belongs to the day on which it begins."""
        periods = (span for vehicle in self._instance.vehicle_types for span in vehicle.periods)
        nights = (ends for begins, ends in periods if begins // DAY == day and ends - begins <= DAY)
        return max([day * DAY + _LAST_MINUTE, *nights])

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
    orders = [_as_usable(order, instance.margin) for order in instance.orders]
    windows = "windows" if instance.margin == Margin() else "windows, less the margin"
    faults = []
    for booking in bookings:
        stamp = booking.stamp
        stop = None if stamp.kind == "load" else draft.stop_at(stamp)
        order, label = (orders[stop - 1], f"stop {stop} (order {stamp.order})") if stop else (None, stamp.kind)
        if not overlaps(_widened(booking.spans, SLACKS[-1]), [instance.horizon]):
            first, last = (moment(instance, end) if math.isfinite(end) else "any time" for end in instance.horizon)
            faults.append(f"{label}: {stamp.text} is outside the horizon, from {first} to {last}")
        elif order and not _starts(order, booking, SLACKS[-1]):
            nearest = min(order.windows, key=lambda window: min(abs(end - booking.spans[0][0]) for end in window))
            hours = " to ".join(moment(instance, min(end, instance.horizon[1])) for end in nearest)
            grace = ", with its grace" * bool(stop and instance.orders[stop - 1].late)
            faults.append(f"{label}: {stamp.text} is in none of its {windows}{grace}; the nearest is {hours}")
        elif order and booking.minutes is not None and booking.minutes < order.service % DAY - 2 * SLACKS[-1]:
            given, needed = amount(booking.minutes), amount(order.service)
            faults.append(f"{label}: {stamp.text} to {stamp.end} is {given} minutes, and service takes {needed}")
    return faults


def held_to(instance: Instance, draft: Draft, bookings: Sequence[Booking], slack: float) -> Instance:
    """The instance in which the planner's times are the only windows, and the departure and return the horizon."""
    instance, loadings = without_margin(instance), loading_times(draft, bookings, slack)
    stops = {draft.stop_at(each.stamp): each for each in bookings if each.stamp.kind != "load"}
    orders = []
    for stop, order in enumerate(instance.orders, 1):
        if booking := stops.get(stop):
            order = _as_usable(order, instance.margin)
            order = replace(order, windows=tuple(_starts(order, booking, slack) or _starts(order, booking, 1.0)))
        if stop in loadings:
            order = replace(order, release=max(order.release, loadings[stop][0][0]))
        orders.append(order)
    # An open route's last row says when its unloading starts.
    is_open = instance.collects and not all(each.returns for each in instance.vehicle_types)
    unloading = max(depot.unload_service for depot in instance.all_depots) * is_open
    opens, closes = instance.horizon
    for stamp, spans, _ in bookings:
        if stamp.kind == "leave":
            opens = max(opens, min(spans)[0] - slack)
        elif stamp.kind == "return":
            closes = min(closes, max(spans)[1] + slack + unloading)

    def clipped(span: Window) -> Window:
        return max(span[0], opens), max(span[0], opens, min(span[1], closes))

    vehicles = tuple(replace(each, periods=tuple(map(clipped, each.periods))) for each in instance.vehicle_types)
    return replace(instance, orders=tuple(orders), horizon=clipped(instance.horizon), vehicle_types=vehicles)


def loading_times(draft: Draft, bookings: Sequence[Booking], slack: float) -> dict[int, list[Window]]:
    """By the first stop of each trip."""
    loads = (each for each in bookings if each.stamp.kind == "load")
    return {draft.stop_at(each.stamp) or 0: sorted(_widened(each.spans, slack)) for each in loads}


def without_margin(instance: Instance) -> Instance:
    """The margin is taken off the windows, lest it be taken off the planner's times as well."""
    if instance.margin == Margin():
        return instance
    orders = tuple(_as_usable(order, instance.margin) for order in instance.orders)
    return replace(instance, orders=orders, margin=Margin())


def _as_usable(order: Order, margin: Margin) -> Order:
    return replace(order, windows=usable_windows(order, margin), late=None)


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
