"""Small made-up maps, laid out in metres, and sheets to plan on them."""

import importlib.util
import math
import os
from pathlib import Path

import pytest

import rollspace

SOUTH, WEST = 50.0, 8.0


def require(*packages):
    for name in packages:
        if importlib.util.find_spec(name) is None:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(
                f"this test needs {name}, which `make test` installs"
            )


def position(east, north):
    return round(WEST + east / 111_195 / math.cos(math.radians(SOUTH)), 6), round(SOUTH + north / 111_195, 6)


class Sketch:
    def __init__(self):
        self.nodes, self.ways, self.relations = {}, [], []

    def node(self, at, tags=None):
        number, own = self.nodes.setdefault(at, (len(self.nodes) + 1, {}))
        own.update(tags or {})
        return number

    def way(self, points, tags):
        self.ways.append(([self.node(at) for at in points], tags))
        return len(self.ways)

    def road(self, *points, **tags):
        return self.way(points, {"highway": "tertiary", **{key.replace("_", ":"): text for key, text in tags.items()}})

    def house(self, at, street, number, postcode=None, town=None):
        tags = {"street": street, "housenumber": number, "postcode": postcode, "city": town}
        return self.node(at, {f"addr:{key}": text for key, text in tags.items() if text})

    def write(self, path):
        import osmium
        from osmium.osm import mutable

        with osmium.SimpleWriter(str(path)) as writer:
            for at, (number, tags) in self.nodes.items():
                writer.add_node(mutable.Node(id=number, version=1, location=position(*at), tags=tags))
            for number, (nodes, tags) in enumerate(self.ways, 1):
                writer.add_way(mutable.Way(id=number, version=1, nodes=nodes, tags=tags))
            for number, (members, tags) in enumerate(self.relations, 1):
                writer.add_relation(mutable.Relation(id=number, version=1, members=members, tags=tags))
        return path


# A spur leaves the main road every 2 km. Its end is 1 km away past this limit, and 2 km by the way round.
LIMITS = {
    "low": {"maxheight": "3.2"},
    "feet": {"maxheight": "10'6\""},
    "weak": {"maxweight": "7.5"},
    "rated": {"maxweightrating_hgv": "12"},
    "narrow": {"maxwidth": "2.2"},
    "short": {"maxlength": "8"},
    "hazmat": {"hazmat": "no"},
    "water": {"hazmat_water": "no"},
    "banned": {"hgv": "no"},
    "bar": {},  # its limit is on a node
    "out": {"maxweight_forward": "7.5"},
    "back": {"maxweight_backward": "7.5"},
    "high": {"maxheight": "4.2", "maxweight": "40"},
}
SPURS = {name: 2000 * number for number, name in enumerate(LIMITS, 1)}


def valley():
    sketch, bends = Sketch(), [east + more for east in SPURS.values() for more in (0, 500)]
    sketch.road((-500, 0), (0, 0), (1000, 0), *((east, 0) for east in bends), name="Talstraße", highway="primary")
    for name, east in SPURS.items():
        sketch.road((east, 0), (east, 500), (east, 1000), **LIMITS[name])
        sketch.road((east + 500, 0), (east + 500, 1000), (east, 1000), (east, 1200), highway="residential")
    sketch.node((SPURS["bar"], 500), {"barrier": "height_restrictor", "maxheight": "3.2"})
    sketch.road((1000, 0), (1000, -100), maxheight="3")
    sketch.road((1000, -100), (1000, -400), name="Hinter der Brücke")
    sketch.road((2000, 0), (2000, -400), name="Schwacher Weg", maxweight="3.5")
    sketch.road((4000, 0), (4000, -400), maxweight="3.5", maxweight_conditional="none @ delivery")
    sketch.road((0, 3000), (400, 3000), name="Inselweg")
    for at, street, number in (
        ((0, 20), "Talstraße", "1"),
        ((800, 20), "Talstraße", "9"),
        ((1500, 20), "Talstraße", "15"),
        ((1020, -300), "Hinter der Brücke", "2"),
        ((2020, -300), "Schwacher Weg", "3"),
    ):
        sketch.house(at, street, number, "55555", "Talheim")
    sketch.node((500, 200), {"place": "village", "name": "Talheim"})
    return sketch


FLEET = """start = 2027-01-04
days = 1
[units]
distance = "km"
[depot]
{depot}
[[vehicle_types]]
id = "tanker"
capacity = 100
{travel}
"""
YARD = "lon = {}\nlat = {}".format(*position(0, 20))


def write_week(places, travel="", depot=YARD):
    """`places` gives each order an address, or its metres east and north."""
    cells = {
        name: ('"' + at + '"', "", "") if isinstance(at, str) else ("", *position(*at)) for name, at in places.items()
    }
    rows = ["{},{},{},{},1\n".format(name, *own) for name, own in cells.items()]
    Path("orders.csv").write_text("order,address,lon,lat,quantity\n" + "".join(rows), encoding="utf-8")
    Path("fleet.toml").write_text(FLEET.format(depot=depot, travel=travel and f"[travel]\n{travel}"), encoding="utf-8")


def read_week(places, travel="", depot=YARD, **options):
    write_week(places, travel, depot)
    return rollspace.read("orders.csv", fleet="fleet.toml", **options)


def refusals(*week, **options):
    with pytest.raises(rollspace.InputError) as caught:
        read_week(*week, **options)
    return list(caught.value.mistakes)
