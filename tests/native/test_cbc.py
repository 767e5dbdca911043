"""A machine on which PuLP's CBC does not run."""

import pulp
import pytest

import rollspace
from pipeline.native.cbc import find_cbc
from support import INSTANCES


@pytest.fixture
def working_cbc(tmp_path, monkeypatch):
    """Puts a program for another processor in its place, and empties the PATH."""
    working, foreign = find_cbc(), tmp_path / "foreign"
    foreign.write_bytes(b"\xcf\xfa\xed\xfe" + bytes(100))
    foreign.chmod(0o755)
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", str(foreign))
    monkeypatch.setenv("PATH", str(tmp_path))
    find_cbc.cache_clear()
    yield working
    find_cbc.cache_clear()


@pytest.mark.parametrize("method", ["auto", "exact", "compact"])
def test_asking_for_cbc_says_what_to_install(working_cbc, method):
    with pytest.raises(rollspace.InputError, match=r"brew install cbc.*--lp highs"):
        rollspace.solve(rollspace.read(INSTANCES / "tiny" / "t001.json"), method=method, lp="cbc", workers=0)


def test_a_cbc_on_the_path_is_used(working_cbc, tmp_path):
    (tmp_path / "cbc").symlink_to(working_cbc)
    assert find_cbc() == str(tmp_path / "cbc")
