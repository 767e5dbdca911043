"""What the labeling kernels read and write.

They take a `Labeler`, `TripLabels` or None, and `Hours` or None. numba compiles each mix apart and drops the branches
for None, so a route pays only for the rules that it has.
"""

import math
from typing import NamedTuple

import numpy as np

from pipeline.model.cargo import Cargo
from pipeline.native.bundles import bundle
from pipeline.pricing.graph import Arcs, Limits
from pipeline.pricing.labels.store import Side
from pipeline.pricing.neighbourhoods import Neighbourhoods
from pipeline.pricing.prices import SubsetRows
from pipeline.rules.driver import NO_SLACK, DriverState, Slack
from pipeline.rules.loading.scratch import PackerScratch

ONE_A_BUCKET = 0  # a heuristic: cost alone decides, among cells that are no later and no heavier
PARETO = 1
SAME_SET = 2  # for listing routes: only a shorter way through the very same stops counts


class Dominance(NamedTuple):
    """It loses no best path if the rule is PARETO, memory is compared and every slack is 0."""

    rule: int = PARETO
    compares_memory: bool = True
    driver_slack: Slack = NO_SLACK
    load_slack: float = 0.0


class Pruning(NamedTuple):
    """Which labels are dropped."""

    dominance: Dominance = Dominance()
    elementary: bool = False  # no stop twice, and loading is tested as labels grow; else ng-routes
    proves: bool = True  # whatever might be part of a route stays, such as a set that the packer gave up on
    below: float = 0.0  # only paths of less reduced cost are wanted
    joins: bool = False  # each side stops where it meets the other, and the join finds the whole paths


class Completions(NamedTuple):
    """What the rest of a path costs at the least, as one direction sees it."""

    least: np.ndarray  # (rows of load left, places, moments of the start of service), with the stop's own prize
    rows_a_load: float
    spare_rows: float  # for stops too light to have a unit
    first_moment: float
    between_moments: float
    below: float  # a label that cannot end below this is dropped


NO_COMPLETIONS = Completions(np.zeros((0, 0, 0)), 0.0, 0.0, 0.0, 1.0, math.inf)


@bundle
class Labeler(NamedTuple):
    """One direction."""

    limits: Limits
    arcs: Arcs
    prize: np.ndarray  # (stops + 1,)
    near: Neighbourhoods
    cuts: SubsetRows
    completions: Completions
    pruning: Pruning
    cargo: Cargo
    packer: PackerScratch
    ways: np.ndarray  # DRIVER: scratch
    used: np.ndarray  # (stops + 1, stops + 1) bool, or empty: marked where one stop follows another on a wanted path
    side: Side
    other: Side
    other_frontier: float  # the other side has settled every label with an earlier clock


class Arrival(NamedTuple):
    """A label at the end of an arc, before it does the job there."""

    place: int
    driver: DriverState
    leaves: float  # the earliest end of the job
    cost: float
    length: float
    memory: int
