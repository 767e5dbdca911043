# A Ray cluster on hosts that you can reach by ssh. Change the four values marked CHANGE, then, in this folder:
#
#   ray up cluster.yaml --yes --no-config-cache
#   ray submit cluster.yaml submit.py -- solve data/L5.json --time-limit 120 --out results/L5
#   ray rsync-down cluster.yaml '~/results/' results-from-cluster/
#
# Ray runs any code that it is sent: keep the hosts on a private network. docs/cluster.md has the details.
cluster_name: rollspace
auth_mode: token

provider:
  type: local
  head_ip: HEAD_ADDRESS  # CHANGE
  worker_ips: [WORKER_ADDRESS]  # CHANGE: any number of them, with commas between

auth:
  ssh_user: LOGIN  # CHANGE
  ssh_private_key: PRIVATE_KEY_FILE  # CHANGE

# Copied to every host. A folder called ~/rollspace would hide the package from a script in the home folder.
file_mounts:
  ~/rollspace-source: .
  ~/data: ./instances

rsync_exclude: [".git", ".venv*", ".*_cache", "__pycache__", "/out", "/results", "/results-from-cluster"]

setup_commands:
  - test -x ~/rollspace-env/bin/rollspace || (python3 -m venv ~/rollspace-env && ~/rollspace-env/bin/pip install --editable ~/rollspace-source)
  - grep -qs rollspace-env ~/.bashrc || echo 'export PATH=~/rollspace-env/bin:$PATH' >> ~/.bashrc
  # Compiles the kernels now, so that no run waits for it.
  - rollspace solve ~/rollspace-source/instances/M1.json --workers 0 --time-limit 1 --quiet --no-report --overwrite --out ~/.cache/rollspace-first-run

# `ray stop` ends every Ray process on its host, so these hosts should run no other Ray.
# The newer autoscaler does not start the workers of a `local` provider.
head_start_ray_commands:
  - ray stop
  - RAY_enable_autoscaler_v2=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/ ray start --head --port=6379 --disable-usage-stats --autoscaling-config=~/ray_bootstrap_config.yaml

worker_start_ray_commands:
  - ray stop
  - ray start --address=$RAY_HEAD_IP:6379 --disable-usage-stats
