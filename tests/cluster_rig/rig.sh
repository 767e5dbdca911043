#!/usr/bin/env bash
# `ray up`, `ray submit` and `ray rsync-down` with the shipped cluster.yaml and submit.py, on a head and a worker that
# are separate hosts; then `ray job submit` and a study. Needs root, sshd, rsync and iproute2.
#
#   rig.sh [RESULTS_FOLDER [OPTIONS OF rollspace solve]]
#
# The launcher and each host have their own network, processes, /tmp and home, and are joined by a bridge with no route
# out. All of it lives under one process, and goes when that ends. With no route out the hosts cannot install anything,
# so they find the checkout's environment in the place where cluster.yaml would have made one.
set -euo pipefail

script=$(realpath "$0")
project=$(dirname "$(dirname "$(dirname "$script")")")
declare -A address=([launcher]=192.0.2.1 [head]=192.0.2.10 [worker]=192.0.2.11)

wait_for() {
  for _ in {1..300}; do [[ -e $1 ]] && return || sleep 0.1; done
  echo "gave up waiting for $1" >&2
  exit 1
}

private_folders() {
  mkdir -p /run/checkout && mount --rbind "$project" /run/checkout  # it may lie under /tmp
  mount -t tmpfs tmpfs /tmp
  mount -t tmpfs tmpfs /dev/shm
  mkdir -p "$project" /tmp/home && mount --rbind /run/checkout "$project"
}

# Ray finds its own address by looking up a route to a public one. With this it does not, but then it refuses to join
# a cluster; ray_on_host.py lifts that refusal.
quiet_ray=(RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9/ RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER=0)

be_host() {
  local name=$1 bin=/tmp/home/rollspace-env/bin
  private_folders
  hostname "$name"
  touch "/run/rig/$name.exists"
  wait_for "/run/rig/$name.plugged"
  ip address add "${address[$name]}/24" dev eth0
  ip link set eth0 up
  ip link set lo up

  mkdir -p $bin
  printf '#!/bin/sh\nexec "%s" "$@"\n' "$project/.venv/bin/python" >$bin/python
  printf '#!/bin/sh\nexec "%s" "$@"\n' "$project/.venv/bin/rollspace" >$bin/rollspace
  printf '#!/bin/sh\nexec "%s" "%s" %s "$@"\n' "$project/.venv/bin/python" "$(dirname "$script")/ray_on_host.py" \
    "${address[$name]}" >$bin/ray
  chmod +x $bin/*
  printf 'export %s\n' "${quiet_ray[@]}" >/tmp/home/.bashrc

  # sshd stays a child: as the first process it would not reap what Ray leaves behind.
  /usr/sbin/sshd -D -e -f /dev/null -h /run/rig/host_key -o AuthorizedKeysFile=/run/rig/key.pub -o StrictModes=no \
    -o PasswordAuthentication=no -o PermitRootLogin=prohibit-password -o UsePAM=no -o LogLevel=ERROR &
  touch "/run/rig/$name.ready"
  wait
}

start_host() {
  local name=$1
  unshare --net --pid --mount --uts --fork --mount-proc --kill-child "$script" --host "$name" &
  local holder=$!
  wait_for "/run/rig/$name.exists"
  ip link add "to-$name" type veth peer name eth0 netns $holder
  ip link set "to-$name" master bridge up
  touch "/run/rig/$name.plugged"
  wait_for "/run/rig/$name.ready"
}

be_launcher() {
  local results=$1
  shift
  mount -t tmpfs tmpfs /run
  mkdir -p /run/rig /run/sshd /run/results
  mount --bind "$results" /run/results
  private_folders
  ip link set lo up
  ip link add bridge type bridge
  ip address add "${address[launcher]}/24" dev bridge
  ip link set bridge up

  # Inside the rig, root's home is on each host's own /tmp, and names are looked up in a file, not in DNS.
  { echo 'root:*:0:0::/tmp/home:/bin/bash' && grep -v '^root:' /etc/passwd; } >/run/rig/passwd
  { echo '127.0.0.1 localhost' && for name in "${!address[@]}"; do echo "${address[$name]} $name"; done; } >/run/rig/hosts
  echo 'hosts: files' >/run/rig/nsswitch.conf
  for file in passwd hosts nsswitch.conf; do mount --bind /run/rig/$file /etc/$file; done
  hostname launcher
  ssh-keygen -q -t ed25519 -N '' -f /run/rig/key
  ssh-keygen -q -t ed25519 -N '' -f /run/rig/host_key
  start_host head
  start_host worker

  local config=/tmp/cluster.yaml
  sed -e "s/HEAD_ADDRESS/${address[head]}/; s/WORKER_ADDRESS/${address[worker]}/" \
    -e 's/LOGIN/root/; s|PRIVATE_KEY_FILE|/run/rig/key|' "$project/cluster.yaml" >$config
  export HOME=/tmp/home PATH=$project/.venv/bin:$PATH "${quiet_ray[@]}"
  cd "$project"
  ray up $config --yes --no-config-cache
  local tries=0
  until ray exec $config --no-config-cache 'ray status' 2>/dev/null | sed -n '/^Active:/,/^Pending:/p' |
    grep -q '^ 2 '; do
    ((++tries < 60)) || { echo 'the worker did not join' >&2 && exit 1; }
    sleep 5
  done
  ray submit $config --no-config-cache submit.py -- solve data/L5.json --out results/L5 "$@"
  ray exec $config --no-config-cache 'ray job submit --address http://127.0.0.1:8265 --working-dir data -- \
    rollspace solve M3.json --method rolling --time-limit 30 --out ~/results/job'
  printf '%s\n' 'instances = ["M1.json"]' 'seeds = [1, 2]' '[settings.quick]' 'time_limit = 1' >/tmp/small.toml
  ray rsync-up $config /tmp/small.toml '~/data/small.toml'
  ray submit $config --no-config-cache submit.py -- study data/small.toml --out results/study
  ray rsync-down $config '~/results/' /run/results/

  rollspace check instances/M3.json /run/results/job/plan.json
  rollspace check instances/L5.json /run/results/L5/plan.json
  python - /run/results/L5/plan.json "${address[head]}" "${address[worker]}" <<'END'
import json, sys

rows = json.load(open(sys.argv[1]))["stats"].get("tasks_by_node", [])
for row in rows:
    print("{host}: {count} x {task}".format(**row))
if idle := set(sys.argv[2:]) - {row["host"] for row in rows}:
    sys.exit(f"no task ran on {', '.join(sorted(idle))}")
END
}

case ${1:-} in
--host) be_host "$2" ;;
--launcher) be_launcher "${@:2}" ;;
*)
  for tool in /usr/sbin/sshd ssh rsync ip unshare; do
    command -v $tool >/dev/null || { echo "$tool is missing: install openssh-server, rsync and iproute2" >&2 && exit 2; }
  done
  ((EUID == 0)) || { echo 'making the hosts needs root' >&2 && exit 2; }
  results=$(realpath -m "${1:-$project/out/cluster}")
  mkdir -p "$results"
  (($# > 1)) || set -- "$results" --method rolling --time-limit 60 --workers 2
  exec unshare --net --pid --mount --uts --fork --mount-proc --kill-child "$script" --launcher "$results" "${@:2}" </dev/null
  ;;
esac
