import numpy as np

from pipeline.rules.problem import Problem
from pipeline.rules.ties import replaced
from support.cases import random_instance


def plan_with_trucks(count):
    whole = Problem.of(random_instance(0, 6))
    problem = whole.among(range(1, 7), whole.fleet._replace(count=np.full(whole.kinds, count)))
    return problem, lambda *sequences: [problem.route(0, stops) for stops in sequences]


def test_a_change_is_made_in_a_plan_that_has_moved_on_elsewhere():
    problem, routes = plan_with_trucks(3)
    changed = replaced(problem, routes([1], [2], [4, 3]), routes([1], [2]), routes([2, 1]))
    assert changed == routes([4, 3], [2, 1])
    assert problem.spare_vehicles(changed)[0] == 1


def test_a_change_that_clashes_is_refused():
    problem, routes = plan_with_trucks(3)
    plan = routes([1], [2, 5], [3, 4])
    assert replaced(problem, plan, routes([1], [2]), routes([2, 1])) is None  # one of its routes has gone
    assert replaced(problem, plan, routes([1]), routes([1, 5])) is None  # its new stop is served by now
    assert replaced(problem, plan, routes([3, 4]), routes([3], [4])) is None  # no truck is spare
