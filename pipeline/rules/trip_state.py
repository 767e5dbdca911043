"""What a route that is built stop by stop must know of its trips: how many, and what the present one may still take."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.model.solution import NO_LOAD
from pipeline.native.bundles import bundle
from pipeline.native.jit import inner
from pipeline.rules.driver import NO_RELEASE
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem

Trip = Any  # any record that has TRIP_FIELDS
TRIP_FIELDS = [
    ("trips", np.int32),  # begun so far
    ("depot", np.int32),  # of the present trip: a row of `stocked`
    ("ready", np.int32),  # how many of the `releases` its loading has waited for
]
_ROUNDING = 1e-9


@bundle
class TripRules(NamedTuple):
    """Of one kind of route. Where the problem has no trips there is one depot, at which the truck starts loaded."""

    most: int
    sums: np.ndarray  # (stops + 1, sums): those of the loading's sums that are kept
    limits: np.ndarray  # (sums,)
    stocked: np.ndarray  # (depots, stops + 1) bool
    covers: np.ndarray  # (depots, depots) bool: the first stocks all that the second does
    releases: np.ndarray  # ascending and distinct
    waits_for: np.ndarray  # (stops + 1,) int64: the least `ready` with which a trip may take the stop

    @classmethod
    def of(cls, problem: Problem, kind: int, sums: list[int]) -> "TripRules":
        cargo, vehicle = problem.cargo, problem.fleet.vehicles[kind]
        fits, depots = servable(problem, kind), loading_depots(problem, kind)
        stocked = (cargo.stocked[depots] if len(depots) else np.ones((1, len(fits)), bool)) & fits
        release = np.where(fits, problem.timing.release[: len(fits)], NO_RELEASE)
        releases = np.unique(release[release > vehicle["opens"]])
        return cls(
            int(vehicle["max_trips"]),
            np.ascontiguousarray(np.where(fits[:, None], cargo.demand[kind], 0.0)[:, sums]),
            np.ascontiguousarray(cargo.limit[kind, sums]),
            stocked,
            np.array([(own | ~stocked).all(axis=1) for own in stocked]),
            releases,
            np.searchsorted(releases, release, side="right"),
        )

    def without_releases(self) -> "TripRules":
        return self._replace(releases=self.releases[:0], waits_for=np.zeros_like(self.waits_for))

    def mirrored(self) -> "TripRules":
        """A relaxation for routes that are built from their end, where a trip's depot is met after its orders."""
        anywhere = {"stocked": np.ones_like(self.stocked), "covers": np.ones_like(self.covers)}
        return self.without_releases()._replace(most=self.most - 1, **anywhere)


def servable(problem: Problem, kind: int) -> np.ndarray:
    """(stops + 1,) bool: the stops that the sums allow this kind."""
    cargo = problem.cargo
    return (cargo.demand[kind] <= cargo.limit[kind] + LOAD_TOLERANCE).all(axis=1)


def loading_depots(problem: Problem, kind: int) -> np.ndarray:
    """Their places; none where the problem has no trips."""
    depots = problem.fleet.depots[kind]
    return depots[(depots != NO_LOAD) & problem.has_trips]


def binding_sums(problem: Problem, kind: int) -> list[int]:
    """The sums that some trip could pass while it keeps the others."""
    cargo = problem.cargo
    shares = cargo.demand[kind, servable(problem, kind)] / (cargo.limit[kind] + LOAD_TOLERANCE)
    kept: list[int] = []
    for index in np.argsort(-shares.sum(axis=0), kind="stable").tolist():
        if shares[:, index].sum() > 1 and not any((shares[:, index] <= shares[:, other]).all() for other in kept):
            kept.append(index)
    return kept


@inner
def may_take(rules: TripRules, trip: Trip, load: np.ndarray, stop: int) -> bool:
    if not rules.stocked[trip["depot"], stop] or rules.waits_for[stop] > trip["ready"]:
        return False
    fits = True
    for index in range(len(rules.limits)):
        fits &= load[index] + rules.sums[stop, index] <= rules.limits[index] + LOAD_TOLERANCE
    return fits


@inner
def take(rules: TripRules, trip: Trip, load: np.ndarray, stop: int, after: Trip, load_after: np.ndarray) -> None:
    after["trips"], after["depot"], after["ready"] = trip["trips"], trip["depot"], trip["ready"]
    for index in range(len(rules.limits)):
        load_after[index] = load[index] + rules.sums[stop, index]


@inner
def may_reload(rules: TripRules, trip: Trip) -> bool:
    return trip["trips"] < rules.most


@inner
def reload(rules: TripRules, trip: Trip, depot: int, ready: int, after: Trip, load_after: np.ndarray) -> None:
    after["trips"], after["depot"], after["ready"] = trip["trips"] + 1, depot, ready
    for index in range(len(rules.limits)):
        load_after[index] = 0.0


@inner
def release_of(rules: TripRules, ready: int) -> float:
    """When a loading may start that waits for this many releases."""
    return rules.releases[ready - 1] if ready > 0 else NO_RELEASE


@inner
def released_by(rules: TripRules, ready: int, start: float) -> int:
    """`ready`, raised by the further releases that a loading at `start` has waited for anyway."""
    while ready < len(rules.releases) and rules.releases[ready] <= start + _ROUNDING:
        ready += 1
    return ready


@inner
def has_no_less_room(rules: TripRules, first: Trip, load: np.ndarray, second: Trip, other_load: np.ndarray) -> bool:
    """Whether, by the sums, `first` may take all that `second` may, now and on later trips."""
    if first["trips"] > second["trips"] or first["ready"] < second["ready"]:
        return False
    is_roomier = rules.covers[first["depot"], second["depot"]]
    for index in range(len(rules.limits)):
        is_roomier &= load[index] <= other_load[index]
    return is_roomier
