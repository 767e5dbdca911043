"""Imports only go down, from rollspace through actors to pipeline, and only actors knows Ray."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
FORBIDDEN = {"rollspace": {"ray"}, "actors": {"rollspace"}, "pipeline": {"rollspace", "actors", "ray"}}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.partition(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and not node.level:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("floor", FORBIDDEN)
def test_a_floor_imports_nothing_from_above(floor):
    imports = [(path, package) for path in (ROOT / floor).rglob("*.py") for package in imported_packages(path)]
    assert imports
    assert [f"{path.relative_to(ROOT)}: {package}" for path, package in imports if package in FORBIDDEN[floor]] == []
