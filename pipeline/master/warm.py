"""Compiling the kernels of pricing and of the master ahead of a solve."""

import math

import numpy as np

from pipeline.crew import Deadline
from pipeline.master.ascent import Ascent
from pipeline.master.cuts import Cut, coefficients
from pipeline.master.selection import select_columns
from pipeline.master.simple_bounds import least_vehicles
from pipeline.model.problem import Problem
from pipeline.model.settings import Settings
from pipeline.pricing.pricer import QUICK, Pricer, Workshop
from pipeline.pricing.prices import Prices


def compile_kernels(problem: Problem) -> None:
    """Calls each kernel once on a toy problem of three orders, which loads it from the cache or else compiles it."""
    settings = Settings(memory_limit=1)
    pricer = Pricer(problem, settings, Workshop(problem.cargo, settings))
    prices = Prices.plain(np.array([0.0, 9.0, 9.0, 9.0]), np.zeros(1))
    paths = pricer.price(prices, np.ones((1, 4, 4), bool), QUICK, Deadline(math.inf)).paths
    prices.reduced_costs(paths)
    pricer.near.permit(paths)
    coefficients([Cut(np.arange(4) > 0, 1)], paths)
    select_columns(problem, paths, np.zeros(100, np.int64))
    Ascent(problem, 0, least_vehicles(problem, 0)).climb(0.0, Deadline(math.inf))
