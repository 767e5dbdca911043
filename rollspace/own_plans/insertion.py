"""Finding places in given routes for the orders that they lack."""

from collections.abc import Sequence

from pipeline.model.solution import Route
from pipeline.rules.loading.scratch import new_packer_scratch
from pipeline.rules.problem import Problem

# This runs before the search, outside its deadline, so its effort is capped. The search places whatever is left.
_MOST_ORDERS = 500
_SPARE_STEPS = 20


def with_missing_orders(problem: Problem, given: Sequence[Route]) -> list[Route]:
    """The search's own steps, as small as they go and only downhill, until no order that must be served is missing."""
    missing = problem.solution(given).unserved
    if not (missing and problem.roads.is_dense):
        return list(given)
    from pipeline.search.annealer import Annealer  # its kernels take long to load
    from pipeline.search.state.data import build_search_data
    from pipeline.search.state.parameters import SearchParameters

    annealer = Annealer(problem, build_search_data(problem), new_packer_scratch(problem.cargo, 14), given, seed=0)
    gentle = SearchParameters(
        problem.orders, until_complete=True, mean_removed=1.0, longest_string=1.0, blink_chance=0.0, exchange_chance=0.0
    )
    annealer.run(gentle, 0.0, _SPARE_STEPS + min(missing, _MOST_ORDERS))
    return annealer.best()
