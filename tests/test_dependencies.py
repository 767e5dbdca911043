from support.least_versions import least_versions


def test_every_dependency_has_a_floor_and_none_is_below_what_is_known_to_be_needed():
    floors = {name: tuple(map(int, version.split("."))) for name, version in least_versions()}
    assert floors["ray"] >= (2, 61)  # its launcher gives a cluster a token
    assert floors["vrplib"] >= (2, 2)  # it reads CEIL_2D, and a matrix on one line
