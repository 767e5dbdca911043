"""The master's duals as the pricer reads them."""

from typing import NamedTuple

import numpy as np

from pipeline.native.bits import lowest_bit
from pipeline.native.jit import inner, kernel
from pipeline.pricing.paths import Paths

LABEL_WORDS = 2
MOST_LABEL_CUTS = 64 * LABEL_WORDS


class SubsetRows(NamedTuple):
    """Subset-row cuts, a bit each. A path pays at every second member, unless it left the cut's memory in between."""

    members: np.ndarray  # (places, words) int64
    memory: np.ndarray  # (places, words) int64
    penalty: np.ndarray  # (cuts,)

    @classmethod
    def of(cls, members: np.ndarray, memory: np.ndarray, penalty: np.ndarray) -> "SubsetRows":
        """From (cuts, places) masks."""
        return cls(_as_bits(members), _as_bits(memory), penalty)


class Prices(NamedTuple):
    order: np.ndarray  # (places,): earned at each visit
    vehicle: np.ndarray  # (kinds,): earned by each route
    tolls: np.ndarray  # (kinds, places, places): charged on arcs by cuts; empty when there are none
    subset_rows: SubsetRows

    @classmethod
    def plain(cls, order: np.ndarray, vehicle: np.ndarray) -> "Prices":
        no_bits = np.zeros((len(order), LABEL_WORDS), np.int64)
        return cls(np.array(order), np.array(vehicle), np.zeros((0, 0, 0)), SubsetRows(no_bits, no_bits, np.zeros(0)))

    def reduced_costs(self, paths: Paths) -> np.ndarray:
        reduced = np.empty(paths.size)
        _fill_reduced_costs(self, paths, reduced)
        return reduced


def _as_bits(masks: np.ndarray) -> np.ndarray:
    padded = np.zeros((masks.shape[1], 64 * max(LABEL_WORDS, -(-len(masks) // 64))), np.bool_)
    padded[:, : len(masks)] = masks.T
    return np.packbits(padded, axis=1, bitorder="little").view(np.int64)


@inner
def penalties(rows: SubsetRows, word: int, bits: int) -> float:
    total = 0.0
    while bits:
        total += rows.penalty[64 * word + lowest_bit(bits)]
        bits &= bits - 1
    return total


@kernel
def _fill_reduced_costs(prices: Prices, paths: Paths, reduced: np.ndarray) -> None:
    rows = prices.subset_rows
    for path in range(len(reduced)):
        kind, tail = paths.kinds[path], 0
        total = paths.cost[path] - prices.vehicle[kind]
        for arc in range(paths.starts[path], paths.starts[path + 1]):
            head = paths.heads[arc]
            total -= prices.order[head]
            if len(prices.tolls):
                total += prices.tolls[kind, tail, head]
            tail = head
        for word in range((len(rows.penalty) + 63) // 64):
            odd = 0
            for arc in range(paths.starts[path], paths.starts[path + 1]):
                head = paths.heads[arc]
                total += penalties(rows, word, odd & rows.members[head, word])
                odd = odd & rows.memory[head, word] ^ rows.members[head, word]
        reduced[path] = total
