"""What can be established about report.html without a browser."""

import subprocess
import sys
from dataclasses import replace

import pytest

from rollspace.report import report_files
from rollspace.report.headline import headline
from rollspace.report.journeys import trucks_of
from rollspace.report.outlines import outlines_around


@pytest.mark.parametrize(
    ("proof", "label", "value", "note"),
    [
        ({}, "Proven cost gap", "2.18%", "serving as many costs at least 900"),
        ({"lower_bound": 919.99}, "Proven cost gap", "0.01%", "serving as many costs at least 919.9"),
        ({"unserved": ()}, "Proven cost gap", "2.18%", "no full plan costs under 900"),
        ({"lower_bound": 500.0}, "Proven cost gap", "Loose bound", "serving as many costs at least 500"),
        ({"lower_bound": None}, "Proven cost gap", "No bound", "a cheaper plan may exist"),
        ({"status": "optimal"}, "Proven cost gap", "Optimal", "no plan serves more or costs less"),
        ({}, "Trucks", "2", "no proven minimum"),
        ({"least_vehicles": 1}, "Trucks", "2", "proven minimum: 1 or more"),
        ({"least_vehicles": 2}, "Trucks", "2", "proven to be the fewest"),
        ({}, "Distance", "720 km", "no proven minimum"),
        ({"distance_bound": 684}, "Distance", "720 km", "gap 5.00% with 2 trucks"),
        ({"distance_bound": 720}, "Distance", "720 km", "proven shortest with 2 trucks"),
        ({}, "Orders served", "3 of 4", "1 unserved"),
        ({}, "Cost", "920", "200 of it fixed"),
    ],
)
def test_the_headline_claims_no_more_than_is_proven(instance, plan, proof, label, value, note):
    figures = {figure.label: (figure.value, figure.note) for figure in headline(instance, replace(plan, **proof))}
    assert figures[label] == (value, note)


@pytest.mark.parametrize(
    ("position", "near", "far"),
    [((4.8, 45.8), "Lyon", "Chicago"), ((36.8, -1.3), "Nairobi", "Lyon"), ((-58.4, -34.6), "Montevideo", "Lima")],
)
def test_only_the_outlines_nearby_are_embedded(position, near, far):
    tiles = outlines_around([position])["tiles"]
    towns = {town[0] for tile in tiles for town in tile.get("towns", ())}
    assert near in towns
    assert far not in towns
    assert {"land", "countries", "states"} <= {layer for tile in tiles for layer in tile}


def test_outlines_continue_across_the_antimeridian():
    assert {tile["shift"] for tile in outlines_around([(178.4, -18.1), (181.2, -17.0)])["tiles"]} == {0, 360}


def test_markup_in_names_appears_nowhere_as_markup(renamed):
    page = report_files(*renamed("</script><!--plotly--><blink>$name"))["report.html"]
    assert b"<blink>" not in page
    assert b"&lt;blink&gt;$name" in page


def test_importing_the_report_loads_no_heavy_library():
    code = "import sys, rollspace.report; print([name for name in ('plotly', 'numba') if name in sys.modules])"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "[]\n"


def test_an_order_left_out_for_its_prize_is_no_warning(fleet):
    instance, plan = fleet
    both, prize_only = (headline(instance, replace(plan, unserved=plan.unserved[:kept])) for kept in (2, 1))
    assert (both[0].note, both[0].warns) == ("1 unserved, 1 optional left out", True)
    assert (prize_only[0].note, prize_only[0].warns) == ("1 optional left out", False)
    assert both[3].note == "500 of it fixed"  # once, though the tanker drives on two days


@pytest.mark.parametrize(
    ("truck", "names"),
    [
        (2, ["Truck 1", "Truck 2"]),
        (1, ["tanker 1", "van 1"]),
        ("Blue", ["Truck 1", "Blue"]),
        (None, ["Truck 1", "Route 2"]),
    ],
)
def test_no_two_trucks_share_a_name(fleet, truck, names):
    instance, plan = fleet
    routes = (plan.routes[0], replace(plan.routes[1], truck=truck), plan.routes[2])
    assert [name for name, _ in trucks_of(instance, replace(plan, routes=routes))] == names
