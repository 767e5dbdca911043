"""Both engines' real servers on loopback, and stand-ins for servers that misbehave."""

import contextlib
import http.server
import json
import socket
import subprocess
import sys
import threading
import time

import pytest

from rollspace.roads import server
from rollspace.roads.extract import open_extract, package_folder
from rollspace.roads.graph import prepare_graph, serving
from rollspace.roads.network import open_network
from rollspace.roads.settings import Roads
from support.maps import SPURS, position, read_week, refusals, require
from support.running import wait_until

ENDS = {name: (east, 1100) for name, east in list(SPURS.items())[:7]}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def answers(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@pytest.fixture
def osrm(valley_map):
    with serving(prepare_graph(open_extract(valley_map), None, False), largest_table=3) as url:
        yield f'osrm_url = "{url}/"'


@pytest.fixture(scope="module")
def valhalla(valley_map, tmp_path_factory):
    require("valhalla")
    package, folder, port = package_folder("valhalla"), tmp_path_factory.mktemp("v"), free_port()
    text = subprocess.check_output([sys.executable, "-P", package / "valhalla_build_config.py"], text=True)
    config = json.loads(text.replace("/data/valhalla", str(folder)).replace("ipc:///tmp", f"ipc://{folder}"))
    config["httpd"]["service"]["listen"] = f"tcp://127.0.0.1:{port}"
    config["mjolnir"] |= {"concurrency": 1, "max_cache_size": 10**7, "id_table_size": 1000}
    for costing in ("auto", "truck"):
        config["service_limits"][costing]["max_matrix_location_pairs"] = 16
    (folder / "config.json").write_text(json.dumps(config))
    build = [package / "bin" / "valhalla_build_tiles", "-c", folder / "config.json", valley_map]
    subprocess.run(build, check=True, capture_output=True, cwd=folder)
    serve = [package / "bin" / "valhalla_service", folder / "config.json", "1"]
    with subprocess.Popen(serve, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        try:
            wait_until(lambda: process.poll() is not None or answers(port), "Valhalla listens")
            yield f'valhalla_url = "http://127.0.0.1:{port}"'
        finally:
            process.kill()


def test_an_osrm_server_gives_the_maps_legs_in_blocks_within_its_limit(osrm, valley_map):
    assert read_week(ENDS, osrm).travel == read_week(ENDS, map=valley_map).travel
    with pytest.warns(UserWarning, match='"truck" is not heeded'):
        read_week(ENDS, f"{osrm}\ntruck = {{ height = 4 }}")


def test_a_valhalla_server_heeds_the_truck_in_blocks_within_its_limit(valhalla, valley_map):
    car = read_week(ENDS, valhalla).travel.distance
    assert car == pytest.approx(read_week(ENDS, map=valley_map).travel.distance, rel=0.01)
    tanker = read_week(ENDS, f"{valhalla}\ntruck = {{ height = 3.5, hazmat = true }}").travel.distance
    assert {name for name, more in zip(ENDS, (tanker - car)[0, 1:], strict=True) if more > 0.9} == {
        "low",
        "feet",
        "hazmat",
    }


@pytest.mark.parametrize("engine", ["osrm", "valhalla"])
def test_a_server_draws_legs_and_its_bad_places_are_named(engine, request, valley_map):
    travel = request.getfixturevalue(engine)
    week = {"fine": (800, 20), "abroad": (0, -300_000), "island": (200, 3010), "street": "Talstr. 9, Talheim"}
    found = refusals(week, travel)
    assert [mistake.split("(order ")[1].split(")")[0] for mistake in found] == ["street", "abroad", "island"]
    assert "only a map" in found[0] and "off the map" in found[1]
    roads = read_week({"street": week["street"]}, travel, map=valley_map).source_details["roads"]
    leg = position(0, 20), position(*ENDS["low"])
    with open_network(roads) as network:
        assert any(point == pytest.approx(position(2000, 0), abs=2e-6) for point in network.shapes([leg])[leg])


def test_a_leg_is_never_driven_from_another_road_than_the_one_asked_for(osrm, valhalla):
    on_road, in_field = position(800, 0), position(500, -400)
    for key, _, url in map(str.split, (osrm, valhalla)):
        with open_network(Roads(**{key: url.strip('"')})) as network:
            metres, _ = network.table([position(0, 0), on_road, in_field])
        assert metres[0] == pytest.approx([0, 800, float("inf")], rel=0.01)


def test_one_engine_is_not_taken_for_the_other(osrm, valhalla):
    for travel in (osrm.replace("osrm_url", "valhalla_url"), valhalla.replace("valhalla_url", "osrm_url")):
        (mistake,) = refusals(ENDS, travel)
        assert "the routing server" in mistake and travel.split()[0] in mistake


@contextlib.contextmanager
def stand_in(reply):
    """`reply` is called with the handler, and the number of the request from 1."""
    seen = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            seen.append(self.path)
            with contextlib.suppress(OSError):
                reply(self, len(seen))

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as own:
        threading.Thread(target=own.serve_forever, args=(0.01,)).start()
        try:
            yield f"http://127.0.0.1:{own.server_port}", seen
        finally:
            own.shutdown()


def sends(status, content, headers=""):
    return lambda handler, _: handler.wfile.write(f"HTTP/1.0 {status} X\r\n{headers}\r\n{content}".encode())


def trickles(handler, _):
    handler.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
    while True:
        handler.wfile.write(b" ")
        time.sleep(0.01)


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(server, "PAUSES", (0, 0))


@pytest.mark.parametrize(
    ("reply", "cause", "tries"),
    [
        (sends(503, "busy"), 'error 503, "busy" (3 tries)', 3),
        (sends(403, "no"), "error 403", 1),
        (sends(200, "<html>"), "does not answer in JSON", 1),
        (sends(200, "[1]"), "does not answer as OSRM does", 1),
        (sends(200, '{"code": "Ok"}'), "does not answer as OSRM does", 1),
        (sends(200, '{"code"', "Content-Length: 99\r\n"), "breaks off", 3),
        (sends(302, "", "Location: /elsewhere\r\n"), "redirects", 1),
        (sends(414, ""), "even a single leg", 2),
    ],
)
def test_a_server_that_misbehaves_gets_a_clear_message(reply, cause, tries):
    with stand_in(reply) as (url, seen):
        (mistake,) = refusals({"a": (0, 0)}, f'osrm_url = "{url}"')
    assert mistake.startswith(url) and cause in mistake and len(seen) == tries


@pytest.mark.parametrize("reply", [lambda handler, _: handler.rfile.read(1), trickles])
def test_a_slow_server_is_given_up(reply):
    with stand_in(reply) as (url, _):
        assert "no answer within 0.05 s" in refusals({"a": (0, 0)}, f'osrm_url = "{url}"\ntimeout = 0.05')[0]


def test_a_dead_server_is_named_and_a_stumble_is_forgiven():
    assert "cannot be reached" in refusals({"a": (0, 0)}, f'valhalla_url = "http://127.0.0.1:{free_port()}"')[0]
    answer = json.dumps({"code": "Ok", "destinations": [{"location": [8, 50]}] * 2})
    stumbling = stand_in(lambda handler, number: sends(200 if number == 3 else 500, answer)(handler, number))
    with stumbling as (url, _), open_network(Roads(osrm_url=url)) as network:
        assert network.snap([(8, 50)]) == [((8, 50), 0)]
