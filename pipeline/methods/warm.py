"""Compiling the kernels of pricing and of the master ahead of a solve."""

import math

import numpy as np

from pipeline.bounds.ascent import Ascent
from pipeline.master.cuts.cut import Cut, coefficients
from pipeline.master.selection import select_columns
from pipeline.model.settings import Settings
from pipeline.pricing.pricer import QUICK, RELAXED_EXACT, Pricer, PricerMemory
from pipeline.pricing.prices import Prices
from pipeline.pricing.walks.pricer import EXACT, WalkPricer
from pipeline.rules.needs import least_vehicles
from pipeline.rules.problem import Problem
from pipeline.run.crew import Deadline


def compile_kernels(problem: Problem) -> None:
    """Calls each kernel once on a toy problem of three orders, which loads it from the cache or else compiles it."""
    settings = Settings(memory_limit=1)
    pricer = Pricer(problem, settings, PricerMemory(problem.cargo, settings))
    prices = Prices.plain(np.array([0.0, 9.0, 9.0, 9.0]), np.zeros(problem.kinds))
    is_open = np.ones((problem.kinds, 4, 4), bool)
    paths = pricer.price(prices, is_open, QUICK, Deadline(math.inf)).paths
    pricer.price(prices, is_open, RELAXED_EXACT, Deadline(math.inf))  # under a law, its first half is another kernel
    prices.reduced_costs(paths)
    pricer.near.permit(paths)
    coefficients([Cut(np.arange(4) > 0, 1)], paths)
    select_columns(problem, paths, np.zeros(100, np.int64))
    if problem.allows("dual ascent"):
        Ascent(problem, 0, least_vehicles(problem, 0)).climb(0.0, Deadline(math.inf))
    if problem.allows("priced walks"):
        walks = WalkPricer(problem, 1.0)
        walks.keeps_time = True
        walks.price(walks.distance, prices.order, 0.0, EXACT, Deadline(math.inf))
