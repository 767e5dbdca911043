"""Bounds held against a plan. One that the plan refutes is a fault: it is dropped and reported, never trimmed."""

import warnings

from pipeline.model.solution import Bounds, Solution
from pipeline.rules.objective import rounding_error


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
    if bounds.optimal and plan.unserved < bounds.unserved:
        refuted.append(f"no plan was to leave fewer than {bounds.unserved} orders out, but one leaves {plan.unserved}")
        bounds = bounds._replace(optimal=False)
    return bounds, refuted


def closes_gap(bound: float | None, cost: float) -> bool:
    """Whether the two are equal but for rounding. Small costs do not pass merely for being small."""
    error = rounding_error(cost)
    return bound is not None and -error <= cost - bound <= min(error, 1e-9 * cost)
