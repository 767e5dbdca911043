"""Addresses as five countries write them, on a map that tags them as those countries do."""

import pytest

from support.maps import Sketch, position, require

HOUSES = {
    "haupt": ((0, 0), "Hauptstraße", "5", "65307", "Bad Schwalbach"),
    "haupt 5a": ((100, 0), "Hauptstraße", "5 A", "65307", "Bad Schwalbach"),
    "haupt row": ((200, 0), "Hauptstraße", "11-15", "65307", "Bad Schwalbach"),
    "other haupt": ((9000, 0), "Hauptstraße", "5", "60311", "Frankfurt am Main"),
    "juni": ((9000, 300), "Straße des 17. Juni", "135", "60311", "Frankfurt am Main"),
    "mueller": ((0, 300), "Dr.-Müller-Weg", "2", "65307", "Bad Schwalbach"),
    "berg": ((0, 600), "Bergstraße", "1", "65307", "Bad Schwalbach"),
    "berg end": ((300, 600), "Bergstraße", "40", "65308", "Bad Schwalbach"),
    "teich": ((0, 900), "Teichenweg", "1", "65307", "Bad Schwalbach"),
    "twin": ((0, 1200), "Lindenallee", "7", "65307", "Bad Schwalbach"),
    "other twin": ((400, 1200), "Lindenallee", "7", "65307", "Bad Schwalbach"),
    "dresden": ((9000, 20000), "Prager Straße", "3", "01069", "Dresden"),
    "untagged": ((20100, 100), "Hauptstraße", "5"),
    "by a point": ((30100, 100), "Hauptstraße", "5"),
    "mai": ((40000, 0), "Rue du 8 Mai 1945", "12", "42000", "Saint-Étienne"),
    "bis": ((40100, 0), "Rue du 8 Mai 1945", "12 bis", "42000", "Saint-Étienne"),
    "eglise": ((40000, 300), "Avenue de l'Église", "3", "42000", "Saint-Étienne"),
    "related": ((40000, 600), None, "9"),
    "mayor": ((50000, 0), "Calle Mayor", "5", "28013", "Madrid"),
    "plaza": ((50000, 300), "Plaza Mayor", "5", "28013", "Madrid"),
    "constitucion": ((50000, 600), "Avenida de la Constitución", "20", "28013", "Madrid"),
    "kerk": ((60000, 0), "Kerkstraat", "12", "5211KH", "'s-Hertogenbosch"),
    "plein": ((60000, 300), "Plein 1944", "8", "5211 AB", "'s-Hertogenbosch"),
    "brussels": ((65000, 0), "Rue de la Loi - Wetstraat", "16", "1000", "Bruxelles"),
    "main": ((70000, 0), "North Main Street", "120", "36067", "Prattville"),
    "fifth": ((70000, 300), "5th Avenue", "7", "36067", "Prattville"),
    "county": ((70000, 600), "County Road 40", "1200", "36067", "Prattville"),
    "oak": ((70000, 900), "Oak Drive", "4", "36067", "Prattville"),
    "avenue a": ((70000, 1200), "Avenue A", "4", "36067", "Prattville"),
    "park": ((70000, 1500), "Park Place", "1", "36067", "Prattville"),
    "john": ((80000, 0), "St John's Road", "221B", "NW1 6XE", "London"),
}


@pytest.fixture(scope="module")
def world(tmp_path_factory):
    require("osmium")
    sketch = Sketch()
    numbers = {name: sketch.house(*house) for name, house in HOUSES.items()}
    ring = sketch.way([(20000, 0), (21000, 0), (21000, 1000), (20000, 1000), (20000, 0)], {})
    town = {"type": "boundary", "boundary": "administrative", "admin_level": "8", "name": "Grenzau"}
    street = {"type": "associatedStreet", "name": "Boulevard Saint-Michel"}
    sketch.relations += [([("w", ring, "outer")], town), ([("n", numbers["related"], "house")], street)]
    sketch.node((30000, 0), {"place": "village", "name": "Punktdorf"})
    sketch.road((20200, 500), (20300, 500), (20400, 500), name="Feldweg")
    sketch.road((30200, 500), (30300, 500), (30400, 500), name="Feldweg")
    return sketch.write(tmp_path_factory.mktemp("maps") / "world.osm.pbf")


@pytest.fixture
def find(world):
    from rollspace.roads.addresses import Gazetteer
    from rollspace.roads.index import open_index

    with open_index(world) as index:
        yield Gazetteer(index).find


SPELLINGS = {
    "haupt": [
        "Hauptstraße 5, 65307 Bad Schwalbach",
        "HAUPTSTRASSE 5 65307 BAD SCHWALBACH",
        "Hauptstr.5, D-65307 Bad Schwalbach, Deutschland",
        "Haupt Str. Nr. 5, Bad Schwalbach",
        "5 Hauptstrasse, 65307",
        "Hauptstraße 5 / 65307 Bad Schwalbach",
        "65307 Bad Schwalbach, Hauptstraße 5",
        "Bad Schwalbach Hauptstraße 5",
        "Öl Frankfurt GmbH, Hauptstraße 5, 2. OG, 65307 Bad Schwalbach",
        "Hauptstraße 5\n65307 Bad Schwalbach",
        "Hautpstraße 5, Bad Schwalbach",
        "Hauptsrtasse 5, 65307 Bad Schwalbahc",
        "Haupstr. 5, 65307 Bad Schwalbach",
        "Hauptstraße 5 (Hinterhaus), Bad Schwalbach",
    ],
    "haupt 5a": ["Hauptstr. 5a, Bad Schwalbach", "Hauptstr. 5 a 65307 Bad Schwalbach", "Hauptstr. 5-A, 65307"],
    "haupt row": ["Hauptstr. 11 - 15, Bad Schwalbach", "Hauptstr. 13, Bad Schwalbach"],
    "other haupt": ["Hauptstr. 5, Frankfurt", "Hauptstr. 5, 60311 Frankfurt/Main", "Hauptstr. 5, Frankfurt a. M."],
    "juni": ["Str. des 17. Juni 135, Frankfurt am Main", "Straße des 17. Juni 135"],
    "mueller": [
        "Doktor Mueller Weg 2, 65307",
        "DR MULLER-WEG 2, Bad Schwalbach",
        "Dr.-Mu\u0308ller-Weg 2",
        "Dr. Müller-Wrg 2, 65307",
    ],
    "dresden": ["Prager Str. 3, 1069 Dresden", "Pragerstrasse 3, 01069"],
    "untagged": ["Hauptstr. 5, Grenzau", "Hauptstr. 5, 56203 Grenzau"],
    "by a point": ["Hauptstr. 5, Punktdorf"],
    "mai": ["12 rue du 8 mai 1945, 42000 St Etienne", "12, r. du 8 Mai 1945 42000 SAINT-ETIENNE CEDEX 1"],
    "bis": ["12bis rue du 8 mai 1945, Saint Etienne", "12 bis, rue du 8 mai 1945, 42000 Saint-Étienne, France"],
    "eglise": ["3 av. de l\u2019Eglise, 42000 St-Étienne", "3 AVENUE EGLISE 42000"],
    "related": ["9 bd St Michel, 42000 Saint-Étienne"],
    "mayor": ["C/ Mayor, 5, 2º B, 28013 Madrid", "Calle Mayor nº 5, Madrid", "C/Mayor 5 28013 Madrid (Madrid)"],
    "plaza": ["Pza. Mayor, 5, Madrid", "Pl. Mayor n° 5, 28013 Madrid, España"],
    "constitucion": ["Avda. Constitucion 20, Madrid", "Av. de la Consitución, 20 - 28013 Madrid"],
    "kerk": ["Kerkstr. 12, 5211 KH 's-Hertogenbosch", "kerkstraat 12 5211kh", "Kerkstraat 12, 5211 s Hertogenbosch"],
    "plein": ["Plein 1944 8, 5211AB 's-Hertogenbosch"],
    "brussels": ["Wetstraat 16, 1000", "Rue de la Loi 16, B-1000 Bruxelles"],
    "main": [
        "120 N Main St, Prattville, AL 36067-1234",
        "120 N. Main St. Suite 4 Prattville AL",
        "120 N Main St #4, 36067",
    ],
    "fifth": ["7 Fifth Ave, Prattville", "7 5th Av., Prattville, AL, USA"],
    "county": ["1200 County Rd 40, Prattville"],
    "john": ["221b St. Johns Rd, London NW1 6XE", "Flat 2, 221B Saint John's Road, London, nw16xe, UK"],
}


@pytest.mark.parametrize("house", SPELLINGS)
def test_a_house_is_found_however_it_is_written(find, house):
    found = {text: (find(text).match, find(text).at) for text in SPELLINGS[house]}
    assert found == dict.fromkeys(found, ("house", position(*HOUSES[house][0])))


DOUBTS = {
    "Hauptstraße 5": "60311 Frankfurt am Main",  # in four towns
    "Hauptstraße 5, 60311 Bad Schwalbach": "65307 Bad Schwalbach",  # town and postcode disagree
    "Bergstraße 1, 80331 München": "Bergstraße 1, 65307",  # a town off the map
    "Bergstraße 1, München": "Bergstraße 1, 65307",
    "München, Bergstraße 1": "Bergstraße 1, 65307",
    "Bergstraße 1, 65307 München": "Bergstraße 1, 65307",
    "Bergstraße 1, Frankfurt": "Bergstraße 1, 65307",
    "Bergstraße 1, 65308 Bad Schwalbach": "Bergstraße 1, 65307",  # not merely a number that is missing
    "Burgstraße 1, Bad Schwalbach": "Bergstraße 1",  # like names, which are real ones elsewhere
    "Eichenweg 1, Bad Schwalbach": "Teichenweg 1",
    "Alte Bergstraße 1, Bad Schwalbach": "Bergstraße 1",
    "120 S Main St, Prattville": "120 North Main Street",
    "120 Main St, Prattville": "120 North Main Street",
    "120 N Main St NW, Prattville": "120 North Main Street",
    "4 Oak Rd, Prattville": "4 Oak Drive",
    "4 Avenue B, Prattville": "4 Avenue A",
    "7 6th Avenue, Prattville": "7 5th Avenue",
    "1 Park Plaza, Prattville": "1 Park Place",
    "1200 County Road 04, Prattville": "1200 County Road 40",
    "Hautpstraße 77, Bad Schwalbach": "Hauptstraße",  # no number bears the slip out
    "Lindenallee 7, Bad Schwalbach": " | ",  # it stands twice
    "Feldweg 3": " | ",
    "Zeppelinring 3, Bad Schwalbach": "only the town",
    "Bad Schwalbach": "only the town",
    "65307": "only the postcode",
}


def test_a_doubt_gives_candidates_and_no_position(find):
    found = {text: (find(text).match, find(text).at, offered in find(text).matched) for text, offered in DOUBTS.items()}
    assert found == dict.fromkeys(DOUBTS, ("doubtful", None, True))


def test_without_its_number_a_street_is_taken_at_the_nearest_one_or_the_middle(find):
    assert find("Hauptstr. 19, Bad Schwalbach") == ("street", "Hauptstraße, 65307 Bad Schwalbach", position(200, 0))
    assert find("Hauptstr. 5c, Bad Schwalbach").match == find("Bergstraße, 65307 Bad Schwalbach").match == "street"
    assert find("Feldweg 3, Punktdorf") == ("street", "Feldweg, Punktdorf", position(30300, 500))


@pytest.mark.parametrize("text", ["", ",,,", "12", "Zeppelinring 3, 99999 Nirgends", "東京都 1-2", "#", "a 1, " * 500])
def test_nothing_is_found_in_nonsense(find, text):
    assert find(text).match == "none"
