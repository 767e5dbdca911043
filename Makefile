PYTHON ?= python3
FLOOR_PYTHON ?= python3.11
BIN := .venv/bin
OSRM := "osrm-bindings>=26.10,<27"

# The wheels of the routing engines ask for Python 3.12, but only their programs are used, and those need no Python.
PROGRAMS = $(BIN)/python -m pip install --quiet --upgrade --no-deps --only-binary :all: --python-version 3.12 \
	--target "$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("platlib"))')"

.PHONY: run roads test lint floor-test cluster-test kill-test

run: .venv/.runs
	$(BIN)/rollspace solve instances/L1.json --time-limit 20 --out out/L1 --overwrite

roads: .venv/.roads

test: .venv/.installed .venv/.servers
	$(BIN)/python -P tests/support/compile.py
	$(BIN)/python -m pytest -q -n 2 --dist loadfile --no-loadscope-reorder

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The tests with every dependency at the least version that pyproject.toml allows. Those have wheels for Python 3.11.
floor-test: .venv-floors/.installed
	.venv-floors/bin/python -m pytest -q

# `ray up` and `ray submit` on two hosts in network namespaces. Needs root, sshd, rsync and iproute2.
cluster-test: .venv/.installed
	tests/cluster_rig/rig.sh out/cluster

kill-test: .venv/.installed
	$(BIN)/python benchmarks/kill_and_resume.py

.venv/.runs: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed: .venv/.runs
	$(BIN)/python -m pip install --quiet --editable ".[test,lint,roads]"
	touch $@

.venv/.roads: .venv/.runs
	$(BIN)/python -m pip install --quiet --editable ".[roads]"
	$(PROGRAMS) $(OSRM)
	touch $@

# The tests start both engines' real servers.
.venv/.servers: .venv/.installed
	$(PROGRAMS) $(OSRM) "pyvalhalla>=3.9.1,<4"
	touch $@

.venv-floors/.installed: pyproject.toml
	$(FLOOR_PYTHON) -m venv --clear .venv-floors
	.venv-floors/bin/python tests/support/least_versions.py > .venv-floors/least.txt
	.venv-floors/bin/python -m pip install --quiet --constraint .venv-floors/least.txt --editable ".[test]"
	touch $@
