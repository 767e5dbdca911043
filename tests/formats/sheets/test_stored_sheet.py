import warnings

import pytest

import rollspace
from rollspace.solving.checkpoint import fingerprint
from support import INSTANCES

STORED = INSTANCES.parent / "tests" / "stored" / "sheet-1"


def test_the_stored_version_1_sheet_and_fleet_still_read():
    instance = rollspace.read(STORED / "orders.csv", fleet=STORED / "fleet.toml")
    assert (str(instance.start), instance.horizon) == ("2027-01-04", (0, 6 * 1440))
    assert [order.id for order in instance.orders][:2] == ["1001", "1002"]
    assert ("frozen", "dry") in instance.incompatible_categories


def test_the_stored_version_2_sheet_and_fleet_still_read():
    folder = STORED.with_name("sheet-2")
    instance = rollspace.read(folder / "orders.csv", fleet=folder / "fleet.toml")
    assert (instance.version, instance.vehicle_types[0].periods[1]) == (2, (1740, 2520))
    assert fingerprint(instance) == "f1ce733291b24fadd24442e0a559cc0f"


def test_a_newer_fleet_file_is_refused_by_name(tmp_path):
    fleet = tmp_path / "fleet.toml"
    fleet.write_text((STORED / "fleet.toml").read_text().replace("rollspace-fleet/1", "rollspace-fleet/4"))
    with pytest.raises(rollspace.InputError, match="rollspace-fleet/4"):
        rollspace.read(STORED / "orders.csv", fleet=fleet)


@pytest.mark.parametrize(
    ("folder", "digest"),
    [("sheet-1", "3871dc0ffa59d60ec2b78f2cc2e314bf"), ("sheet-1-notes", "cc2a4e667c5fa523e36895da01d39dee")],
)
def test_a_stored_sheet_keeps_the_fingerprint_of_version_1(folder, digest):
    with warnings.catch_warnings(action="ignore"):
        instance = rollspace.read(STORED.with_name(folder) / "orders.csv", fleet=STORED / "fleet.toml")
    assert fingerprint(instance) == digest
