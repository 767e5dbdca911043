import pytest

import rollspace
from support import INSTANCES

STORED = INSTANCES.parent / "tests" / "stored" / "sheet-1"


def test_the_stored_version_1_sheet_and_fleet_still_read():
    instance = rollspace.read(STORED / "orders.csv", fleet=STORED / "fleet.toml")
    assert (str(instance.start), instance.horizon) == ("2027-01-04", (0, 6 * 1440))
    assert [order.id for order in instance.orders][:2] == ["1001", "1002"]
    assert ("frozen", "dry") in instance.incompatible_categories


def test_a_newer_fleet_file_is_refused_by_name(tmp_path):
    fleet = tmp_path / "fleet.toml"
    fleet.write_text((STORED / "fleet.toml").read_text().replace("rollspace-fleet/1", "rollspace-fleet/2"))
    with pytest.raises(rollspace.InputError, match="rollspace-fleet/2"):
        rollspace.read(STORED / "orders.csv", fleet=fleet)
