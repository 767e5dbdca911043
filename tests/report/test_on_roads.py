import rollspace
from support.maps import SPURS, position, read_week, require, valley
from support.pages import PHONE, texts


def test_the_page_draws_the_roads_credits_them_and_gives_addresses(open_report, tmp_path, monkeypatch):
    require("osmium", "rapidfuzz", "osrm")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    week, extract = {"a": "Talstr. 9, Talheim", "b": (SPURS["low"], 1100)}, valley().write(tmp_path / "valley.osm")
    instance = read_week(week, "truck = { height = 3.5 }", 'address = "Talstraße 1, Talheim"', map=extract)
    page = open_report(instance, rollspace.solve(instance, workers=0, method="greedy"), PHONE)
    script = "() => { const { data, layout } = document.getElementById('map'); return [data[0].x, layout]; }"
    lons, layout = page.evaluate(script)
    way_round = round(position(2500, 0)[0], 5)  # east of every stop
    assert way_round in lons and way_round < layout["xaxis"]["range"][1]
    assert len(layout["shapes"]) == 3  # a layer for each kind of road
    assert "OpenStreetMap contributors" in texts(page, "#map-note")[0]
    (sheet,) = texts(page, ".sheet")
    assert "Talstraße 1, Talheim" in sheet and "Talstr. 9, Talheim" in sheet
