"""One single-threaded PyVRP run."""

import time
import warnings

import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks

from benchmarks.peers.model import Found, PeerModel


class _Improvements(IteratedLocalSearchCallbacks):
    """Keeps the best solutions as they come, thinned to one for each 3% of the time so far."""

    def __init__(self, began: float) -> None:
        self.began = began
        self.kept: list[tuple[float, pyvrp.Solution]] = []

    def on_best(self, best: pyvrp.Solution) -> None:
        now = time.monotonic() - self.began
        if len(self.kept) > 1 and now < 1.03 * self.kept[-2][0]:
            self.kept.pop()
        self.kept.append((now, best))


def search(model: PeerModel, seconds: float, seed: int, threads: int) -> list[Found]:
    """Ever better solutions. PyVRP has no use for `threads`."""
    began = time.monotonic()
    data, stop_of = _problem_data(model)
    improvements = _Improvements(began)
    params = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=improvements))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        result = pyvrp.solve(data, lambda _: time.monotonic() - began >= seconds, seed, False, params=params)

    def sequences(solution: pyvrp.Solution) -> list[list[int]]:
        return [[stop_of[visit.idx] for visit in route if visit.is_client()] for route in solution.routes()]

    # The first solution is not announced, and may never be improved.
    solutions = improvements.kept or [(time.monotonic() - began - result.runtime, result.best)]
    return [Found(when, sequences(solution)) for when, solution in solutions if solution.is_feasible()]


def _problem_data(model: PeerModel) -> tuple[pyvrp.ProblemData, list[int]]:
    """A client for each window; those of one order form a group of which exactly one is visited."""
    clients: list[pyvrp.Client] = []
    groups: list[pyvrp.ClientGroup] = []
    for stop, windows in enumerate(model.windows[1:], 1):
        group = len(groups) if len(windows) > 1 else None
        if group is not None:
            groups.append(pyvrp.ClientGroup(list(range(len(clients), len(clients) + len(windows)))))
        clients += [
            pyvrp.Client(
                stop,
                delivery=model.demand[stop].tolist(),
                service_duration=int(model.service[stop]),
                required=group is None,
                group=group,
                **_hours(model, window),
            )
            for window in windows
        ]
    hours = _hours(model, model.windows[0][0])
    fleet = pyvrp.VehicleType(model.vehicles, model.capacity.tolist(), fixed_cost=model.fixed_cost, **hours)
    locations = [pyvrp.Location(0, 0) for _ in model.windows]  # coordinates only serve PyVRP's plots
    costs: list = [model.cost]
    durations: list = [model.duration]
    data = pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], [fleet], costs, durations, groups)
    return data, [client.location for client in clients]


def _hours(model: PeerModel, window: tuple[int, int]) -> dict:
    return {"tw_early": window[0], "tw_late": window[1]} if model.timed else {}
