import datetime
import re
from pathlib import Path

import pytest

from rollspace.cli import main
from rollspace.formats import read
from support import INSTANCES

SAMPLES = Path(__file__).parent / "samples"


@pytest.mark.parametrize("path", sorted(SAMPLES.iterdir()), ids=lambda path: path.name)
def test_convert_writes_the_same_instance(tmp_path, path):
    assert main(["convert", str(path), str(tmp_path / "out.json"), "--first", "2"]) == 0
    assert read(tmp_path / "out.json") == read(path, first=2)


def test_convert_keeps_its_input(write, capsys):
    path = write("week.json", (INSTANCES / "M1.json").read_bytes())
    assert main(["convert", str(path), str(path), "--first", "2"]) == 2
    assert "this is an input" in capsys.readouterr().err
    assert len(read(path).orders) == 10


def test_init_writes_a_pair_that_reads_and_starts_next_monday(tmp_path):
    assert main(["init", str(tmp_path / "week")]) == 0
    instance = read(tmp_path / "week" / "orders.csv", fleet=tmp_path / "week" / "fleet.toml")
    assert (len(instance.orders), len(instance.orders[0].items)) == (10, 2)
    assert instance.start.weekday() == 0
    assert 0 <= (instance.start - datetime.date.today()).days <= 7


def test_each_setting_that_init_offers_can_be_switched_on(tmp_path, write):
    main(["init", str(tmp_path)])
    text = (tmp_path / "fleet.toml").read_text()
    offered = re.findall(r"(?m)^# ((?!osrm|distance|duration|quantity)\w+ = .*)", text)
    assert len(offered) == 11
    for line in offered:
        read(tmp_path / "orders.csv", fleet=write("changed.toml", text.replace(f"# {line}", line)))


def test_init_never_overwrites(tmp_path, write, capsys):
    mine = write("fleet.toml", "mine")
    assert main(["init", str(tmp_path)]) == 2
    assert "exists already" in capsys.readouterr().err
    assert (mine.read_text(), list(tmp_path.iterdir())) == ("mine", [mine])
