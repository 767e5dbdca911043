PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint cluster-test kill-test

run: .venv/.installed
	$(BIN)/rollspace solve instances/L1.json --time-limit 20 --out out/L1 --overwrite

test: .venv/.installed
	$(BIN)/python -m pytest -q

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# `ray up` and `ray submit` on two hosts in network namespaces. Needs root, sshd, rsync and iproute2.
cluster-test: .venv/.installed
	tests/cluster_rig/rig.sh out/cluster

kill-test: .venv/.installed
	$(BIN)/python benchmarks/kill_and_resume.py

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[test,lint]"
	touch $@
