"""Names the keys of version 2 in a file that says it is of version 1."""

from collections.abc import Iterable, Iterator
from typing import Any

from rollspace.formats import driver_section, sections
from rollspace.formats.fields import Fields

NEWER_ORDER_KEYS = ("needs", "prize", "release")


def refuse_newer_keys(top: Fields, newer_format: str) -> None:
    if found := newer_keys(top):
        verb = "belongs" if len(found) == 1 else "belong"
        top.fault(f'{", ".join(found)} {verb} to version 2; set "format" to "{newer_format}"')


def newer_keys(top: Fields) -> list[str]:
    orders = _objects(top.get("orders"))
    return [
        *_used([top.values], ("depots",), ""),
        *_used(_objects([top.get("driver")]), driver_section.NEWER_KEYS, " in the driver"),
        *_used(_objects(top.get("vehicle_types")), sections.NEWER_VEHICLE_KEYS, " in a vehicle type"),
        *_used(orders, NEWER_ORDER_KEYS, " in an order"),
        *_used([item for order in orders for item in _objects(order.get("items"))], ("amounts",), " in an item"),
    ]


def _objects(value: Any) -> list[dict[str, Any]]:
    return [each for each in value if isinstance(each, dict)] if isinstance(value, list | tuple) else []


def _used(objects: list[dict[str, Any]], keys: Iterable[str], where: str) -> Iterator[str]:
    return (f'"{key}"{where}' for key in keys if any(each.get(key) is not None for each in objects))
