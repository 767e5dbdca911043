"""Legs from a map: the truck's limits, refused places, damaged maps and the cache."""

import json
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import psutil
import pytest

import rollspace
from rollspace.cli import main
from rollspace.roads import engines, extract, graph
from rollspace.roads.cache import cache_folder
from rollspace.solving.checkpoint import fingerprint
from support.maps import SPURS, Sketch, position, read_week, refusals, write_week
from support.running import wait_until

ENDS = {name: (east, 1100) for name, east in SPURS.items()}
TANKER = "truck = { weight = 18, height = 3.5, width = 2.5, length = 9, hazmat = true }"


def detours(instance):
    straight = (np.array(list(SPURS.values())) + 1100) / 1000
    extra = instance.travel.distance[0, 1:] - straight
    assert np.minimum(abs(extra), abs(extra - 1)).max() < 0.1
    return {name for name, kilometres in zip(SPURS, extra, strict=True) if kilometres > 0.5}


@pytest.mark.parametrize(
    ("truck", "barred"),
    [
        ("", set()),
        ("truck = { height = 3.5, weight = 3.5 }", {"low", "feet", "bar"}),
        ("truck = { weight = 10 }", {"weak", "banned", "out"}),
        (TANKER, set(SPURS) - {"high", "back"}),
    ],
)
def test_a_low_bridge_a_weight_limit_or_a_ban_changes_the_route(valley_map, truck, barred):
    assert detours(read_week(ENDS, truck, map=valley_map)) == barred


def test_addresses_become_places_and_the_factor_stretches_only_times(valley_map):
    week = {"a": "Talstr. 9, Talheim", "b": "talstrasse 9, 55555", "c": (1500, 30)}
    plain = read_week(week, f'map = "{valley_map}"', 'address = "Talstraße 1, Talheim"')
    slow = read_week(week, 'map = "absent.osm.pbf"\nduration_factor = 1.5', map=valley_map)
    assert [(place.lon, place.lat) for place in plain.places[:2]] == [position(0, 20), position(800, 20)]
    assert plain.travel.distance[1] == pytest.approx([0.8, 0, 0, 0.7], abs=0.01)
    assert np.array_equal(slow.travel.distance, plain.travel.distance)
    assert slow.travel.duration == pytest.approx(1.5 * plain.travel.duration, abs=0.002)
    assert (plain.version, plain.orders[0].notes) == (1, {"address": "Talstr. 9, Talheim"})
    assert fingerprint(rollspace.from_dict(rollspace.to_dict(plain))) == fingerprint(plain)


def test_a_street_without_the_number_is_used_with_a_warning(valley_map):
    with pytest.warns(UserWarning, match=r"row 2 \(order a\).*is placed on Talstraße, 55555 Talheim"):
        assert read_week({"a": "Talstr. 17, Talheim"}, map=valley_map).orders[0].place.lon == position(1500, 20)[0]


def test_every_place_that_cannot_be_served_is_named_at_once(valley_map):
    expected = {
        "lost": ("Zeppelinring 3, Nirgends", "is not on the map"),
        "like": ("Tallstrase 9, Talheim", "doubtful, and the map has Talstraße 9, 55555 Talheim"),
        "empty": ("", "give its address"),
        "abroad": ((0, -300_000), "off the map, 300 km"),
        "field": ((500, -900), "707 m from the nearest road"),
        "weak": ("Schwacher Weg 3, Talheim", "closed to this truck"),
        "bridge": ("Hinter der Brücke 2, Talheim", "no road that is open to this truck"),
        "island": ((200, 3010), "no road that is open to this truck"),
    }
    fine = {"fine": (800, 20), "delivery": (4010, -390)}
    found = refusals(fine | {name: place for name, (place, _) in expected.items()}, TANKER, map=valley_map)
    assert len(found) == len(expected)
    for (name, (_, cause)), mistake in zip(expected.items(), found, strict=True):
        assert f"(order {name})" in mistake and cause in mistake
    assert read_week({"field": (500, -900), "weak": (2020, -300)}, "max_snap = 800", map=valley_map)


def test_a_depot_that_is_shut_in_is_blamed_and_not_its_orders(valley_map):
    (mistake,) = refusals(ENDS, TANKER, 'address = "Hinter der Brücke 2, Talheim"', map=valley_map)
    assert mistake.startswith("fleet.toml, depot: no road that is open to this truck")


@pytest.mark.parametrize(
    ("travel", "cause"),
    [
        ("truck = { weight = 18000 }", "write it in tonnes"),
        ("truck = { hieght = 3 }", 'did you mean "height"'),
        ("duration_factor = 0", "above 0"),
        ('osrm_url = "localhost:5000"', "no plain web address"),
        ('osrm_url = "http://127.0.0.1:1"\nvalhalla_url = "http://127.0.0.1:1"', "keep one"),
    ],
)
def test_mistakes_under_travel(valley_map, travel, cause):
    (mistake,) = refusals({"a": (0, 0)}, travel, map=valley_map)
    assert cause in mistake


def test_without_a_map_or_the_extra_the_cure_is_named(valley_map, monkeypatch):
    assert "add --map" in refusals({"a": (0, 0)}, depot='address = "Talstraße 1"')[0]
    assert "add --map" in refusals({"a": (0, 0)}, TANKER)[0]
    monkeypatch.setattr(extract.importlib.util, "find_spec", lambda name: None)
    assert "rollspace[roads]" in refusals({"a": (0, 0)}, map=valley_map)[0]


def test_an_instance_on_straight_lines_is_put_on_the_roads(valley_map):
    straight = read_week({"a": ENDS["low"]}, 'metric = "haversine"\nspeed = 50')
    assert straight.orders[0].notes == {} and main(["convert", "orders.csv", "--fleet", "fleet.toml", "week.json"]) == 0
    with pytest.warns(UserWarning, match='in place of "metric", "speed"'):
        from_sheet = rollspace.read("orders.csv", fleet="fleet.toml", map=valley_map)
    assert rollspace.read("week.json", map=valley_map).travel == from_sheet.travel
    assert from_sheet.travel.distance[0, 1] == pytest.approx(3.1, abs=0.02)


def test_a_damaged_map_is_refused_and_leaves_nothing_behind(valley_map, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "own"))
    whole, houses = valley_map.read_bytes(), Sketch()
    houses.house((0, 0), "Talstraße", "1")
    damaged = {
        b"": "is empty",
        b"<html>Not found</html>": "no OpenStreetMap extract",
        whole[:-40]: "cut short or damaged",
        whole[:200] + bytes(50) + whole[250:]: "cut short or damaged",
        b'<?xml version="1.0"?><osm version="0.6"><node id="1"': "cut short or damaged",
        Sketch().write(tmp_path / "nothing.osm.pbf").read_bytes(): "holds no roads",
        houses.write(tmp_path / "houses.osm.pbf").read_bytes(): "holds no roads",
    }
    for content, cause in damaged.items():
        Path("bad.osm.pbf").write_bytes(content)
        (mistake,) = refusals({"a": (0, 0)}, map="bad.osm.pbf")
        assert mistake.startswith("bad.osm.pbf: ") and cause in mistake
    assert "cannot be read" in refusals({"a": (0, 0)}, map="absent.osm.pbf")[0]
    assert [path.name[:5] for path in cache_folder().iterdir() if path.is_dir()] == ["index"]  # of the houses


def test_a_map_is_prepared_once_for_its_content_and_only_new_legs_are_driven(valley_map, monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "own"))
    steps, cells, run, table = [], [], graph._run, engines.Osrm.table
    monkeypatch.setattr(graph, "_run", lambda *step: steps.append(step[2]) or run(*step))
    monkeypatch.setattr(engines.Osrm, "table", lambda *ask: cells.append(len(ask[1]) * len(ask[2])) or table(*ask))
    first = read_week(ENDS, map=valley_map)
    Path("renamed").write_bytes(valley_map.read_bytes())
    assert read_week(ENDS, map="renamed") == first
    next_week = {"new": (800, 20)} | dict(reversed(list(ENDS.items())[1:]))
    second = read_week(next_week, map=valley_map)
    assert (steps, cells) == (["osrm-extract", "osrm-contract"], [(len(ENDS) + 1) ** 2, len(ENDS), len(ENDS)])

    (folder,) = (path for path in cache_folder().glob("roads-*") if path.is_dir())
    (folder / "legs.npz").write_bytes(b"PK")
    assert read_week(next_week, map=valley_map) == second and len(steps) == 2
    (folder / "map.osrm.hsgr").write_bytes(b"half")
    folder.with_suffix(".unfinished").mkdir()  # as a killed run leaves it
    assert read_week(ENDS, map=valley_map) == first and len(steps) == 4


def test_the_engine_listens_on_loopback_alone_and_ends_with_a_killed_run(valley_map):
    prepared = graph.prepare_graph(extract.open_extract(valley_map), None, False)
    script = "from rollspace.roads.graph import *\nwith serving(Path(input())): print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        run.stdin.write(f"{prepared}\n".encode())
        run.stdin.flush()
        run.stdout.readline()
        (engine,) = psutil.Process(run.pid).children()
        assert [each.laddr.ip for each in engine.net_connections()] == ["127.0.0.1"]
        run.send_signal(signal.SIGKILL)
    wait_until(lambda: not engine.is_running() or engine.status() == psutil.STATUS_ZOMBIE, "the engine ends")


def test_no_connection_leaves_loopback_even_with_a_proxy_set(valley_map, monkeypatch):
    write_week({"a": "Talstr. 9, Talheim"})
    monkeypatch.setenv("http_proxy", "http://127.0.0.2:9")
    script = """import sys, rollspace
sys.addaudithook(lambda event, given: event == "socket.connect" and print(given[1][0]))
rollspace.read("orders.csv", fleet="fleet.toml", map=sys.argv[1])"""
    traced = subprocess.run([sys.executable, "-c", script, valley_map], capture_output=True, text=True, check=True)
    assert set(traced.stdout.split()) == {"127.0.0.1"}


def test_the_files_follow_the_way_round_and_survive_the_loss_of_the_map(valley_map):
    from rollspace.report import report_files

    Path("map.osm.pbf").write_bytes(valley_map.read_bytes())
    instance = read_week({"a": ENDS["low"]}, TANKER, map="map.osm.pbf")
    plan = rollspace.solve(instance, workers=0, method="greedy")

    def line():
        return json.loads(report_files(instance, plan)["routes.geojson"])["features"][0]["geometry"]["coordinates"]

    assert list(position(2500, 1000)) in line()
    Path("map.osm.pbf").unlink()
    with pytest.warns(RuntimeWarning, match="drawn as straight lines"):
        assert len(line()) == 3
