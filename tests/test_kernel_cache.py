"""Compiled kernels are never stale, and a cache that cannot be written stops nothing."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pipeline.native import inlining, jit, kernel_cache

ROOT = Path(__file__).parents[1]
TOY = """
from pipeline.native.jit import kernel
from pipeline.passed_on import (
    STEP,
)

@kernel
def step():
    return STEP
"""


def imported_files(source):
    for node in ast.walk(ast.parse(source.read_text())):
        modules = [alias.name for alias in node.names] if isinstance(node, ast.Import) else []
        if isinstance(node, ast.ImportFrom):
            assert not node.level, source
            modules = [node.module, *(f"{node.module}.{alias.name}" for alias in node.names)]
        for module in modules:
            stem = ROOT / module.replace(".", "/")
            yield from (file for file in (stem.with_suffix(".py"), stem / "__init__.py") if file.exists())


def test_a_fingerprint_covers_every_file_that_its_module_imports():
    imports = {source: set(imported_files(source)) for source in (ROOT / "pipeline").rglob("*.py")}
    assert sum(map(len, imports.values())) > 100
    for source in imports:
        covered = set(kernel_cache.sources_of(source))
        assert source in covered and all(imports[file] <= covered for file in covered), source


@pytest.fixture
def toy(tmp_path):
    """A package of one kernel. Returns a function that runs it: its result, its cache hits, and standard error."""
    for module in (jit, inlining, kernel_cache):
        copy = tmp_path / Path(module.__file__).relative_to(ROOT)
        copy.parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(module.__file__, copy)
    files = {"__init__": "", "toy": TOY, "passed_on": "from pipeline.constants import STEP", "constants": "STEP = 1"}
    for name, text in files.items():
        (tmp_path / "pipeline" / f"{name}.py").write_text(text)
    (tmp_path / "tmp").mkdir()
    (tmp_path / "no-home").touch()  # a file in a folder's place stops root too
    places = {"TMPDIR": "tmp", "HOME": "no-home", "XDG_CACHE_HOME": "no-home", "PYTHONPATH": ""}
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {name: str(tmp_path / place) for name, place in places.items()}

    def run(before=""):
        program = f"from pipeline.toy import step\n{before}\nprint(step(), sum(step.stats.cache_hits.values()))"
        command = [sys.executable, "-B", "-c", program]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return *map(int, done.stdout.split()), done.stderr

    return run


def test_a_kernel_follows_a_constant_from_another_file(toy, tmp_path):
    assert [toy(), toy()] == [(1, 0, ""), (1, 1, "")]
    (tmp_path / "pipeline" / "constants.py").write_text("STEP = 2")
    assert toy() == (2, 0, "")


def test_without_a_writable_package_or_home_kernels_are_kept_in_a_private_temporary_folder(toy, tmp_path):
    (tmp_path / "pipeline" / "__pycache__").touch()
    assert [toy(), toy()] == [(1, 0, ""), (1, 1, "")]
    [folder] = (tmp_path / "tmp").iterdir()
    folder.chmod(0o777)
    result, hits, warning = toy()
    assert (result, hits) == (1, 0) and "set NUMBA_CACHE_DIR" in warning


def test_a_cache_that_fails_in_mid_run_costs_only_a_compilation(toy):
    spoil = "import os; os.rmdir('pipeline/__pycache__'); open('pipeline/__pycache__', 'w').close()"
    assert toy(spoil) == (1, 0, "")
