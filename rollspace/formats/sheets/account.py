"""The account of how a sheet was read, for the screen and the report."""

from pipeline.model.instance import Instance
from rollspace.formats.sheets.languages import fold
from rollspace.formats.sheets.layout.columns import COLUMNS, NEWER_COLUMNS
from rollspace.formats.sheets.layout.sheet import Sheet
from rollspace.formats.sheets.units import MINUTES_IN
from rollspace.formats.sheets.windows.dates import WEEKDAYS
from rollspace.formats.wording import amount, counted

_DAY_NAMES = {day[:3]: day.title() for day in WEEKDAYS}
_TIME_UNITS = {1 / 60: "seconds", 60.0: "hours", 1440.0: "days"}


def meanings(sheet: Sheet) -> tuple[tuple[str, str], ...]:
    """Each heading, with what it was taken for."""
    taken = {column: NEWER_COLUMNS.get(name) or COLUMNS[name].meaning for name, column in sheet.columns.items()}
    taken |= {column: f"amount in {name}" for name, column in sheet.measures.items()}
    if "service" in sheet.columns:
        unit = _TIME_UNITS.get(MINUTES_IN.get(fold(sheet.unit("service")), 1.0), "minutes")
        taken[sheet.columns["service"]] += f" in {unit}"
    for each in sheet.windows:
        day = f" on {_DAY_NAMES.get(each.day, each.day)}" if each.day else ""
        if each.second is None and not each.lone_end:
            taken[each.first] = f"windows{day}"
        else:
            taken[each.first] = f"{'end' if each.lone_end == 'to' else 'start'} of the window{day}"
        if each.second is not None:
            taken[each.second] = f"end of the window{day}"
    filled = (column for column, heading in enumerate(sheet.headings) if heading or sheet.samples[column])
    return tuple((sheet.heading(column), taken.get(column, "a note, not used in planning")) for column in filled)


def totals(instance: Instance) -> str:
    orders = instance.orders
    load = amount(sum(order.quantity for order in orders), instance.load_unit)
    windows, service = sum(bool(order.windows) for order in orders), sum(order.service > 0 for order in orders)
    return (
        f"{counted(len(orders), 'order')}, total load {load}; {windows:,} with windows, {service:,} with a service time"
    )


def account(instance: Instance) -> str:
    """For an instance that came from a sheet."""
    rows = [(" ".join(heading.split()), meaning) for heading, meaning in instance.sheet_columns]
    width = min(30, max(len(heading) for heading, _ in rows))
    lines = (f"  {heading:<{width}}  ->  {meaning}" for heading, meaning in rows)
    return "\n".join(["How the sheet was read:", *lines, totals(instance)])
