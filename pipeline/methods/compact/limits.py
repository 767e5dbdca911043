"""What the compact model refuses: the rules of later versions, and what is too large."""

from pipeline.model.errors import InputError
from pipeline.model.instance import Instance
from pipeline.model.timing import FORWARD
from pipeline.rules.problem import Problem

MOST_ORDERS = 30
MOST_VARIABLES = 40_000
# Beyond this, a MIP solver's tolerance on a 0-1 variable is worth a noticeable slice of time.
LONGEST_HORIZON = 366 * 1440
_CURE = "use --method exact"


def refuse_unmodelled(instance: Instance) -> None:
    """Raises what `solve_compact` would, without building the matrices of a large instance."""
    refuse_later_versions(instance)
    _refuse_too_many(len(instance.orders))
    refuse_too_large(Problem.of(instance))


def refuse_later_versions(instance: Instance) -> None:
    if instance.version > 1:
        keys = ", ".join(f'"{key}"' for key in instance.keys_of_version_3)
        version = f"version {instance.version}" + f", with {keys}" * bool(keys)
        raise InputError(f"method compact: it models version 1 alone, and this instance is of {version}; {_CURE}")


def refuse_too_large(problem: Problem) -> None:
    orders, cargo, openings = problem.orders, problem.cargo, problem.timing.windows[FORWARD, :, 0]
    _refuse_too_many(orders)
    arcs = orders * (orders + 1) * (orders + 2) // 3
    compartments = (cargo.compartments["twin"] >= 0).sum(axis=1)[problem.fleet.count > 0].tolist()
    variables = len(openings) ** 2 // 2 + sum(
        arcs + len(cargo.items) * each * (orders + 1) // 2 for each in compartments
    )
    if variables > MOST_VARIABLES:
        raise InputError(
            f"method compact: these orders, windows, vehicle types and compartments need about {variables:,} "
            f"variables, more than its limit of {MOST_VARIABLES:,}; {_CURE}"
        )
    if openings.max() - problem.fleet.vehicles["opens"][0] > LONGEST_HORIZON:
        raise InputError(f"method compact: a window opens over a year into the horizon, too far to be exact; {_CURE}")


def _refuse_too_many(orders: int) -> None:
    if orders > MOST_ORDERS:
        raise InputError(f"method compact: {orders:,} orders are more than its limit of {MOST_ORDERS}; {_CURE}")
