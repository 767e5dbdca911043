"""Times, amounts and lists as they appear in reasons."""

import datetime
from collections.abc import Sequence

from pipeline.model.instance import Instance

LOOSE_GAP = 25.0  # percent; a wider gap tells of the bound and not of the plan, so it is put in words


def moment(instance: Instance, minutes: float) -> str:
    day, minute = divmod(round(minutes), 1440)
    clock = f"{minute // 60:02}:{minute % 60:02}"
    try:
        date = instance.start and instance.start + datetime.timedelta(day)
    except OverflowError:
        date = None
    return f"{date:%a %Y-%m-%d} {clock}" if date else f"day {day} {clock}"


def amount(value: float, unit: str = "") -> str:
    return f"{f'{value:,.2f}'.rstrip('0').rstrip('.')} {unit}".strip()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 30) -> str:
    if len(names) > most:
        return f"{', '.join(names[:most])} and {len(names) - most:,} more"
    return f"{', '.join(names[:-1])} and {names[-1]}" if len(names) > 1 else "".join(names)
