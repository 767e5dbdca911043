"""The fleet file's [sheet] section: how to read what a sheet leaves open."""

import codecs
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from rollspace.formats.fields import Fields
from rollspace.formats.mistakes import shown
from rollspace.formats.sheets.languages import LANGUAGES
from rollspace.formats.sheets.layout.columns import NAMEABLE

KEYS_OF_VERSION_3 = ("direction", "pickup_category", "max_visits", "grace", "late_cost_per_hour")
KEYS: tuple[str, ...] = (
    "decimal",
    "dates",
    "language",
    "encoding",
    "worksheet",
    "service",
    "splittable",
    "columns",
    "notes",
)
KEYS += KEYS_OF_VERSION_3
_COLLECTS = {"delivery": False, "deliver": False, "collection": True, "collect": True, "pickup": True}


@dataclass(frozen=True)
class SheetSettings:
    decimal: str | None = None
    day_first: bool | None = None
    language: str | None = None
    encoding: str | None = None
    worksheet: str | None = None
    service: float = 0.0  # where the sheet gives none
    splittable: bool = False
    columns: Mapping[str, str] = field(default_factory=dict)  # our name for a column, and the sheet's
    notes: tuple[str, ...] = ()  # headings that are only carried along
    collects: bool | None = None  # this and the rest are for rows that give none
    pickup_category: str | None = None
    max_visits: int = 1
    grace: float | None = None
    late_cost: float | None = None


def read_settings(top: Fields, more_columns: Collection[str] = ()) -> SheetSettings:
    sheet = top.child("sheet", KEYS)
    nameable = (*NAMEABLE, *more_columns)
    columns = sheet.child("columns", nameable)
    dates = sheet.choice("dates", ("day-first", "month-first"))
    grace, late_cost = (sheet.number(key) if sheet.has(key) else None for key in ("grace", "late_cost_per_hour"))
    return SheetSettings(
        decimal=sheet.choice("decimal", (".", ",")),
        day_first=None if dates is None else dates == "day-first",
        language=sheet.choice("language", LANGUAGES),
        encoding=_encoding(sheet),
        worksheet=sheet.text("worksheet"),
        service=sheet.number("service"),
        splittable=sheet.flag("splittable"),
        columns={key: columns.text(key) or "" for key in columns.values if key in nameable},
        notes=sheet.texts("notes"),
        collects=_COLLECTS.get(sheet.choice("direction", _COLLECTS) or ""),
        pickup_category=sheet.text("pickup_category"),
        max_visits=sheet.whole("max_visits", least=1) or 1,
        grace=grace,
        late_cost=late_cost,
    )


def _encoding(sheet: Fields) -> str | None:
    name = sheet.text("encoding")
    if name is None:
        return None
    try:
        "a".encode(name)  # also refuses codecs that are not for text
    except (LookupError, ValueError):
        sheet.fault(f'"encoding" is {shown(name)}, which is not known; write a code page like "cp1250"')
        return None
    return codecs.lookup(name).name
