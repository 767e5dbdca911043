"""The search's random numbers."""

import numpy as np

from pipeline.native.jit import inner
from pipeline.search.state.tours import Tours


@inner
def uniform(state: Tours) -> float:
    """A random number from 0 up to but not including 1, by SplitMix64."""
    state.counts[0]["random"] += -0x61C8864680B583EB
    bits = np.uint64(state.counts[0]["random"])
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inner
def below(state: Tours, count: int) -> int:
    return int(uniform(state) * count)
