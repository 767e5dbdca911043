"""One VROOM run on all the cores. Every matrix is given, so VROOM never asks a routing server."""

import datetime
import time
from pathlib import Path

import vroom

from benchmarks.peers.fleet_plan import FleetFound, Tour
from benchmarks.peers.model import Found, PeerModel
from pipeline.model.instance import Instance

# VROOM divides its time among this many searches at each exploration level, and builds a first plan for each of them
# however late it is. A search is of little use with less time than this for each pair of orders.
_SEARCHES = (4, 8, 12, 16, 24, 32)
_SECONDS_A_PAIR = 2e-5


def search(model: PeerModel, seconds: float, seed: int, threads: int) -> list[Found]:
    """The one solution that VROOM reports. It is deterministic, and has no use for `seed`."""
    began = time.monotonic()
    problem = _input(model)
    left = datetime.timedelta(seconds=max(0.01, seconds - (time.monotonic() - began)))
    solution = problem.solve(exploration_level(model.orders, seconds * threads), threads, left)
    took = time.monotonic() - began
    steps = solution.routes
    visits = steps[steps["type"] == "job"].groupby("vehicle_id")["location_index"]
    return [Found(took, [stops.tolist() for _, stops in visits])]


def search_file(model: tuple[Path, Instance], seconds: float, seed: int, threads: int) -> list[FleetFound]:
    """VROOM on a file of its own format, from which the instance was read."""
    began, (path, instance) = time.monotonic(), model
    problem = vroom.Input.from_json(str(path))
    left = datetime.timedelta(seconds=max(0.01, seconds - (time.monotonic() - began)))
    steps = problem.solve(exploration_level(len(instance.orders), seconds * threads), threads, left).routes
    took = time.monotonic() - began
    merged = instance.source_details["vehicles"]
    kinds = {each.id: vehicle for vehicle in instance.vehicle_types for each in merged[vehicle.id]}
    tours = [
        Tour(kinds[number], 0, [(instance.ends_of(kinds[number])[0], [str(job) for job in jobs.tolist()])])
        for number, jobs in steps[steps["type"] == "job"].groupby("vehicle_id")["id"]
    ]
    return [FleetFound(took, tours)]


def exploration_level(orders: int, core_seconds: float) -> int:
    affordable = core_seconds / (_SECONDS_A_PAIR * orders**2)
    return max((level for level, searches in enumerate(_SEARCHES) if searches <= affordable), default=0)


def _input(model: PeerModel) -> vroom.Input:
    # Without any window VROOM takes its quicker code for capacities alone.
    hours = [[vroom.TimeWindow(*window) for window in windows if model.timed] for windows in model.windows]
    problem = vroom.Input()
    problem.set_durations_matrix("car", model.duration)
    problem.set_costs_matrix("car", model.cost)
    for number in range(model.vehicles):
        problem.add_vehicle(
            vroom.Vehicle(
                number,
                start=0,
                end=0,
                capacity=model.capacity.tolist(),
                time_window=hours[0][0] if model.timed else None,
                costs=vroom.VehicleCosts(fixed=model.fixed_cost),
            )
        )
    for stop in range(1, model.orders + 1):
        problem.add_job(
            vroom.Job(
                stop,
                location=stop,
                default_service=int(model.service[stop]),
                delivery=vroom.Amount(model.demand[stop].tolist()),
                time_windows=hours[stop],
            )
        )
    return problem
