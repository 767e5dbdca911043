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
    taken = {column: (COLUMNS | NEWER_COLUMNS)[name].meaning for name, column in sheet.columns.items()}
    taken |= {column: f"amount in {name}" for name, column in sheet.measures.items()}
    taken |= {column: f"amount to collect in {name}" for name, column in sheet.pickup_measures.items()}
    for column, goods in sheet.pickups.items():
        goods = goods or (None if "pickup_category" in sheet.columns else sheet.fleet.settings.pickup_category)
        taken[column] = NEWER_COLUMNS["pickup"].meaning + (f": {goods}" if goods else "")
    if sheet.fleet.settings.collects and "quantity" in sheet.columns and "direction" not in sheet.columns:
        taken[sheet.columns["quantity"]] = NEWER_COLUMNS["pickup"].meaning
    taken |= {column: name.replace("_", " ") for name, column in sheet.address.items()}
    taken |= dict.fromkeys(sheet.located.values(), "what geocode found")
    for name in sheet.columns.keys() & {"service", "grace"}:
        unit = _TIME_UNITS.get(MINUTES_IN.get(fold(sheet.unit(name)), 1.0), "minutes")
        taken[sheet.columns[name]] += f" in {unit}"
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
    items, unit = [item for order in orders for item in order.items], instance.load_unit
    least, most = (sum(getattr(item, key) for item in items if not item.collect) for key in ("quantity", "most"))
    load = amount(least, unit) + (f" and at most {amount(most, unit)}" if most > least else "")
    if collected := [item.quantity for item in items if item.collect]:
        load = f"{load} to deliver, " * (most > 0) + f"{amount(sum(collected), unit)} to collect"
    windows, service = sum(bool(order.windows) for order in orders), sum(order.service > 0 for order in orders)
    return (
        f"{counted(len(orders), 'order')}, total load {load}; {windows:,} with windows, {service:,} with a service time"
    )


def account(instance: Instance) -> str:
    """For an instance that came from a sheet."""
    rows = [(" ".join(heading.split()), meaning) for heading, meaning in instance.sheet_columns]
    width = min(30, max(len(heading) for heading, _ in rows))
    lines = (f"  {heading:<{width}}  ->  {meaning}" for heading, meaning in rows)
    return "\n".join(["How the sheet was read:", *lines, totals(instance), *_roads(instance)])


def _roads(instance: Instance) -> list[str]:
    if (roads := instance.source_details.get("roads")) is None:
        return []
    if roads.osrm_url:
        return [f"Roads: from {roads.source}"]
    if roads.truck is None:
        return [f'Roads: from {roads.source}, all that a car may use; "truck" under [travel] would limit them']
    units = {"weight": "t", "height": "m high", "width": "m wide", "length": "m long"}
    sizes = [amount(size, units[name]) for name, size in vars(roads.truck).items() if name in units and size]
    goods = ["with dangerous goods"] * roads.truck.hazmat
    return [", ".join([f"Roads: from {roads.source}, for a truck", *sizes, *goods])]
