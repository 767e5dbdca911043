"""The search's settings, and what it learns as it goes."""

from typing import Any, NamedTuple

import numpy as np

from pipeline.native.bundles import bundle
from pipeline.rules.loading.scratch import PackerScratch

Spot = Any  # one SPOT record
SPOT = np.dtype(
    [
        ("cost", np.float64),
        ("slot", np.uint32),
        ("before", np.uint32),  # the node that the stop would follow
        ("kind", np.uint32),  # that the tour would have
        ("load", np.int32),  # the call that the truck would make just before the stop, or NO_LOAD
        ("next_load", np.int32),  # and just after it
        ("is_rough", np.bool_),  # its trip would need a call at its far end too, which the cost leaves out
        ("is_judged", np.bool_),  # the stop has been tried there, and the cost is whole
    ],
    align=True,
)
LEARNED = np.dtype([("trusted_fill", np.float64), ("packings", np.int64), ("accepted", np.int64)])


@bundle
class SearchParameters(NamedTuple):
    """Costs are in the instance's own units."""

    most_tours: int
    penalty_growth: float = 0.0  # how much an absent stop's penalty rises in a step
    until_complete: bool = False  # stop as soon as no stop is absent
    mean_removed: float = 10.0
    longest_string: float = 10.0
    split_chance: float = 0.5
    blink_chance: float = 0.01
    exchange_chance: float = 0.1  # of a step that begins by exchanging two tours' tails, or by reversing a stretch
    tail_draws: int = 0  # tries at finding tails that the clock lets two tours exchange; not with shift limits
    stays_near: bool = False  # to the absent stops in time, as another day has no time to give them
    trust_lost: float = 0.003
    packing_budget: int = 300


@bundle
class Scratch(NamedTuple):
    penalty: np.ndarray  # (places,): the cost of leaving a stop out
    was_absent: np.ndarray  # (places,) bool: when this step began
    packer: PackerScratch
    stops: np.ndarray  # (places,) int64
    sort_keys: np.ndarray  # (places,)
    has_room: np.ndarray  # (slots,) bool
    roomy: np.ndarray  # (slots,) uint32: the tours that have room
    is_sampled: np.ndarray  # (slots + 1,) bool: it has room, and only some of its spots are tried; ABSENT is last
    spots: np.ndarray  # (spots,) SPOT: where the stop at hand might go
    as_it_is: np.ndarray  # (1,) SPOT, with no calls: for asking about a tour with no further stop
    loadings: np.ndarray  # (3 * depots, 3): the calls before it and after it, and `is_rough`
    learned: np.ndarray  # (1,) LEARNED


def new_scratch(penalty: np.ndarray, packer: PackerScratch, slots: int, depots: int) -> Scratch:
    places = len(penalty)
    spots = 4 * (places + slots) + 200
    return Scratch(
        penalty,
        np.zeros(places, np.bool_),
        packer,
        np.zeros(places, np.int64),
        np.zeros(places),
        np.zeros(slots, np.bool_),
        np.zeros(slots, np.uint32),
        np.zeros(slots + 1, np.bool_),
        np.zeros(spots, SPOT),
        np.zeros(1, SPOT),
        np.zeros((3 * depots, 3), np.int64),
        np.zeros(1, LEARNED),
    )
