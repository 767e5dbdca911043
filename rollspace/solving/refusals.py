"""What is refused only once an instance's arrays are built."""

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.places import kinds_of
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.rules.underway import with_ways_home

_BEYOND_EXACT = {Rule.VISITS: "max_visits", Rule.ONE_DRIVER: "one_driver"}


def refuse_unplannable(instance: Instance, problem: Problem, method: str) -> None:
    mistakes = [
        f'method exact: it cannot prove plans under "{key}"; use the default method, which plans them and gives a bound'
        for rule, key in _BEYOND_EXACT.items()
        if method == "exact" and rule in problem.rules
    ]
    gets_home = {route.kind for route in with_ways_home(problem, [])}
    mistakes += [
        f'vehicle type {kind.vehicle.id}: it is under way at "{kind.underway.at}", and cannot unload and reach its end '
        "from there within its first period and its driver's hours; lengthen the period, or give it a nearer end"
        for index, kind in enumerate(kinds_of(instance))
        if kind.underway and index not in gets_home
    ]
    if mistakes:
        raise InputError(*mistakes)
