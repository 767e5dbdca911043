"""Pricing by cluster, on the workers."""

import contextlib
import time
from collections.abc import Sequence

import numpy as np

from pipeline.pricing.clusters import Cluster
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Effort, Priced
from pipeline.pricing.prices import Prices
from pipeline.pricing.restrictions import Restrictions
from pipeline.pricing.task import PricedClusters, PricingTask
from pipeline.run.crew import Deadline, WorkerLost
from pipeline.run.state import Run

_LONGEST_ROUND = 2.0  # seconds; a stop request cannot reach a task that is running


class ClusterSource:
    """Routes that cross clusters are never seen, so no round proves anything."""

    def __init__(self, run: Run, clusters: Sequence[Cluster]) -> None:
        self._run = run
        self.owners: dict[Cluster, int] = {}
        self.roll_to(clusters)

    def roll_to(self, clusters: Sequence[Cluster]) -> None:
        """A cluster that stays keeps its owner; a new one goes to the worker with the least to do."""
        self.owners = {cluster: self.owners[cluster] for cluster in clusters if cluster in self.owners}
        burden = np.zeros(self._run.crew.size)
        for cluster in [*self.owners, *sorted(set(clusters) - set(self.owners), key=lambda each: (-len(each), each))]:
            burden[self.owners.setdefault(cluster, int(np.argmin(burden)))] += len(cluster) ** 2

    def price(self, prices: Prices, restrictions: Restrictions, effort: Effort, deadline: Deadline) -> Priced:
        run, began = self._run, time.perf_counter()
        seconds = deadline.left if deadline.left == np.inf else min(deadline.left, _LONGEST_ROUND)
        is_free = ~restrictions.must_serve
        futures = []
        for worker in range(run.crew.size):
            # A cluster whose routes a dive has all fixed has nothing to give.
            own = tuple(each for each, owner in self.owners.items() if owner == worker and is_free[list(each)].any())
            if own:
                task = PricingTask(own, prices.order, prices.vehicle, restrictions, effort, seconds)
                futures.append(run.crew.submit(worker, task))
        results: list[PricedClusters] = []
        for future in futures:
            with contextlib.suppress(WorkerLost):
                results.append(future.result())
        run.stats.waiting_seconds += time.perf_counter() - began
        run.stats.pricing_seconds += sum(result.seconds for result in results)
        run.stats.labels += (labels := sum(result.labels for result in results))
        paths = Paths.joined([Paths.from_batch(result.columns) for result in results]).cheapest_by_set(run.problem)
        least = np.min([np.zeros(len(prices.vehicle)), *(result.least for result in results)], axis=0)
        return Priced(paths, least, False, labels)
