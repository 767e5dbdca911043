"""Bounds held against a plan. One that the plan refutes is a fault: it is dropped and reported, never trimmed."""

import warnings

import numpy as np

from pipeline.model.solution import Bounds, Solution
from pipeline.rules.objective import rounding_error
from pipeline.rules.problem import Problem


class FalseBoundWarning(RuntimeWarning):
    """A plan refuted something that was taken as proven."""


def warn_of_false_bound(what: str) -> None:
    message = f"a false bound was dropped: {what}. The plan is valid; this is a fault in Rollspace, so please report it"
    warnings.warn(message, FalseBoundWarning, stacklevel=2)


def without_refuted(bounds: Bounds, plan: Solution) -> tuple[Bounds, list[str]]:
    """The bounds that survive this plan, and a phrase for each that does not."""
    if plan.unserved > bounds.unserved or plan.missing_routes:
        return bounds, []
    refuted = []
    if bounds.cost is not None and not bounds.cost <= plan.cost + rounding_error(plan.cost):
        refuted.append(f"no plan was to cost less than {bounds.cost:.15g}, but one costs {plan.cost:.15g}")
        bounds = bounds._replace(cost=None, optimal=False)
    if bounds.vehicles is not None and bounds.vehicles > plan.trucks:
        refuted.append(f"no plan was to use fewer than {bounds.vehicles} vehicles, but one uses {plan.trucks}")
        bounds = bounds._replace(vehicles=None)
    if (least := bounds.distance_at(plan.trucks)) is not None and not least <= (most := _as_long(plan.distance)):
        refuted.append(f"no plan was to be shorter than {least:.15g}, but one is {plan.distance:.15g} long")
        bounds = bounds._replace(distance=tuple(line for line in bounds.distance if line.at(plan.trucks) <= most))
    if bounds.optimal and plan.unserved < bounds.unserved:
        refuted.append(f"no plan was to leave fewer than {bounds.unserved} orders out, but one leaves {plan.unserved}")
        bounds = bounds._replace(optimal=False)
    return bounds, refuted


def _as_long(distance: float) -> float:
    return distance + rounding_error(distance)


def least_distance(problem: Problem, bounds: Bounds, vehicles: int) -> float | None:
    """Of plans with exactly this many vehicles: what was proven of distance, or what the bound on cost implies."""
    known = bounds.distance_at(vehicles), _implied_distance(problem, bounds.cost or 0.0, vehicles)
    return max((bound for bound in known if bound is not None and bound > 0), default=None)


def _implied_distance(problem: Problem, cost: float, vehicles: int) -> float | None:
    """A plan pays at most for the dearest trucks, each driving in all its periods, and at most the dearest rate."""
    fleet, firsts = problem.fleet, problem.fleet.first_kinds
    rate = float(fleet.rates[fleet.count > 0].max(initial=0.0))
    if rate <= 0 or not problem.allows("distance from cost"):
        return None
    prices = fleet.truck_costs + (fleet.opening_costs * fleet.vehicles["periods"])[firsts]
    return float(cost - np.sort(np.repeat(prices, fleet.count[firsts]))[::-1][:vehicles].sum()) / rate


def closes_gap(bound: float | None, cost: float) -> bool:
    """Whether the two are equal but for rounding. Small costs do not pass merely for being small."""
    error = rounding_error(cost)
    return bound is not None and -error <= cost - bound <= min(error, 1e-9 * cost)
