"""The table of keys agrees with the model and with the manual."""

import json
import math
import re
from dataclasses import fields

import pytest

from pipeline.model.instance import Instance
from rollspace.formats import schema
from support import INSTANCES

MANUAL = (INSTANCES.parent / "docs" / "formats.md").read_text(encoding="utf-8")
TABLES = {name: table for name, table in vars(schema).items() if isinstance(table, schema.KeyTable)}
IN_A_ROW = {"UNITS": "units", "MARGIN": "margin"}  # described in the instance's own table
MARKS = {"": 1, "²": 2, "³": 3}
NO_DEFAULT = ("capacity", "rest", "break")  # what the model has for these is never read


def rows_under(name):
    """The cells of each key's row in the table under a heading, and its version."""
    section = re.search(rf"^#+ {name.replace('_', ' ').capitalize()}\n(.*?)^#", MANUAL, re.M | re.S)[1]
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in section.splitlines() if line.startswith("| `")]
    return {key: (row, MARKS[mark]) for row in rows for key, mark in re.findall(r"`(\w+)`([²³]?)", row[0])}


@pytest.mark.parametrize("name", [name for name in TABLES if name not in IN_A_ROW])
def test_the_manual_has_each_key_with_its_version_its_choices_and_its_default(name):
    table, rows = TABLES[name], rows_under(name)
    keys = {field: key for field, key in table.keys.items() if key.name}
    assert {key.name: key.version for key in keys.values()} == {name: version for name, (_, version) in rows.items()}
    for field, key in keys.items():
        (*_, content, said), default = rows[key.name][0], table.defaults[field]
        if isinstance(key.type, tuple):
            assert re.findall(r'`"(.*?)"`', content) == list(key.type)
        if key.needed:
            assert said == "", key.name
        elif key.name in NO_DEFAULT:
            continue
        elif isinstance(default, float) and math.isinf(default):
            assert said in ("No limit", "Any time"), key.name
        elif isinstance(default, int | float | str) and default != "":
            assert said.strip("`") == json.dumps(default).removesuffix(".0"), key.name


@pytest.mark.parametrize(("name", "row"), IN_A_ROW.items())
def test_the_manual_names_the_keys_of_the_small_objects(name, row):
    assert re.findall(r"`(\w+)`", rows_under("INSTANCE")[row][0][1]) == TABLES[name].names


def test_every_field_of_the_model_has_a_key():
    for table in TABLES.values():
        if table.model is not Instance:
            assert set(table.keys) == {each.name for each in fields(table.model)}
    compared = {each.name for each in fields(Instance) if each.compare} - {"version"}
    assert compared == {*schema.INSTANCE.keys, *schema.UNITS.keys} - {"format", "units"}
