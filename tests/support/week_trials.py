"""The methods and bounds on tiny instances of version 3, held against trying every plan."""

import math
import warnings

import rollspace
from pipeline.bounds.choose import BoundTask
from pipeline.methods.by_name import run_method
from pipeline.methods.exact import solve_exact
from pipeline.model.settings import Settings
from pipeline.rules.problem import Problem
from pipeline.rules.scope import Rule
from pipeline.run.crew import Worker
from rollspace.formats import from_dict
from rollspace.formats.mistakes import InputWarning
from rollspace.plans.assemble import Assembler
from rollspace.solving.refusals import refuse_unplannable
from support.brute_force import new_run
from support.every_plan import best_plans

_ERROR = 1e-3


def instance_of(document):
    """Random orders may be too small for every compartment, and the like."""
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        return from_dict(document)


def plannable(document):
    """The instance and its problem, or None if it is refused."""
    instance = instance_of(document)
    problem = Problem.of(instance)
    try:
        refuse_unplannable(instance, problem, "auto")
    except rollspace.InputError:
        return None
    return instance, problem


class WeekTrial:
    def __init__(self, document):
        self.plans = best_plans(document)
        self.best = min(((unserved, cost) for (unserved, _), cost in self.plans.items()), default=None)
        self.instance, self.problem = plannable(document) or (None, None)

    def faults(self, methods=("greedy", "tree", "auto", "rolling"), steps=600):
        if self.problem is None:
            return ["it is refused, and has a plan"] * bool(self.plans)
        return [f"{method}: {fault}" for method in methods for fault in self._faults_of(method, steps)]

    def _faults_of(self, method, steps):
        problem = self.problem
        if method == "tree" and not problem.allows("exact"):
            return
        run = new_run(problem, 60.0, method="exact" if method == "tree" else method, iterations=steps)
        if method == "tree":
            solve_exact(run, run.deadline)
        else:
            run_method(run)
        plan = Assembler(self.instance, problem).plan(run.snapshot())
        yield from map(str, rollspace.check(self.instance, plan))
        must_prove = method == "tree" and Rule.LATE_SPANS not in problem.rules
        if must_prove and plan.status != "optimal":
            yield "it is not proven"
        required = {order.id for order in self.instance.orders if order.prize is None}
        unserved = sum(row.order in required for row in plan.unserved)
        is_worse = self.best and (unserved, plan.cost - _ERROR) > self.best
        if is_worse and (method == "auto" or plan.status == "optimal"):
            yield f"{plan.status} at {unserved, plan.cost}, and the best is {self.best}"
        yield from ["a bound was refuted"] * run.stats.false_bounds
        yield from self.false_bounds(unserved, plan.lower_bound, plan.least_vehicles)
        if method == "greedy":  # the worse the plan, the less it hides of a bound that is too high
            proven = BoundTask(run.best, 60.0).run(Worker(problem, Settings()))
            yield from ["a bound of the task was refuted"] * proven.false_bounds
            yield from self.false_bounds(*proven[:3])

    def false_bounds(self, unserved, cost, vehicles):
        rivals = {key: cost for key, cost in self.plans.items() if key[0] <= unserved}
        if (cost or 0) > min(rivals.values(), default=math.inf) + _ERROR:
            yield f"the bound {cost} is above {min(rivals.values())}"
        if (vehicles or 0) > min((trucks for _, trucks in rivals), default=math.inf):
            yield f"fewer than {vehicles} vehicles will do"
