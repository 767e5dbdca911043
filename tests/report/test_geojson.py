import json

import pytest

from pipeline.model.instance import Place
from rollspace.report import report_files


def features(instance, plan, kind):
    collection = json.loads(report_files(instance, plan)["routes.geojson"])
    return [feature for feature in collection["features"] if feature["properties"]["kind"] == kind]


def test_a_route_runs_from_depot_to_depot_with_longitude_first(instance, plan):
    north, _ = features(instance, plan, "route")
    assert north["geometry"]["coordinates"] == [[4.84, 45.76], [6.02, 47.24], [7.45, 46.95], [4.84, 45.76]]
    assert (north["properties"]["distance"], north["properties"]["return"]) == (540, "2027-01-05 13:45")


def test_every_order_is_a_stop_or_has_its_reason(instance, plan):
    assert [stop["properties"]["order"] for stop in features(instance, plan, "stop")] == ["a", "b", "c"]
    assert [row["properties"]["reason"] for row in features(instance, plan, "unserved")] == ["too heavy"]


def test_a_leg_across_the_antimeridian_is_cut_there(moved, plan):
    instance = moved([Place(lat=-16, lon=179), *[Place(lat=-18, lon=-179)] * 4])
    assert features(instance, plan, "route")[1]["geometry"]["coordinates"] == [
        [[179, -16], [180, -17]],
        [[-180, -17], [-179, -18], [-180, -17]],
        [[180, -17], [179, -16]],
    ]


def test_a_place_without_coordinates_has_no_geometry(instance, moved, plan):
    places = [instance.depot, Place(), *(order.place for order in instance.orders[1:])]
    stops = features(moved(places, "matrix"), plan, "stop")
    assert [stop["geometry"] is None for stop in stops] == [True, False, False]


@pytest.mark.parametrize(("place", "metric"), [(Place(x=1, y=2), "euclidean"), (Place(), "matrix")])
def test_there_is_no_geojson_without_latitudes(moved, plan, place, metric):
    assert set(report_files(moved([place] * 5, metric), plan)) == {
        "report.html",
        "stops.csv",
        "loading.csv",
        "plan.xlsx",
    }


def test_a_route_passes_its_depots_and_an_open_one_ends_at_its_last_stop(fleet):
    yard, north, south, a, b, c, _, e, *_ = ([place.lon, place.lat] for place in fleet[0].places)
    monday, _, hired = features(*fleet, "route")
    assert monday["geometry"]["coordinates"] == [yard, north, a, b, south, c, yard]
    assert hired["geometry"]["coordinates"] == [south, e]
    assert (hired["properties"]["truck"], hired["properties"]["return"]) == ("KA-RS 7", None)


def test_every_depot_is_a_point_and_prizes_are_a_kind_of_their_own(fleet):
    def listed(kind, name):
        return [feature["properties"][name] for feature in features(*fleet, kind)]

    assert listed("depot", "depot") == ["yard", "north", "south"]
    assert listed("stop", "trip") == [1, 1, 2, 1, 1]
    assert (listed("unserved", "order"), listed("left_out", "order")) == (["g"], ["f"])
