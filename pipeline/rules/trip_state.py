"""What a route that is built stop by stop must know of its trips: how many, and what the present one may still take."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.model.cargo import NO_TWIN
from pipeline.model.flows import COLLECTS, DELIVERS, PICKS_UP, may_follow
from pipeline.model.solution import NO_LOAD
from pipeline.native.bundles import bundle
from pipeline.native.jit import inner
from pipeline.rules.driver import NO_RELEASE
from pipeline.rules.loading.scratch import LOAD_TOLERANCE
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule

Trip = Any  # any record that has TRIP_FIELDS
TRIP_FIELDS = [
    ("trips", np.int32),  # begun so far
    ("depot", np.int32),  # of the present trip: a row of `stocked`
    ("ready", np.int32),  # how many of the `releases` its loading has waited for
    ("flows", np.int32),  # of its stops, and whether it has loaded; kept only where they matter
]
_LOADED = 2 * PICKS_UP
_ROUNDING = 1e-9


@bundle
class TripRules(NamedTuple):
    """Of one kind of route. Where the problem has no trips there is one depot, at which the truck starts loaded."""

    most: int
    is_counted: bool
    sums: np.ndarray  # (stops + 1, sums): those of the loading's sums that are kept
    limits: np.ndarray  # (sums,)
    stocked: np.ndarray  # (depots, stops + 1) bool
    covers: np.ndarray  # (depots, depots) bool: the first stocks all that the second does
    releases: np.ndarray  # ascending and distinct
    waits_for: np.ndarray  # (stops + 1,) int64: the least `ready` with which a trip may take the stop
    # The depots are those of loading, and from this one on those of unloading.
    first_unloading: int
    receives: np.ndarray  # (depots, stops + 1) bool
    is_choosy: bool  # some depot does not take all that is collected
    flows: np.ndarray  # (stops + 1,) int64; all 0 where every trip is a loading and its deliveries
    has_calls: bool  # a trip loads only if it delivers, and unloads only if it collects
    collects_last: bool
    twins: np.ndarray  # (sums,) int64: the collected twin, or -1. A sum that has one holds the most aboard so far

    @classmethod
    def of(cls, problem: Problem, kind: int, sums: list[int]) -> "TripRules":
        cargo, vehicle = problem.cargo, problem.fleet.vehicles[kind]
        fits, depots = servable(problem, kind), depots_of(problem, kind)
        stocked = (cargo.stocked[depots] if len(depots) else np.ones((1, len(fits)), bool)) & fits
        loadings, receives = int(np.count_nonzero(depots >= -problem.timing.depots)), stocked | ~fits
        stocked[loadings : len(depots)] = fits
        has_calls = problem.has_trips and bool(problem.rules & (Rule.COLLECTIONS | Rule.UNDERWAY))
        twins = [cargo.collected_twin[kind, index] for index in sums]
        release = np.where(fits, problem.timing.release[: len(fits)], NO_RELEASE)
        releases = np.unique(release[release > vehicle["opens"]])
        return cls(
            int(vehicle["max_trips"]),
            True,
            np.ascontiguousarray(np.where(fits[:, None], cargo.demand[kind], 0.0)[:, sums]),
            np.ascontiguousarray(cargo.limit[kind, sums]),
            stocked,
            np.array([(own | ~stocked).all(axis=1) for own in stocked]),
            releases,
            np.searchsorted(releases, release, side="right"),
            loadings,
            receives,
            not receives[loadings : len(depots)].all(),
            cargo.flows * (has_calls or cargo.is_mixed),
            has_calls,
            bool(cargo.collects_last[kind]),
            np.array([-1 if twin == NO_TWIN else sums.index(twin) for twin in twins], np.int64),
        )

    def uncounted(self) -> "TripRules":
        """A relaxation, in which a route may make any number of trips if it may make two."""
        return self._replace(is_counted=False)

    def without_releases(self) -> "TripRules":
        return self._replace(releases=self.releases[:0], waits_for=np.zeros_like(self.waits_for))

    def mirrored(self) -> "TripRules":
        """A relaxation for routes that are built from their end, where a trip's depot is met after its orders."""
        return self.without_releases()._replace(
            most=2 * self.most if self.has_calls else self.most - 1,  # it counts every depot step
            stocked=np.ones_like(self.stocked),
            covers=np.ones_like(self.covers),
            is_choosy=False,
            flows=np.zeros_like(self.flows),
            has_calls=False,
            twins=np.full_like(self.twins, -1),
        )


def servable(problem: Problem, kind: int) -> np.ndarray:
    """(stops + 1,) bool: the stops that the sums allow this kind."""
    cargo = problem.cargo
    return (cargo.demand[kind] <= cargo.limit[kind] + LOAD_TOLERANCE).all(axis=1)


def depots_of(problem: Problem, kind: int) -> np.ndarray:
    """The places where it may load, and then those where it may unload; none where the problem has no trips."""
    depots = np.append(problem.fleet.depots[kind], problem.fleet.unloading_depots[kind])
    return depots[(depots != NO_LOAD) & problem.has_trips]


def binding_sums(problem: Problem, kind: int, kept_apart: int) -> list[int]:
    """The sums that some trip could pass while it keeps the others, less one that is kept apart; and all twins."""
    cargo = problem.cargo
    shares = cargo.demand[kind, servable(problem, kind)] / (cargo.limit[kind] + LOAD_TOLERANCE)
    kept: list[int] = []
    for index in np.argsort(-shares.sum(axis=0), kind="stable").tolist():
        if shares[:, index].sum() > 1 and not any((shares[:, index] <= shares[:, other]).all() for other in kept):
            kept.append(index)
    twins = cargo.collected_twin[kind]
    paired = [int(each) for index in np.flatnonzero(twins != NO_TWIN) for each in (index, twins[index])]
    return [index for index in kept if index != kept_apart and index not in paired] + paired


@inner
def may_take(rules: TripRules, trip: Trip, load: np.ndarray, stop: int) -> bool:
    if not rules.stocked[trip["depot"], stop] or rules.waits_for[stop] > trip["ready"]:
        return False
    fits, flows = True, rules.flows[stop]
    if flows:
        fits = may_follow(trip["flows"] & ~_LOADED, flows, rules.collects_last)
        if rules.has_calls and not trip["flows"] & _LOADED:
            fits &= not flows & DELIVERS and (trip["flows"] != 0 or trip["trips"] < rules.most)
    for index in range(len(rules.limits)):
        fits &= load[index] + rules.sums[stop, index] <= rules.limits[index] + LOAD_TOLERANCE
    return fits


@inner
def take(rules: TripRules, trip: Trip, load: np.ndarray, stop: int, after: Trip, load_after: np.ndarray) -> None:
    after["trips"] = trip["trips"] + (rules.is_counted and rules.has_calls and trip["flows"] == 0)
    after["depot"], after["ready"], after["flows"] = trip["depot"], trip["ready"], trip["flows"] | rules.flows[stop]
    for index in range(len(rules.limits)):
        load_after[index], twin = load[index] + rules.sums[stop, index], rules.twins[index]
        if twin >= 0:
            load_after[index] = max(load_after[index], load[twin] + rules.sums[stop, twin])


@inner
def may_end(rules: TripRules, trip: Trip, unloads: bool) -> bool:
    """Whether the present trip may end with an unloading, or without. Neither depot step is made for nothing."""
    if not rules.has_calls:
        return True
    return (trip["flows"] & COLLECTS != 0) == unloads and (trip["flows"] & (_LOADED | DELIVERS) != _LOADED)


@inner
def may_call(rules: TripRules, trip: Trip, depot: int) -> bool:
    unloads = rules.has_calls and depot >= rules.first_unloading
    return may_end(rules, trip, unloads) and (unloads or trip["trips"] < rules.most)


@inner
def call(rules: TripRules, trip: Trip, depot: int, ready: int, after: Trip, load_after: np.ndarray) -> None:
    """The truck is empty after a depot step. A loading begins a trip."""
    unloads = rules.has_calls and depot >= rules.first_unloading
    after["trips"] = trip["trips"] + (rules.is_counted and not unloads)
    after["depot"], after["ready"] = depot, ready
    after["flows"] = _LOADED * (rules.has_calls and not unloads)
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
    if first["trips"] > second["trips"] or first["ready"] < second["ready"] or first["flows"] != second["flows"]:
        return False
    is_roomier = rules.covers[first["depot"], second["depot"]]
    for index in range(len(rules.limits)):
        is_roomier &= load[index] <= other_load[index]
    return is_roomier
