"""Floors on the search's plans, by seed and count of steps. A search that is 3% worse fails here."""

import statistics

import pytest

import rollspace
from support import INSTANCES

# Steps, trucks, and the mean over six seeds: of the distance where the trucks are set, and else of the cost.
RECORDED = {"L3": (60_000, 6, 9_692), "L6": (100_000, 19, 31_260), "fleet/F2": (60_000, None, 44_080)}
ROOM = 1.018  # about three times the spread of a mean of three seeds


@pytest.mark.filterwarnings("ignore:.*over the weekly")
@pytest.mark.parametrize("name", RECORDED)
def test_the_search_is_as_strong_as_it_was(name):
    instance, (steps, trucks, recorded) = rollspace.read(INSTANCES / f"{name}.json"), RECORDED[name]
    plans = [rollspace.solve(instance, workers=0, iterations=steps, seed=seed, without=["master"]) for seed in range(3)]
    assert not any(plan.unserved for plan in plans)
    assert trucks is None or [plan.vehicles for plan in plans] == [trucks] * 3
    assert statistics.fmean(plan.distance if trucks else plan.cost for plan in plans) <= ROOM * recorded
