"""The methods by name. Each imports its own parts, so that the greedy one starts quickly."""

from dataclasses import replace

from pipeline.bounds.simple import prove_quick_bounds
from pipeline.model.instance import Compartment, Driver, Grace, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.places import has_trips
from pipeline.model.settings import Settings
from pipeline.rules.driver import has_law, takes_rests
from pipeline.rules.fleet import build_fleet
from pipeline.rules.loading.loader import Loader
from pipeline.rules.needs import least_vehicles
from pipeline.rules.problem import Problem
from pipeline.rules.schedule import can_drive
from pipeline.rules.scope import Rule
from pipeline.rules.underway import with_ways_home
from pipeline.run.crew import Worker
from pipeline.run.state import Run
from pipeline.search.greedy.passes import greedy_routes


def warm_up(run: Run) -> bool:
    """The work that needs no master, done while Ray starts. Returns whether the solve is complete."""
    _start(run)
    if _searches(run.settings) and run.problem.orders:
        from pipeline.methods.auto.method import break_tie, prove, solve_auto

        if run.settings.method == "auto":
            solve_auto(run, starting=True)
        else:
            prove(run, starting=True)
        break_tie(run)
    return run.settings.method == "greedy" or run.is_proven


def run_method(run: Run) -> None:
    """Solves by `run.settings.method`, from wherever `run` stands."""
    method = run.settings.method
    _start(run)
    if not run.problem.orders:
        run.prove_optimal()
    elif run.deadline.passed and run.best.routes:
        pass
    elif method == "compact":
        from pipeline.methods.compact import solve_compact

        solve_compact(run, run.deadline)
    elif method == "exact":
        from pipeline.methods.auto.method import prove

        prove(run, starting=False)
    elif _searches(run.settings):
        from pipeline.methods.auto.method import solve_auto

        solve_auto(run, starting=False)
    elif method != "greedy":
        from pipeline.methods.rolling.method import solve_rolling

        solve_rolling(run, run.deadline)
        prove_quick_bounds(run)
    if _searches(run.settings) and run.best.routes and run.bounds.optimal:
        from pipeline.methods.auto.method import break_tie

        break_tie(run)


def compile_kernels(settings: Settings, instance: Instance | None = None) -> None:
    """Loads from the cache, or else compiles, the kernels that these settings need under this instance's rules."""
    problem = Problem.of(toy_for(instance))
    compile_basics(problem)
    compile_search(settings, problem)
    compile_pricing(settings, problem)


def compile_basics(toy: Problem) -> None:
    can_drive(toy, greedy_routes(toy)[0])
    Loader(toy.cargo).fits(0, [1])
    least_vehicles(toy, 0)


def compile_search(settings: Settings, toy: Problem) -> None:
    if settings.method not in ("greedy", "compact"):
        from pipeline.search.regions import whole_region
        from pipeline.search.tasks.anneal import AnnealTask
        from pipeline.search.tasks.part import Cooling, Slice

        AnnealTask(whole_region(toy, ()), Slice(1e9, 1, 0), 1.0, Cooling(1.0, 1.0)).run(Worker(toy, settings))


def compile_pricing(settings: Settings, toy: Problem) -> None:
    if settings.method not in ("greedy", "compact") and toy.allows("pricing"):
        from pipeline.methods import warm

        warm.compile_kernels(toy)


def toy_for(instance: Instance | None) -> Instance:
    """Three orders that need the same kernels. Trips, shifts, a law and the extras are what decide that."""
    vehicle = VehicleType("truck", 2.0, (Compartment("1", 2.0),))
    orders = tuple(Order(str(k), (Item(1.0),), Place(x=k, y=1)) for k in range(3))
    toy = Instance("toy", (0, 100), Place(x=0, y=0), Travel("euclidean"), (vehicle,), orders)
    if instance is None or instance.version == 1:
        return toy
    trips, vehicles = has_trips(instance), build_fleet(instance).vehicles
    driver = Driver(600.0, 720.0) if any(map(takes_rests, vehicles)) else Driver()
    vehicle = replace(toy.vehicle_types[0], max_trips=1 + trips, returns=False)
    if {"collect", "max_visits", "late", "one_driver", "underway"}.intersection(instance.keys_of_version_3):
        late = replace(orders[0], windows=((0, 1),), late=Grace(99.0, 1.0), max_visits=2)
        toy = replace(toy, orders=(late, *orders[1:]))
    return replace(
        toy, vehicle_types=(vehicle,), driver=replace(driver, max_span=780.0) if any(map(has_law, vehicles)) else driver
    )


def _searches(settings: Settings) -> bool:
    return settings.method in ("auto", "exact") and settings.uses("search")


def _start(run: Run) -> None:
    """Offers the greedy plan with the bounds that take milliseconds, unless the run has already been at work."""
    method, stats = run.settings.method, run.stats
    wanted = method == "greedy" or (method != "compact" and run.settings.uses("warm-start"))
    if not run.best.routes and Rule.UNDERWAY in run.problem.rules:
        run.offer(with_ways_home(run.problem, []))
    if wanted and not (stats.steps or stats.labels):
        run.offer(greedy_routes(run.problem, run.deadline, one_pass=_searches(run.settings)))
        if run.problem.orders:
            prove_quick_bounds(run)
