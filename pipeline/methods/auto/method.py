"""The default method's stages, in order."""

from pipeline.bounds.simple import prove_quick_bounds
from pipeline.methods.auto import stages
from pipeline.methods.auto.budget import Budget, can_price
from pipeline.methods.auto.dispatch import Dispatcher
from pipeline.methods.exact import solve_exact
from pipeline.run.crew import InlineCrew, Worker
from pipeline.run.state import Run
from pipeline.run.thresholds import ELEMENTARY_ORDERS, PROVABLE_ORDERS

_PROOF_SHARE = 0.5  # of the time left
_STEPS_BEFORE_A_PROOF = 60  # times the square of the orders
_SLICE_WHILE_STARTING = 0.5  # seconds, which the hand-over to the master may have to wait


def search(run: Run, starting: bool, for_proof: bool = False) -> None:
    """Ruin and recreate alone. `for_proof` ends it once the plan is good enough to start a proof from."""
    budget, orders = Budget(run), run.problem.orders
    if starting:
        budget.longest_slice = _SLICE_WHILE_STARTING
    _prepare(budget)
    limits = (_STEPS_BEFORE_A_PROOF * orders**2, 0.2) if for_proof else ()
    if not budget.over:
        Dispatcher(budget, search_only=starting, cools=not for_proof).dispatch(*limits)
    _keep_bounded(run)


def solve_auto(run: Run, starting: bool) -> None:
    """`starting`: while Ray starts, so only work that can be handed over at short notice."""
    orders, settings = run.problem.orders, run.settings
    # A proof that the clock cuts short cannot be repeated, so an iteration limit allows only the sure ones.
    provable = ELEMENTARY_ORDERS if settings.iterations else PROVABLE_ORDERS
    is_small = orders <= provable and can_price(run.problem)
    if is_small and run.problem.allows("exact") and settings.uses("bound") and settings.uses("master"):
        prove(run, starting, _PROOF_SHARE)
    search(run, starting)


def prove(run: Run, starting: bool, share: float = 1.0) -> None:
    """A good plan first, and then exact branch-and-price for a share of the time left."""
    if run.settings.uses("search"):
        search(run, starting, for_proof=True)
    crew = run.crew
    if starting:  # a node on another thread could not be called back, and Ray can use the core
        run.crew = InlineCrew(Worker(run.problem, run.settings))
    try:
        solve_exact(run, run.deadline.sooner(share * run.deadline.left))
    finally:
        run.crew = crew


def _prepare(budget: Budget) -> None:
    run = budget.run
    _keep_bounded(run)
    if not (run.cooled or run.current):
        stages.settle(budget)
        stages.serve_all(budget)
        _keep_bounded(run)


def _keep_bounded(run: Run) -> None:
    """The quick bounds change only with the number of unserved orders."""
    if run.bounds.cost is None or run.bounds.unserved != run.best.unserved:
        prove_quick_bounds(run)


def break_tie(run: Run) -> None:
    if run.bounds.optimal:
        stages.break_tie(Budget(run))
