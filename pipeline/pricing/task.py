"""A round of pricing on the clusters that one worker owns."""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from pipeline.pricing.clusters import Cluster
from pipeline.pricing.paths import Paths
from pipeline.pricing.pricer import Effort, Pricer, PricerMemory
from pipeline.pricing.prices import Prices
from pipeline.pricing.restrictions import Restrictions
from pipeline.run.crew import Deadline, Worker

_MOST_IDLE_PRICERS = 200


class PricedClusters(NamedTuple):
    columns: pa.RecordBatch
    least: np.ndarray  # (kinds,): the least reduced cost found, or 0
    labels: int
    seconds: float


def pricer_memory_of(worker: Worker) -> PricerMemory:
    return worker.keep("memory", lambda: PricerMemory(worker.problem.cargo, worker.settings))


@dataclass(frozen=True)
class PricingTask:
    clusters: tuple[Cluster, ...]
    order_duals: np.ndarray  # (places,)
    vehicle_duals: np.ndarray  # (kinds,)
    restrictions: Restrictions
    effort: Effort  # an elementary one, so that every column is a route
    seconds: float

    def run(self, worker: Worker) -> PricedClusters:
        began, deadline = time.perf_counter(), Deadline(self.seconds)
        pricers: dict[Cluster, Pricer] = worker.keep("pricers", dict)
        if len(pricers) > len(self.clusters) + _MOST_IDLE_PRICERS:
            for cluster in set(pricers) - set(self.clusters):
                del pricers[cluster]
        found, least, labels = [], np.zeros(len(self.vehicle_duals)), 0
        for cluster in self.clusters:
            if deadline.passed:
                break
            if cluster not in pricers:
                pricers[cluster] = Pricer(worker.problem.among(cluster), worker.settings, pricer_memory_of(worker))
            places = np.array([0, *cluster])
            prices = Prices.plain(self.order_duals[places], self.vehicle_duals)
            priced = pricers[cluster].price(prices, self.restrictions.open_arcs(places), self.effort, deadline)
            found.append(priced.paths.renumbered(places))
            least, labels = np.minimum(least, priced.least), labels + priced.labels
        columns = Paths.joined(found).cheapest_by_set(worker.problem).to_batch(worker.problem, "pricing")
        return PricedClusters(columns, least, labels, time.perf_counter() - began)
