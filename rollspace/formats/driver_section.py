"""The driver's keys, with the presets resolved on reading and named again on writing."""

import math
from dataclasses import replace
from typing import Any

from pipeline.model.instance import Driver, Span
from pipeline.model.presets import PRESETS
from rollspace.formats.fields import Fields
from rollspace.formats.spans import read_span

FIRST_KEYS = ("rest", "max_work", "max_distance", "max_total_work")
NEWER_LIMITS = ("max_drive", "max_span", "max_drive_span", "max_total_drive", "break_after_drive", "break_after_work")
NEWER_KEYS = ("rules", *NEWER_LIMITS, "break", "service_is_break", "rest_at", "hours")
DAY = 1440


def read_driver(holder: Fields, version: int = 1) -> Driver:
    """The `driver` of an instance or of a vehicle type. In version 1, a limit on a shift needs a `rest`."""
    fields = holder.child("driver", (*FIRST_KEYS, *NEWER_KEYS))
    preset = PRESETS.get(fields.choice("rules", tuple(PRESETS)) or "", Driver())
    needs_rest = version == 1 and (fields.has("max_work") or fields.has("max_distance")) and not preset.rules
    limits: dict[str, Any] = {
        key: fields.positive(key, getattr(preset, key)) for key in (*FIRST_KEYS[1:], *NEWER_LIMITS)
    }
    driver = replace(
        preset,
        rest=fields.number("rest", preset.rest, needed="the minutes of rest that end a shift" if needs_rest else ""),
        break_length=fields.positive("break", preset.break_length),
        service_is_break=fields.flag("service_is_break") if fields.has("service_is_break") else preset.service_is_break,
        rest_at=fields.choice("rest_at", ("anywhere", "stops")) or preset.rest_at,
        hours=_hours(fields),
        **limits,
    )
    if driver.has_breaks and not (preset.rules or fields.has("break")):
        fields.fault('"break" is missing; give the minutes that a break lasts')
    if driver.service_is_break and math.isfinite(driver.break_after_work):
        source = f' (rules "{preset.rules}" sets one of them)' if preset.rules else ""
        cause = f'"service_is_break" cannot go with "break_after_work"{source}, as service is work'
        fields.fault(f'{cause}; set "service_is_break" to false')
    return replace(driver, rest=math.inf) if driver.has_shifts and not (preset.rules or fields.has("rest")) else driver


def _hours(fields: Fields) -> Span | None:
    if not fields.has("hours"):
        return None
    hours = read_span(fields.get("hours"), '"hours"', fields, "for a night shift add 1440 to the end: [1320, 1800]")
    if hours is not None and not (0 <= hours[0] <= DAY and 0 < hours[1] - hours[0] <= DAY):
        cure = "write a start from 0 to 1440 and an end up to 1440 minutes later, like [300, 1320]"
        fields.fault(f'"hours" is [{hours[0]:g}, {hours[1]:g}]; {cure}')
    return hours


def driver_dict(driver: Driver) -> dict[str, Any]:
    """A preset by its name, with the keys that override it. Infinite limits are for the caller to drop."""
    base = PRESETS.get(driver.rules or "", Driver())
    always = "rules" if driver.rules else "rest"
    return {
        "break" if key == "break_length" else key: value
        for key, value in vars(driver).items()
        if key == always or value != getattr(base, key)
    }
