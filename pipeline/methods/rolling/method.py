"""Rolling-space branch-and-price: one master over all orders, priced cluster by cluster."""

from pipeline.master.cluster_source import ClusterSource
from pipeline.master.heuristic import Allowance, branch_and_price
from pipeline.methods.recombine import promising_columns
from pipeline.methods.rolling.easing import Easing
from pipeline.methods.rolling.regions import Regions
from pipeline.methods.rolling.shedding import Shedding
from pipeline.pricing.clusters import fixed_clusters, rolling_clusters
from pipeline.pricing.paths import Paths
from pipeline.run.crew import Deadline
from pipeline.run.state import Run
from pipeline.run.thresholds import ROLLED_EXACT_ORDERS

_PASS = Allowance(stages=3, root_rounds=150, node_rounds=8, detours=1, nodes=20, mip_columns=3000, mip_nodes=200)
_LEAST_PASS_SHARE, _MOST_PASS_SHARE = 0.04, 0.2  # of the time left, for the master over all orders
_SHEDDING_SHARE, _REGION_SHARE, _EASING_SHARE = 0.25, 0.5, 0.75
_FEW_TRUCKS = 4  # so few that the dearer regions come before easing
_MOST_COLUMNS = 30_000
_IDLE_PASSES = 2


def solve_rolling(run: Run, deadline: Deadline) -> None:
    """Takes turns between the whole master and regions of the best plan, until neither finds a better one."""
    problem, settings = run.problem, run.settings
    if problem.orders == 0 or deadline.passed:
        return
    fixed = fixed_clusters(problem, settings.cluster_size, settings.cluster_overlap, settings.seed)
    source, regions, idle = ClusterSource(run, fixed), Regions(run), 0
    shedding, shedding_share, share = Shedding(run), _SHEDDING_SHARE, _MOST_PASS_SHARE / 2
    easing = Easing(run)
    while idle < _IDLE_PASSES and not deadline.passed:
        before = run.best
        shedding.shed(deadline, Deadline(shedding_share * deadline.left))
        shedding_share = shedding_share / 2 if run.best is before else _SHEDDING_SHARE
        if problem.allows("whole master"):
            source.roll_to(fixed + rolling_clusters(problem, run.best.routes, settings.cluster_size))
            columns = Paths.of(run.pool.routes()[-_MOST_COLUMNS:])
            master = branch_and_price(run, source, columns, _PASS, deadline.sooner(share * deadline.left))
            share = max(share / 2, _LEAST_PASS_SHARE) if run.best is before else _MOST_PASS_SHARE
            run.pool.add(promising_columns(master, columns).routes(problem), "pricing")
        eases = run.best.trucks > _FEW_TRUCKS and easing.is_worth_trying()
        exhausted = regions.improve(deadline, Deadline(max(_REGION_SHARE * deadline.left, 3.0)), cheaply=eases)
        if exhausted and problem.orders > ROLLED_EXACT_ORDERS and easing.is_worth_trying():
            easing.ease(deadline, Deadline(_EASING_SHARE * deadline.left))
            exhausted = False
        idle = idle + 1 if exhausted and run.best is before and not shedding.is_worth_trying() else 0
