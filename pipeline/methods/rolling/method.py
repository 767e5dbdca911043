"""Rolling-space branch-and-price: one master over all orders, priced cluster by cluster."""

from pipeline.master.cluster_source import ClusterSource
from pipeline.master.heuristic import Allowance, branch_and_price
from pipeline.methods.recombine import promising_columns
from pipeline.methods.rolling.clusters import Clusters
from pipeline.methods.rolling.regions import Regions
from pipeline.pricing.clusters import fixed_clusters, rolling_clusters
from pipeline.pricing.paths import Paths
from pipeline.run.crew import Deadline
from pipeline.run.state import Run

_PASS = Allowance(stages=3, root_rounds=150, node_rounds=8, detours=1, nodes=20, mip_columns=3000, mip_nodes=200)
_LEAST_PASS_SHARE, _MOST_PASS_SHARE = 0.03, 0.1  # of the time left, for the master over all orders
_TURN_SHARE, _SHORTEST_TURN = 0.5, 3.0  # of the time left; seconds
_MOST_COLUMNS = 30_000
_IDLE_PASSES = 2


def solve_rolling(run: Run, deadline: Deadline) -> None:
    """Takes turns between clusters of the best plan and the whole master, until neither finds a better one."""
    problem, settings = run.problem, run.settings
    if problem.orders == 0 or deadline.passed:
        return
    fixed = fixed_clusters(problem, settings.cluster_size, settings.cluster_overlap, settings.seed)
    source, clusters, regions = ClusterSource(run, fixed), Clusters(run), Regions(run)
    share, idle = _MOST_PASS_SHARE, 0
    while idle < _IDLE_PASSES and not deadline.passed:
        before = run.best
        clusters.roll(deadline, _turn(deadline))
        if problem.allows("whole master"):
            source.roll_to(fixed + rolling_clusters(problem, run.best.routes, settings.cluster_size))
            columns, rolled = Paths.of(run.pool.routes()[-_MOST_COLUMNS:]), run.best
            master = branch_and_price(run, source, columns, _PASS, deadline.sooner(share * deadline.left))
            share = max(share / 2, _LEAST_PASS_SHARE) if run.best is rolled else _MOST_PASS_SHARE
            run.pool.add(promising_columns(master, columns).routes(problem), "pricing")
        is_exhausted = (clusters.are_spent or run.best is before) and regions.improve(deadline, _turn(deadline))
        idle = idle + 1 if is_exhausted and clusters.are_spent and run.best is before else 0


def _turn(deadline: Deadline) -> Deadline:
    return Deadline(max(_TURN_SHARE * deadline.left, _SHORTEST_TURN))
