"""Compiled kernels are never stale, and neither a bad cache nor a changed numba stops a run."""

import ast
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pipeline.native import kernel_cache

ROOT = Path(__file__).parents[2]
TOY = """
from typing import NamedTuple

from pipeline.native.bundles import bundle
from pipeline.native.jit import inner, kernel
from pipeline.passed_on import (
    STEP,
)

@bundle
class Pair(NamedTuple):
    first: int
    second: float

@inner
def twice(pair):
    return 2 * pair.first

@kernel
def step(pair):
    return STEP + twice(pair)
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
    shutil.copytree(
        ROOT / "pipeline/native", tmp_path / "pipeline/native", ignore=shutil.ignore_patterns("__pycache__")
    )
    files = {"__init__": "", "toy": TOY, "passed_on": "from pipeline.constants import STEP", "constants": "STEP = 1"}
    for name, text in files.items():
        (tmp_path / "pipeline" / f"{name}.py").write_text(text)
    (tmp_path / "tmp").mkdir()
    (tmp_path / "no-home").touch()  # a file in a folder's place stops root too
    places = {"TMPDIR": "tmp", "HOME": "no-home", "XDG_CACHE_HOME": "no-home", "PYTHONPATH": ""}
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")}
    environment |= {name: str(tmp_path / place) for name, place in places.items()}

    def run(before="", first=""):
        call = "print(step(Pair(0, 0.0)), sum(step.stats.cache_hits.values()))"
        program = "\n".join([first, "from pipeline.toy import Pair, step", before, call])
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
    for package in ("pipeline", "pipeline/native"):
        (tmp_path / package / "__pycache__").touch()
    assert [toy(), toy()] == [(1, 0, ""), (1, 1, "")]
    [folder] = (tmp_path / "tmp").iterdir()
    folder.chmod(0o777)
    result, hits, warning = toy()
    assert (result, hits) == (1, 0) and "set NUMBA_CACHE_DIR" in warning


def test_a_cache_that_fails_in_mid_run_costs_only_a_compilation(toy):
    spoil = "import os; os.rmdir('pipeline/__pycache__'); open('pipeline/__pycache__', 'w').close()"
    assert toy(spoil) == (1, 0, "")


def test_a_damaged_file_is_compiled_again(toy, tmp_path):
    def flipped(content):
        middle = len(content) // 2
        return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]

    toy()
    for ending, damage in [("nbi", lambda _: b""), ("nbc", lambda content: content[:-9]), ("nbc", flipped)]:
        [file] = tmp_path.rglob(f"toy.*.{ending}")
        file.write_bytes(damage(file.read_bytes()))
        assert toy() == (1, 0, "")
    assert toy() == (1, 1, "")


@pytest.mark.parametrize("ending", ["nbi", "1.nbc"])
def test_any_damage_reads_as_missing_and_is_mended_by_the_next_save(tmp_path, ending):
    files, file = kernel_cache._Files(str(tmp_path / "kernel"), b"sources"), tmp_path / f"kernel.{ending}"
    files.save("signature", "code")
    whole = file.read_bytes()
    for at in range(len(whole)):
        for content in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            file.write_bytes(content)
            assert files.load("signature") is None
    files.save("signature", "code")
    assert files.load("signature") == "code"


def test_a_data_file_that_a_racing_process_wrote_for_another_signature_is_not_used(tmp_path):
    ours, theirs = (kernel_cache._Files(str(tmp_path / name), b"sources") for name in ("ours", "theirs"))
    ours.save("for ints", "code for ints")
    theirs.save("for floats", "code for floats")
    (tmp_path / "theirs.1.nbc").replace(tmp_path / "ours.1.nbc")
    assert ours.load("for ints") is None


def test_old_code_beside_a_new_index_is_never_run(toy, tmp_path):
    toy()
    [file] = tmp_path.rglob("toy.*.nbc")
    old = file.read_bytes()
    (tmp_path / "pipeline" / "constants.py").write_text("STEP = 2")
    toy()
    file.write_bytes(old)
    assert toy() == (2, 0, "")


@pytest.mark.parametrize(
    ("change", "hits"),
    [
        ("import numba.core.boxing as module; del module.unbox_tuple", 1),
        ("import numba.core.compiler as module; module.Compiler = type('Compiler', (), {})", 1),
        ("import numba.core.caching as module; module.IndexDataCacheFile = lambda **_: None", 0),
    ],
)
def test_where_numba_has_changed_inside_kernels_use_plain_njit(toy, change, hits):
    first, second = toy(first=change), toy(first=change)
    assert (first[:2], second[:2]) == ((1, 0), (1, hits))
    assert "kernels use plain njit" in second[2] and ("compiles them anew" in second[2]) == (not hits)
