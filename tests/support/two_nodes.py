"""Run as a script: a Ray head and a worker node on loopback, one CPU each, until standard input closes."""

import json
import sys

if __name__ == "__main__":
    from ray.cluster_utils import Cluster

    cluster = Cluster()
    cluster.add_node(num_cpus=1, include_dashboard=False, no_monitor=True, include_log_monitor=False)
    worker = cluster.add_node(num_cpus=1)
    print(json.dumps([cluster.address, worker.all_processes["raylet"][0].process.pid]), flush=True)
    sys.stdin.read()
