"""The bound on cost from the master itself, for mixed fleets, unserved orders, and routes that load does not limit."""

import numpy as np

from pipeline.master.generation import Generator, LocalSource, Start
from pipeline.master.master import Master
from pipeline.master.node import Node
from pipeline.pricing import pricer as pricing
from pipeline.pricing.graph import Relaxation
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Pricer, PricerMemory
from pipeline.rules.objective import Objective
from pipeline.run.state import Run

_FIRST_NEIGHBOURS = 4
_LADDER = ((Relaxation(rests=False), 4), (Relaxation(), 4), (Relaxation(), 8), (Relaxation(), 14))


def price_relaxations(run: Run, guess: np.ndarray | None) -> None:
    """Ever tighter relaxations, each priced to its end if there is time. Every exact round gives a bound."""
    problem, best = run.problem, run.best
    pricer = Pricer(problem, run.settings, PricerMemory(problem.cargo, run.settings), _FIRST_NEIGHBOURS)
    source, objective = LocalSource(pricer, run.stats), Objective(problem, best, penalises=False)
    for relaxation, most_neighbours in _LADDER:
        if relaxation != pricer.relaxation:
            pricer.relaxation = relaxation
            master = Master(run, objective, Node.root(problem, best), Paths.of(best.routes))
            generator = Generator(
                master, source, (pricing.RELAXED_QUICK, pricing.RELAXED_AGGRESSIVE, pricing.RELAXED_EXACT)
            )
            if guess is not None:
                generator.start_near(Start(guess), run.deadline)
        while True:
            outcome = generator.converge(run.deadline, centre=generator.centre)
            if outcome.bound > 0:
                # The root holds the best plan, and no cost lies between the cutoff and that plan's.
                reached = objective.cutoff(best) <= outcome.bound <= best.cost
                run.prove(best.cost if reached else outcome.bound, unserved=best.unserved)
            if not outcome.proven or outcome.relaxed is None:
                return
            support, prices = outcome.relaxed.support, outcome.relaxed.prices
            guess = None if guess is None else np.append(prices.vehicle.min(), prices.order[1:])
            if not sum(
                pricer.near.forbid_cycles(support.stops(k).tolist(), most_neighbours) for k in range(support.size)
            ):
                break
            master.keep_only(pricer.near.permit)
