"""How full a peer, which cannot pack compartments, may fill its trucks."""

import hashlib
import json
from pathlib import Path

import numpy as np

from benchmarks.peers.judge import Judge
from benchmarks.peers.model import build_model
from benchmarks.peers.race import Peer, race
from pipeline.model.instance import Instance
from pipeline.rules.problem import Problem
from rollspace.formats.atomic import write_atomically

SHARES = tuple(percent / 100 for percent in range(100, 49, -3))
# A short run on a larger instance would not get as far as full trucks.
_PROBE_ORDERS = 100
_PROBE_SECONDS_AN_ORDER = 0.005


def fill_share(peer: Peer, instance: Instance, problem: Problem, cores: int, cache: Path) -> float:
    """The largest share of capacity at which every route of a short run can be loaded."""
    if not problem.cargo.needs_packing.any():
        return 1.0
    digest = hashlib.sha256(repr((instance.orders, instance.vehicle_types)).encode()).hexdigest()[:12]
    key = f"{peer.module} {instance.name} {digest}"
    known = json.loads(cache.read_text()) if cache.exists() else {}
    if key not in known:
        known[key] = _lower_until_loadable(peer, _sector(instance, problem), cores)
        write_atomically(cache, (json.dumps(known, indent=1, sort_keys=True) + "\n").encode())
    return known[key]


def _sector(instance: Instance, problem: Problem) -> Instance:
    """Orders in one direction from the depot, which lie as densely as those of the whole instance."""
    if problem.positions is None:
        sweep = np.arange(problem.orders)
    else:
        sweep = np.argsort(np.arctan2(*problem.positions[1:].T), kind="stable")
    return instance.with_orders(sorted(sweep[:_PROBE_ORDERS].tolist()))


def _lower_until_loadable(peer: Peer, instance: Instance, cores: int) -> float:
    problem = Problem.of(instance)
    model, judge = build_model(instance, problem), Judge(problem)
    for share in SHARES:
        trails = race(peer, model.filled_to(share), _PROBE_SECONDS_AN_ORDER * problem.orders, cores).trails
        plans = [trail[-1].routes for trail in trails if trail]
        # With no plan at all the probe was too short, and less capacity would not help it.
        if not plans or any(all(map(judge.loads, routes)) for routes in plans):
            return share
    return SHARES[-1]
