"""The middle of a round, in which the long chain cools region by region."""

import math

import numpy as np

from pipeline.methods.auto.assignment import Assignment
from pipeline.methods.auto.budget import Budget
from pipeline.methods.auto.chain import Chain
from pipeline.methods.auto.rounds import COOLED_BY, Rounds
from pipeline.methods.auto.stages import COLD, HOT
from pipeline.run.thresholds import REGION_ORDERS
from pipeline.search.regions import Region
from pipeline.search.tasks.anneal import AnnealTask
from pipeline.search.tasks.part import Cooling

_STEPS_FOR_FULL_HEAT = 1500  # an order; a shorter round could not mend what full heat breaks
_STEPS = 25  # an order of the region, in one task, under an iteration limit
_SWEEPS, _SLICES = 60, (0.15, 1.0)  # how often a round should pass over the plan; the seconds that a task may take
_TRUCKS_HELD_FROM = 0.8  # of the cooling
_REMOVED = (9, 17)  # stops a step
_ROUTE_REMOVED, _MOST_REMOVED = 0.75, 35  # of long routes, up to this share: short strings never change their course
_FEW_WORKERS = 4


def next_cooling(budget: Budget, chain: Chain, rounds: Rounds, began_at: float) -> Assignment | None:
    """`began_at` is the round's progress when the squeezing ended. None if no region is free."""
    region = _lease(budget, chain)
    if region is None:
        return None
    cooled = min(max((rounds.progress - began_at) / (COOLED_BY - began_at), 0.0), 1.0)
    hot = max(HOT * min(1.0, math.sqrt(budget.steps_an_order(rounds.share) / _STEPS_FOR_FULL_HEAT)), 2 * COLD)
    heat = hot * (COLD / hot) ** cooled
    covered = min(1.0, budget.run.crew.size * REGION_ORDERS / budget.problem.orders)
    seconds = float(np.clip(rounds.seconds * covered / _SWEEPS, *_SLICES))
    effort = budget.slice(seconds, _STEPS * len(region.stops) if budget.iterations else None)
    stops_a_route = (len(region.stops) - len(region.absent)) / max(len(region.routes), 1)
    removed = budget.rng.uniform(_REMOVED[0], np.clip(_ROUTE_REMOVED * stops_a_route, _REMOVED[1], _MOST_REMOVED))
    steady, holds = Cooling(heat, heat, removed), cooled > _TRUCKS_HELD_FROM
    return chain.on_lease(AnnealTask(region, effort, budget.leg, steady, holds_trucks=holds))


def _lease(budget: Budget, chain: Chain) -> Region | None:
    leases, workers = chain.leases, budget.run.crew.size
    size = budget.routes_for(REGION_ORDERS, len(leases))
    # A few workers that share out a small plan must return it together, or their regions would never mix.
    in_step = 1 < workers <= _FEW_WORKERS and size * (workers + 1) > 1.25 * len(leases)
    if in_step and chain.is_gathering:
        return None
    parts = workers if in_step or workers == 1 else workers + max(1, workers // 4)
    return leases.lease(max(2, min(size, -(-len(leases) // parts))), max(1, workers - chain.out))
