"""Checks on depots, periods, measures, skills and the margin, whichever format they came from."""

import itertools

from pipeline.model.instance import MAX_DEPOTS, MAX_MEASURES, MAX_PERIODS, Instance, VehicleType
from pipeline.model.margin import short_windows
from pipeline.model.presets import LONGEST_PERIOD
from rollspace.formats.mistakes import (
    TOO_MANY_DEPOTS,
    TOO_MANY_MEASURES,
    TOO_MANY_PERIODS,
    Mistakes,
    did_you_mean,
    shown,
)
from rollspace.formats.wording import amount, listed

MOST_NAMED = 10


def check_fleet(instance: Instance, mistakes: Mistakes) -> None:
    if len(instance.depots) > MAX_DEPOTS:
        mistakes.stop("depots", TOO_MANY_DEPOTS)
    if len(_limited_measures(instance) | _ordered_measures(instance)) > MAX_MEASURES:
        mistakes.stop("", TOO_MANY_MEASURES)
    ids = [depot.id for depot in instance.all_depots]
    for vehicle in instance.vehicle_types:
        where = f"vehicle type {shown(vehicle.id)[1:-1]}"
        named = [("start", vehicle.start), ("end", vehicle.end), *(("loads_at", name) for name in vehicle.loads_at)]
        for key, name in named:
            if name is not None and name not in ids:
                cure = did_you_mean(name, ids, f"the depots are {listed(ids, MOST_NAMED)}")
                mistakes.add(where, f'"{key}" names {shown(name)}, and no depot has that id; {cure}')
        if vehicle.end is not None and not vehicle.returns:
            mistakes.add(where, '"end" has no effect where "returns" is false; remove one of them')
        _check_periods(instance, vehicle, where, mistakes)


def _check_periods(instance: Instance, vehicle: VehicleType, where: str, mistakes: Mistakes) -> None:
    if len(vehicle.periods) > MAX_PERIODS:
        mistakes.stop(where, TOO_MANY_PERIODS)
    first, last = instance.horizon
    is_stand_in = first == last == 0 and bool(mistakes.found)  # for a horizon that could not be read
    for number, (opens, closes) in enumerate(vehicle.periods, 1):
        if (opens < first or closes > last) and not is_stand_in:
            cause = f"period {number} [{opens:g}, {closes:g}] reaches outside the horizon [{first:g}, {last:g}]"
            mistakes.add(where, f"{cause}; shorten the period or lengthen the horizon")
    for number, (earlier, later) in enumerate(itertools.pairwise(vehicle.periods), 2):
        if later[0] < earlier[1]:
            cause = f"period {number} begins at {later[0]:g}, before period {number - 1} ends at {earlier[1]:g}"
            mistakes.add(where, f"{cause}; list the periods in order, without overlap")
    rules = instance.driver_of(vehicle).rules
    longest = max(closes - opens for opens, closes in instance.periods_of(vehicle))
    if rules is not None and longest > LONGEST_PERIOD[rules]:
        what = "a period" if vehicle.periods else "its one period, the horizon,"
        cause = f'{what} lasts {amount(longest / 60)} hours, and rules "{rules}" know no weekly rest'
        mistakes.add(where, f'{cause}; give "periods" of at most {LONGEST_PERIOD[rules] / 60:g} hours each')


def warn_of_fleet_oddities(instance: Instance, mistakes: Mistakes) -> None:
    limited = _limited_measures(instance)
    for name in sorted(_ordered_measures(instance) - limited):
        cure = did_you_mean(name, sorted(limited), 'add it to the "limits" of each type that it binds')
        mistakes.warn("", f"items have amounts of {shown(name)}, which no vehicle type limits; {cure}")
    skills = {name for vehicle in instance.vehicle_types for name in vehicle.skills}
    for name in sorted({name for order in instance.orders for name in order.needs} - skills):
        cure = did_you_mean(name, sorted(skills), 'add it to the "skills" of a type, or they stay unserved')
        mistakes.warn("", f"orders need {shown(name)}, which no vehicle type has; {cure}")
    if tight := [order.id for order in instance.orders if short_windows(order, instance.margin)]:
        cause = f"order {listed(tight, MOST_NAMED)}: a window is too short for the margin"
        mistakes.warn("", f"{cause}, so service there can start only as it opens; widen it or lower the margin")


def _limited_measures(instance: Instance) -> set[str]:
    return {name for vehicle in instance.vehicle_types for name in vehicle.limits}


def _ordered_measures(instance: Instance) -> set[str]:
    return {name for order in instance.orders for item in order.items for name in item.amounts}
