"""Runs a `rollspace` command on the head of the cluster in cluster.yaml, with the whole cluster as its workers.

ray submit cluster.yaml submit.py -- solve data/L5.json --time-limit 120 --out results/L5
ray submit cluster.yaml submit.py -- study rollspace-source/studies/windows.toml --out results/windows
"""

import os
import sys

if __name__ == "__main__":
    os.environ.setdefault("RAY_ADDRESS", "auto")
    # `ray submit` puts this script in the home folder, where a file of the user's could hide one of our packages.
    os.execv(sys.executable, [sys.executable, "-P", "-m", "rollspace", *sys.argv[1:]])
