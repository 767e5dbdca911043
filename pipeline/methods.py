"""The methods by name."""

from pipeline.model.instance import Compartment, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.problem import Problem
from pipeline.model.settings import Settings
from pipeline.route.loading import Loader
from pipeline.route.schedule import can_drive
from pipeline.run import Run
from pipeline.search.greedy import greedy_routes


def warm_up(run: Run) -> bool:
    """The work that needs no master, done while Ray starts. Returns whether the solve is complete."""
    run.offer(greedy_routes(run.problem, run.deadline))
    return run.settings.method == "greedy"


def run_method(run: Run) -> None:
    """Solves by `run.settings.method`, from wherever `run` stands."""
    if warm_up(run):
        return
    if run.settings.method == "exact":
        from pipeline.master.exact import solve_exact

        solve_exact(run, run.deadline)
    elif run.settings.method == "rolling":
        from pipeline.master.rolling import solve_rolling

        solve_rolling(run, run.deadline)
    elif run.settings.method == "compact":
        from pipeline.compact import solve_compact

        solve_compact(run, run.deadline)


def compile_kernels(settings: Settings) -> None:
    """Loads from the cache, or else compiles, the kernels that these settings need."""
    vehicle = VehicleType("truck", 2.0, (Compartment("1", 2.0),))
    orders = tuple(Order(str(k), (Item(1.0),), Place(x=k, y=1)) for k in range(3))
    problem = Problem.of(Instance("toy", (0, 100), Place(x=0, y=0), Travel("euclidean"), (vehicle,), orders))
    greedy_routes(problem)
    can_drive(problem, [1])
    Loader(problem.cargo).fits(0, [1])
