"""The rules that an instance uses, and the rules under which each bound, cut and method holds.

A device lists the rules that it is known to hold under. So a new rule switches every device off until it is listed.
"""

from enum import Flag, auto

from pipeline.model.instance import Instance


class Rule(Flag):
    """What an instance may ask beyond loads, windows, compartments and vehicle types."""

    SHIFTS = auto()
    MIN_ROUTES = auto()
    SHORTCUTS = auto()  # a way through another stop may be shorter than the direct one


_VERSION_1 = Rule.SHIFTS | Rule.MIN_ROUTES | Rule.SHORTCUTS

HOLDS_UNDER = {
    "simple bounds": _VERSION_1,
    "dual ascent": _VERSION_1,
    "priced relaxation": _VERSION_1,
    "capacity cuts": _VERSION_1,
    "subset-row cuts": _VERSION_1,
    "judging an order alone": _VERSION_1 & ~Rule.SHORTCUTS,  # an order that no route of its own serves is hopeless
    "exact": _VERSION_1,
    "compact": _VERSION_1,
}


def rules_of(instance: Instance, triangular: bool) -> Rule:
    used = {
        Rule.SHIFTS: instance.driver.has_shifts,
        Rule.MIN_ROUTES: instance.min_routes > 0,
        Rule.SHORTCUTS: not triangular,
    }
    return Rule(sum(rule.value for rule, is_used in used.items() if is_used))
