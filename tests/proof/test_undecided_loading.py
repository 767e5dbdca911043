"""A set whose loading nobody can decide is no ground for a cut or a proof."""

import pytest

from pipeline.methods.exact import solve_exact
from pipeline.rules.loading import loader as loading
from pipeline.rules.loading import mip as loading_mip
from pipeline.rules.loading.scratch import GAVE_UP, Undecided
from support.brute_force import new_run, solved_case


@pytest.mark.parametrize("fewest_stops", [1, 2])
def test_no_bound_or_proof_rests_on_an_undecided_loading(monkeypatch, fewest_stops):
    cases = [solved_case(seed) for seed in range(12)]
    pack, asked = loading.pack, []

    def give_up(cargo, kind, stops, *rest):
        return GAVE_UP if len(stops) >= fewest_stops else pack(cargo, kind, stops, *rest)

    def undecided(_cargo, _kind, stops):
        asked.append(stops)
        raise Undecided

    monkeypatch.setattr(loading, "pack", give_up)
    monkeypatch.setattr(loading_mip, "load_by_mip", undecided)
    for problem, _, optimum in cases:
        run = new_run(problem, without=("diving",))
        solve_exact(run, run.deadline)
        assert not (run.bounds.optimal and optimum.beats(run.best))
        if run.bounds.cost is not None and run.bounds.unserved >= optimum.unserved:
            assert run.bounds.cost <= optimum.cost + 1e-4
    assert asked
