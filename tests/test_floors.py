"""Imports only go down, from rollspace through actors to pipeline, and only actors knows Ray."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

from pipeline.rules.driver import DriverState
from pipeline.rules.fleet import VEHICLE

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


STOREYS = ["methods", "bounds", "proof", "master", "pricing", "search", "run", "rules", "model", "native"]
STANDS_ALONE = "pipeline.model.errors"  # it imports nothing


def imported_modules(path):
    modules = set()
    for node in ast.walk(ast.parse(path.read_text())):
        for alias in node.names if isinstance(node, ast.ImportFrom) else ():
            inner = ROOT.joinpath(*node.module.split("."), alias.name)
            is_module = inner.is_dir() or inner.with_suffix(".py").exists()
            modules.add(f"{node.module}.{alias.name}" if is_module else node.module)
    return modules


def test_inside_pipeline_imports_only_go_down():
    assert sorted(path.name for path in (ROOT / "pipeline").glob("*.py")) == ["__init__.py"]
    for path in (ROOT / "pipeline").glob("*/**/*.py"):
        own = STOREYS.index(path.relative_to(ROOT).parts[1])
        used = {
            module.split(".")[1] for module in imported_modules(path) - {STANDS_ALONE} if module.startswith("pipeline.")
        }
        assert all(STOREYS.index(storey) >= own for storey in used), path


def test_no_modules_import_each_other_in_a_circle():
    graph = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): imported_modules(path)
        for floor in FORBIDDEN
        for path in (ROOT / floor).rglob("*.py")
    }
    del graph["rollspace"]  # its names are imported when first used
    TopologicalSorter(graph).prepare()  # raises, naming the circle
    assert len(graph) > 100


def test_only_the_rules_name_the_drivers_fields_or_the_parts_of_a_cost():
    kept_in = set(VEHICLE.names) - {
        "start",
        "end",
        "opens",
        "closes",
        "max_trips",
        "first_kind",
        "periods",
        "is_underway",
        "is_tied",
    } | set(DriverState._fields)
    named = set()
    for path in (ROOT / "pipeline").rglob("*.py"):
        if not {"rules", "model", "compact"} & set(path.relative_to(ROOT).parts):
            for node in ast.walk(ast.parse(path.read_text())):
                word = getattr(node, "attr", None) or (node.value if isinstance(node, ast.Constant) else None)
                named |= {(path.name, word)} if word in kept_in else set()
    assert "fixed_cost" in kept_in
    assert named == set()
