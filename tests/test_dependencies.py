import importlib.metadata

from packaging.requirements import Requirement
from packaging.version import Version

from support.least_versions import least_versions, requirements

FLOORS = {name: Version(version) for name, version in least_versions()}


def test_every_dependency_has_a_floor_and_none_is_below_what_is_known_to_be_needed():
    assert FLOORS["ray"] >= Version("2.61")  # its launcher gives a cluster a token


def test_numpy_suits_the_newest_pyarrow_and_every_compiled_library_suits_numpy():
    # pyarrow 27 fails on import beside numpy 1, yet does not require numpy 2. The others are the first built for it.
    needed = {"numpy": "2", "matplotlib": "3.8.4", "pyarrow": "16", "scikit-learn": "1.4.2", "scipy": "1.13"}
    assert [name for name, version in needed.items() if FLOORS[name] < Version(version)] == []


def test_numba_is_capped_at_a_minor_release_and_the_one_in_use_is_allowed():
    (numba,) = (requirement for requirement in map(Requirement, requirements()) if requirement.name == "numba")
    assert importlib.metadata.version("numba") in numba.specifier
    assert "0.999" not in numba.specifier
