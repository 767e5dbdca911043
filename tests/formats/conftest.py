import warnings

import pytest

from rollspace.formats import InputWarning, read
from support import INSTANCES


@pytest.fixture(autouse=True)
def unexpected_warnings_fail():
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        warnings.filterwarnings("ignore", ".*EUC_2D legs are rounded")  # as in every such file
        yield


@pytest.fixture
def write(tmp_path):
    def written(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return written


@pytest.fixture
def fleet_text():
    """Six days from Monday 2027-01-04."""
    return (INSTANCES / "planner" / "fleet.toml").read_text()


@pytest.fixture
def sheet(write, fleet_text):
    """Reads a sheet with the sample fleet file; `settings` go under [sheet], and `top` above everything."""

    def instance(content, settings="", top="", fleet=fleet_text):
        return read(write("M3.csv", content), fleet=write("fleet.toml", f"{top}\n{fleet}\n[sheet]\n{settings}\n"))

    return instance
