"""Signs that a sheet and its fleet file, each well formed, do not speak of the same things."""

import re
import statistics

from pipeline.model.instance import Instance
from rollspace.formats.mistakes import Mistakes, near_match, shown
from rollspace.formats.sheets.fleet.file import FleetFile
from rollspace.formats.sheets.languages import fold
from rollspace.formats.validate.coherence import ordered_categories, ruled_categories
from rollspace.formats.wording import amount, listed

_GROUPED = re.compile(r"\b(capacity|fixed_cost|route_cost|kg|lb|max_\w+)\s*=\s*([1-9]\d{0,2}\.\d{3})(?![\de])")


def check_thousands(instance: Instance, fleet: FleetFile, mistakes: Mistakes) -> None:
    """In TOML 36.000 is thirty-six. The orders show whether that was meant."""
    loads = [order.quantity for order in instance.orders]
    largest = max(vehicle.capacity for vehicle in instance.vehicle_types)
    for number, line in enumerate(fleet.text.split("\n"), 1):
        for key, written in _GROUPED.findall(line.partition("#")[0]):
            where, value = f"line {number}", float(written)
            reading = f"{key} = {written} is read as {value:g}"
            cure = f"write {written.replace('.', '')} with no thousands separator, or {value:g} if that is meant"
            if key != "capacity":
                mistakes.warn(where, f"{reading}; {cure}")
            elif value < max(loads):
                is_absurd = statistics.median(loads) > min(largest, 100 * value)
                complaint = f"{reading}, and the orders are up to {amount(max(loads), instance.load_unit)}; {cure}"
                (mistakes.add if is_absurd else mistakes.warn)(where, complaint)


def warn_of_stray_categories(instance: Instance, fleet: FleetFile, mistakes: Mistakes) -> None:
    ruled, ordered = ruled_categories(fleet.instance), ordered_categories(instance)
    if ruled and not ordered:
        mistakes.warn("", 'the fleet file has rules for categories, but no order has one; fill a column "category"')
    paired = {name for pair in fleet.instance.incompatible_categories for name in pair}
    idle = [shown(name) for name in sorted(paired - ordered) if not name.isdigit()]
    unlike = []
    for name in sorted(ordered - ruled):
        if (twin := _twin(name, ruled)) is not None:
            mistakes.warn("", f"no rule in the fleet file names category {shown(name)}; did you mean {shown(twin)}?")
        else:
            unlike.append(shown(name))
    if unlike and idle and not fleet.one_category_per_compartment:
        mistakes.warn(
            "",
            f"no rule in the fleet file names category {listed(unlike, 10)}, and no order has its {listed(idle, 10)}; "
            "if they are the same goods, spell them alike",
        )


def _twin(name: str, ruled: set[str]) -> str | None:
    """A ruled category that is a part of this name, or holds it, or is spelt nearly like it."""
    for other in sorted(ruled):
        short, long = sorted((fold(name), fold(other)), key=len)
        if len(short) > 2 and not short.isdigit() and short in long and not long.removeprefix(short).isdigit():
            return other
    return None if any(map(str.isdigit, name)) else near_match(name, ruled, cutoff=0.8)
