"""The dual ascent where routes make trips, have other ends or differ by period: each trip counts as a route of its own.

It goes from the nearest place where a trip may begin to the nearest where one may end, at the least rates. What routes
and trucks cost before they drive is shared out over the minutes of work that they offer, or else over their trips.
"""

import math
from dataclasses import replace

import numpy as np

from pipeline.bounds.ascent import Ascent
from pipeline.model.places import HOME
from pipeline.model.roads import Roads
from pipeline.model.solution import Route
from pipeline.rules import needs
from pipeline.rules.cost import LeastCosts
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.run.state import Run


def bound_by_trips(run: Run) -> None:
    problem, best = run.problem, run.best
    fleet, usable, least = problem.fleet, problem.fleet.count > 0, LeastCosts.of(problem.fleet)
    fixed = fleet.opening_costs + (fleet.truck_costs / np.bincount(fleet.types))[fleet.types]
    a_minute = float((fleet.time_rates + fixed / needs.minutes_offered(problem))[usable].min())
    a_trip = float((fixed / fleet.vehicles["max_trips"])[usable].min())
    work, trips = sum(_minutes(problem, route) for route in best.routes), sum(len(each.trips) for each in best.routes)
    rates = (a_minute, 0.0) if (a_minute - least.minute) * work > a_trip * trips else (least.minute, a_trip)
    if (cost := _least(run, least.distance, *rates, problem.prize, best.cost)) > 0:
        run.prove(cost, unserved=best.unserved)
    if (run.bounds.vehicles or 0) < best.trucks:
        minutes = _least(run, 0.0, 1.0, 0.0, np.where(np.isinf(problem.prize), np.inf, 0.0), work)
        run.prove(vehicles=needs.least_vehicles(problem, best.unserved, minutes), unserved=best.unserved)


def _minutes(problem: Problem, route: Route) -> float:
    driving = problem.roads.duration[problem.legs(route.kind, route.visits)].sum() * problem.roads.pace
    return float(driving + problem.timing.service[list(route.visits)].sum())


def _least(run: Run, a_distance: float, a_minute: float, a_trip: float, prize: np.ndarray, target: float) -> float:
    """No plan that serves as many orders as the best one costs less at these rates."""
    problem, unserved = run.problem, run.best.unserved
    cost = _legs_of_a_trip(problem, a_distance, a_minute)
    cost[HOME] += a_trip + a_minute * needs.least_loading(problem)
    roads = Roads(cost, cost, 1.0, False)
    trips = replace(problem, roads=roads, fleet=problem.fleet.paying_by_distance(), prize=prize, rules=Rule.SHORTCUTS)
    shares = Ascent(trips, unserved, needs.least_trips(problem, unserved)).climb(target, run.deadline)
    return max(shares.bound, 0.0) if shares else 0.0


def _legs_of_a_trip(problem: Problem, a_distance: float, a_minute: float) -> np.ndarray:
    """(stops + 1, stops + 1): their costs with the service, where place 0 stands for a trip's two ends."""
    roads, own = problem.roads, slice(problem.orders + 1)
    with np.errstate(invalid="ignore"):  # no road, at a rate of 0
        legs = a_distance * roads.distance + a_minute * roads.pace * roads.duration
    legs[np.isnan(legs)] = math.inf
    cost = legs[own, own].copy()
    cost[HOME] = legs[needs.trip_origins(problem), own].min(axis=0)
    cost[:, HOME] = legs[own, needs.trip_ends(problem)].min(axis=1)
    half = a_minute * problem.timing.service[own] / 2  # on each of a stop's legs, so that a symmetric matrix stays so
    cost += np.add.outer(half, half)
    return cost
