import pytest

from support.maps import require, valley


@pytest.fixture(scope="session")
def cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache") / "with a spacé"


@pytest.fixture(autouse=True)
def apart(cache, tmp_path, monkeypatch):
    require("osmium", "rapidfuzz", "osrm")
    monkeypatch.setenv("XDG_CACHE_HOME", str(cache))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def valley_map(tmp_path_factory):
    require("osmium")
    return valley().write(tmp_path_factory.mktemp("maps") / "valley.osm.pbf")
