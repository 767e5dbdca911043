"""One single-threaded PyVRP run."""

import time
import warnings

import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.IteratedLocalSearch import IteratedLocalSearchCallbacks
from pyvrp.search import OPERATORS, LocalSearch, NeighbourhoodParams, PerturbationManager, compute_neighbours

from benchmarks.peers.model import Found, PeerModel

_SHRINKING_SHARE = 0.4  # of the time, at most
_DOMINANT_FIXED_COST = 4  # round trips to the farthest order
_INFEASIBLE = 2**62  # PyVRP prices an infeasible solution above this


def search(model: PeerModel, seconds: float, seed: int, threads: int) -> list[Found]:
    """Ever better solutions. PyVRP has no use for `threads`."""
    searcher = _Searcher(model, seed)
    vehicles, start = model.vehicles, None
    # PyVRP seldom empties a route for a fixed cost alone. Where a smaller fleet need not be cheaper, seeds take turns.
    vehicles_first = model.fixed_cost >= _DOMINANT_FIXED_COST * (model.cost[0] + model.cost[:, 0]).max()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", PenaltyBoundWarning)
        if model.fixed_cost and (vehicles_first or seed % 2):
            start = _fewest_routes(searcher, model, _SHRINKING_SHARE * seconds)
            vehicles = vehicles if start is None else len(start)
        searcher.improve(vehicles, start, seconds)
    return searcher.trail()


def _fewest_routes(searcher: "_Searcher", model: PeerModel, until: float) -> list[list[int]] | None:
    """Takes the shortest route's vehicle away each time a plan is feasible; `minimise_fleet` refuses client groups."""
    fewest, vehicles, start = None, model.vehicles, None
    while vehicles >= model.least_vehicles and searcher.seconds < until:
        solution = searcher.improve(vehicles, start, until, first_feasible=True)
        if not solution.is_feasible():
            break
        fewest = _visits(solution)
        vehicles, start = len(fewest) - 1, sorted(fewest, key=len)[1:]
    return fewest


class _Searcher(IteratedLocalSearchCallbacks):
    """PyVRP's default search, put together here so that the neighbour lists are built once for all fleet sizes."""

    def __init__(self, model: PeerModel, seed: int) -> None:
        self._began = time.monotonic()
        self._data, self._stop_of = _problem_data(model)
        self._rng = pyvrp.RandomNumberGenerator(seed=seed)
        # With several windows an order, plans came out shorter when waiting did not count against being neighbours.
        nearness = NeighbourhoodParams(weight_wait_time=0) if self._data.num_groups else NeighbourhoodParams()
        self._neighbours = compute_neighbours(self._data, nearness)
        self._kept: list[tuple[float, pyvrp.Solution]] = []

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._began

    def improve(
        self, vehicles: int, start: list[list[int]] | None, until: float, first_feasible: bool = False
    ) -> pyvrp.Solution:
        data = self._data
        if vehicles != data.num_vehicles:
            data = data.replace(vehicle_types=[data.vehicle_type(0).replace(num_available=vehicles)])
        descent = LocalSearch(data, self._rng, self._neighbours, PerturbationManager())
        for operator in OPERATORS:
            if operator.supports(data):
                descent.add_operator(operator(data))
        tuning = pyvrp.PenaltyParams()
        penalties = pyvrp.PenaltyManager(tuning.midpoint_penalties(data), tuning)
        rough = pyvrp.Solution.make_random(data, self._rng) if start is None else pyvrp.Solution(data, start)
        first = rough if start and rough.is_feasible() else descent(rough, penalties.max_cost_evaluator(), True)
        self.on_best(first)

        def is_over(best_cost: float) -> bool:
            return self.seconds >= until or (first_feasible and best_cost < _INFEASIBLE)

        params = pyvrp.IteratedLocalSearchParams(callbacks=self)
        return pyvrp.IteratedLocalSearch(data, penalties, descent, first, params).run(is_over, False).best

    def on_best(self, best: pyvrp.Solution) -> None:
        """Keeps the best solutions as they come, thinned to one for each 3% of the time so far."""
        if best.is_feasible() and (not self._kept or _cost(best) < _cost(self._kept[-1][1])):
            if len(self._kept) > 1 and self.seconds < 1.03 * self._kept[-2][0]:
                self._kept.pop()
            self._kept.append((self.seconds, best))

    def trail(self) -> list[Found]:
        return [
            Found(when, [[self._stop_of[client] for client in route] for route in _visits(solution)])
            for when, solution in self._kept
        ]


def _cost(solution: pyvrp.Solution) -> int:
    return solution.distance_cost() + solution.fixed_vehicle_cost()


def _visits(solution: pyvrp.Solution) -> list[list[int]]:
    return [[visit.idx for visit in route if visit.is_client()] for route in solution.routes()]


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
