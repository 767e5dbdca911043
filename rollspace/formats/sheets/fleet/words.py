"""Turns a planner's words in a fleet file, such as `mon-fri 05:00-18:00`, into the numbers that an instance has."""

import datetime
import itertools
from typing import Any

from pipeline.model.instance import LONE_DEPOT, Instance, Place, Span, Travel
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.numbers import BadCell
from rollspace.formats.schema import DEPOT, PLACE, VEHICLE_TYPE
from rollspace.formats.sheets.fleet.settings import SheetSettings
from rollspace.formats.sheets.languages import Translator
from rollspace.formats.sheets.windows.clock import DAY
from rollspace.formats.sheets.windows.dates import day_first_in
from rollspace.formats.sheets.windows.grammar import Calendar
from rollspace.formats.wording import moment

_DEPOT_WORDS = {key.word: key.name for key in DEPOT.keys.values() if key.word}
_LISTS_OF_NAMES = [key.name for table in (DEPOT, VEHICLE_TYPE) for key in table.keys.values() if key.type == "texts"]

Section = dict[str, Any]


def gather_sections(document: Section, mistakes: Mistakes) -> None:
    """Moves what may be said in two places to where an instance has it."""
    if "rules" in document and isinstance(driver := document.setdefault("driver", {}), dict):
        rules = document.pop("rules")
        if driver.setdefault("rules", rules) != rules:
            mistakes.add("driver", '"rules" is also given at the top of the file; keep one')
    depot = document.get("depot")
    is_full = isinstance(depot, dict) and depot.keys() & {*DEPOT.names, *_DEPOT_WORDS} - {*PLACE.names}
    if "depots" not in document and (is_full or isinstance(depot, list)):
        document["depots"] = [{"id": LONE_DEPOT} | document.pop("depot")] if is_full else document.pop("depot")
    for depot in sections_of(document, "depots"):
        if "name" in depot:
            depot.setdefault("id", depot["name"])
        for word in [word for word in _DEPOT_WORDS if word in depot]:
            if (key := _DEPOT_WORDS[word]) in depot:
                mistakes.add(f"depot {depot.get('id', '')}", f'"{word}" and "{key}" mean the same; keep one')
            depot[key] = depot.pop(word)
    for section, key in itertools.product(sections_of(document, "depots", "vehicle_types"), _LISTS_OF_NAMES):
        if isinstance(section.get(key), str):
            section[key] = [name.strip() for name in section[key].split(",") if name.strip()]


def sections_of(document: Section, *keys: str) -> list[Section]:
    lists = (document[key] for key in keys if isinstance(document.get(key), list))
    return [section for section in itertools.chain(*lists) if isinstance(section, dict)]


def _texts(value: object) -> list[str]:
    """Empty where the value is in minutes already."""
    values: list[Any] = value if isinstance(value, list) else [value]
    return values if all(isinstance(each, str) for each in values) else []


class FleetCalendar:
    """Reads days and hours as the cells of a sheet are read."""

    def __init__(self, start: datetime.date, horizon: Span, settings: SheetSettings, mistakes: Mistakes) -> None:
        self._week = Instance("", horizon, Place(), Travel("matrix"), (), (), start=start)
        self._start, self._settings, self._mistakes = start, settings, mistakes

    def put_in_minutes(self, document: Section) -> None:
        for depot in sections_of(document, "depots"):
            if texts := _texts(depot.get("windows")):
                depot["windows"] = self._spans(texts, f"depot {depot.get('id', '')}", "hours")
        self._daily_hours(document.get("driver"), "driver")
        for vehicle in sections_of(document, "vehicle_types"):
            where = f"vehicle type {vehicle.get('id', '')}"
            if texts := _texts(vehicle.get("periods")):
                vehicle["periods"] = self._periods(texts, where) or None
            self._daily_hours(vehicle.get("driver"), f"{where}, driver")

    def _spans(self, texts: list[str], where: str, key: str) -> list[Span]:
        settings, spans = self._settings, set[Span]()
        day_first = day_first_in(texts) if settings.day_first is None else settings.day_first
        calendar = Calendar(self._start, self._week.horizon, day_first, Translator(texts, settings.language))
        for text in texts:
            try:
                if not (found := calendar.windows(text.strip())):
                    raise BadCell("leaves no time open; write days and times like mon-fri 05:00-18:00")
                spans.update(found)
            except BadCell as error:
                self._mistakes.add(where, f'{shown(text)} in "{key}" {error}')
        return sorted(spans)

    def _periods(self, texts: list[str], where: str) -> list[Span]:
        """Days that are not planned are passed over, so one fleet file serves weeks of any length."""
        (first, last), spans = self._week.horizon, self._spans(texts, where, "periods")
        inside = [(begins, ends) for begins, ends in spans if begins < last and ends > first]
        if spans and not inside:
            self._mistakes.add(where, 'none of its "periods" lies in the days that are planned; check "start"')
        for begins, ends in inside:
            if begins < first or ends > last:
                cause = f"the period from {moment(self._week, begins)} is cut short where the planned days end or begin"
                self._mistakes.warn(where, f'{cause}; raise "days" to have all of it')
        for (_, ends), (begins, _) in itertools.pairwise(inside):
            if begins < ends:
                cause = f"a period begins {moment(self._week, begins)}, before the last ends {moment(self._week, ends)}"
                self._mistakes.add(where, f"{cause}; a truck drives one route at a time, so shorten one of them")
                return []
        return [(max(begins, first), min(ends, last)) for begins, ends in inside]

    def _daily_hours(self, driver: object, where: str) -> None:
        if isinstance(driver, dict) and (texts := _texts(driver.get("hours"))):
            spans = self._spans(texts, where, "hours")
            daily = {(begins % DAY, ends - begins // DAY * DAY) for begins, ends in spans}
            if len(daily) > 1 or 0 < len(spans) < self._week.horizon[1] / DAY:
                cure = 'write one range like "05:00-22:00", and give the days in a vehicle type\'s "periods"'
                self._mistakes.add(where, f'"hours" are the same on every day; {cure}')
            driver["hours"] = min(daily, default=None)
