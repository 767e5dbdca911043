"""The figures of docs/roads.md, on any extract.

python -m benchmarks.roads addresses MAP         houses written carelessly, and streets taken off the map
python -m benchmarks.roads table MAP --places N  time and memory for the legs, checked against single routes
python -m benchmarks.roads windows MAP --orders SHEET --fleet FLEET.toml   a plan on straight lines, driven on roads
"""

import argparse
import itertools
import random
import re
import resource
import sqlite3
import string
import time
from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import rollspace
from pipeline.model.instance import Instance, Travel
from pipeline.model.plan import Plan
from rollspace.roads.addresses import Found, Gazetteer
from rollspace.roads.extract import open_extract
from rollspace.roads.graph import prepare_graph
from rollspace.roads.index import open_index
from rollspace.roads.network import Network, open_network
from rollspace.roads.positions import metres_between
from rollspace.roads.settings import Roads
from rollspace.roads.spelling import NEIGHBOURS, key_of

RIGHT_WITHIN = 80  # metres
LIBERTIES = ["form"] * 4 + ["swap", "drop", "double", "next key"]


def carelessly(house: Any, kind: str, chance: random.Random) -> str:
    street, number, locality = house["street"], house["number"], f"{house['postcode']} {house['town']}"
    at = chance.choice([at for at in range(1, len(street) - 1) if street[at].isalpha()])
    if kind == "form":
        accents = chance.choice([("ae", "oe", "ue"), "aou", "äöü"])
        street = street.translate(dict(zip(map(ord, "äöü"), accents, strict=True)))
        street = re.sub("(?i)(?<=str)a(ss|ß)e", chance.choice([".", "", "aße"]), street).replace("Sankt ", "St. ")
    else:
        pair = street[at : at + 2]
        slips = {"swap": pair[::-1], "drop": pair[1], "double": pair[0] + pair}
        near = [key for key in string.ascii_lowercase if {key, pair[0].lower()} in NEIGHBOURS and kind == "next key"]
        wrong = chance.choice(near or string.ascii_lowercase) + pair[1]
        street = street[:at] + slips.get(kind, wrong) + street[at + 2 :]
    locality = chance.choice([locality, locality, house["town"], house["postcode"]])
    text = chance.choice(["{0} {1}, {2}", "{0} {1} {2}", "{1} {0}, {2}", "{2}, {0} {1}"]).format(
        street, number, locality
    )
    return chance.choice([text, text.upper(), text.lower()])


def verdict(found: Found, house: Any) -> str:
    is_wrong = (
        found.match == "house" and found.at and metres_between(found.at, (house["lon"], house["lat"])) > RIGHT_WITHIN
    )
    return "WRONG house" if is_wrong else found.match


def addresses(extract: Path, seed: int) -> None:
    chance = random.Random(seed)
    with open_index(extract) as index:
        whole = "town != '' and postcode != '' and length(street) > 3 and number not glob '*[;,]*' and not is_part"
        houses = chance.sample(index.execute(f"select * from houses where {whole}").fetchall(), 500)
        gazetteer, tally = Gazetteer(index), Counter[tuple[str, str]]()
        for house, kind in [*zip(houses, itertools.cycle(LIBERTIES)), *zip(houses[:100], itertools.repeat("any key"))]:
            text = carelessly(house, kind, chance)
            tally[kind, (outcome := verdict(gazetteer.find(text), house))] += 1
            if outcome != "house":
                print(f"{text}: {outcome}: {gazetteer.find(text).matched}")
        index.backup(copy := sqlite3.connect(":memory:"))
        copy.row_factory = sqlite3.Row
        for house in houses:
            copy.execute("delete from names where key = ?", [key_of(house["street"])])
            found = Gazetteer(copy).find("{street} {number}, {postcode} {town}".format(**house))
            copy.rollback()
            tally["street missing", found.match] += 1
            if found.at:
                print(f"missing {house['street']} {house['number']}: {found.match}: {found.matched}")
    for (kind, outcome), count in sorted(tally.items()):
        print(f"{kind:15}{outcome:12}{count:4}")


def cpu_seconds() -> float:
    return sum(sum(resource.getrusage(who)[:2]) for who in (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))


def table(extract: Path, count: int, seed: int) -> None:
    """Houses within 30 km of the median one. The legs are not kept, so all are driven."""
    chance = random.Random(seed)
    prepare_graph(open_extract(extract), None, True)
    with open_index(extract) as index:
        houses = [(lon, lat) for lon, lat in index.execute("select distinct lon, lat from houses")]
    middle = tuple(np.median(houses, axis=0))
    places = chance.sample([at for at in houses if metres_between(at, middle) < 30_000], count)
    began, spent = time.monotonic(), cpu_seconds()
    with open_network(Roads(extract)) as kept:
        network = Network(kept.roads, kept.engine)
        stops = [snap.at for snap in network.snap(places)]
        legs, seconds = network.table(stops), time.monotonic() - began
        pairs = [chance.sample(range(count), 2) for _ in range(200)]
        singles = [network.engine.leg(stops[row], stops[column]) for row, column in pairs]
        engine = sum(child.memory_info().rss for child in psutil.Process().children()) / 2**20
    own = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{count} places: {seconds:.1f} s, CPU {cpu_seconds() - spent:.1f} s, {own:.0f} + {engine:.0f} MB")
    found = [(row, column, single) for (row, column), single in zip(pairs, singles, strict=True) if single]
    errors = np.array([abs(legs[:, row, column] - single[:2]) for row, column, single in found])
    print(f"{len(errors)} single routes differ by at most {errors[:, 0].max():.1f} m and {errors[:, 1].max():.1f} s")


def minutes_late(plan: Plan, on_roads: Instance) -> list[float]:
    """For each stop, when every route sets off as planned and then goes on as soon as it may."""
    rows = {("depot", depot.id): row for row, depot in enumerate(on_roads.all_depots)}
    rows |= {("order", order.id): row for row, order in enumerate(on_roads.orders, len(rows))}
    windows, minutes, late = {order.id: order.windows for order in on_roads.orders}, on_roads.travel.duration, []
    assert minutes is not None
    for route in plan.routes:
        steps = [step for step in route.timeline if step.kind not in ("drive", "wait")]
        here, now = 0, next(step.start for step in route.timeline if step.kind != "wait")
        for step in steps:
            there = rows.get(("order", str(step.order)), rows.get(("depot", str(step.depot)), here))
            here, now = there, now + minutes[here, there]
            if step.kind == "service":
                opens, closes = next(span for span in windows[str(step.order)] if step.start <= span[1] + 1e-3)
                now = max(now, opens)
                late.append(max(0.0, now - closes))
            now += step.end - step.start
    return late


def windows(extract: Path, orders: str, fleet: str) -> None:
    """With the sheet's own windows, and with one of an hour drawn inside each."""
    given = rollspace.read(orders, fleet=fleet, map=extract)
    for width, speed in itertools.product((None, 60), (40, 50, 60)):
        late: list[float] = []
        for seed in range(5):
            chance, week = random.Random(seed), given
            if width:
                opens = [
                    chance.randrange(int(each.windows[0][0]), int(each.windows[0][1]) - width + 1, 30)
                    for each in given.orders
                ]
                narrow = (
                    replace(each, windows=((at, at + width),)) for each, at in zip(given.orders, opens, strict=True)
                )
                week = replace(given, orders=tuple(narrow))
            straight = replace(week, travel=Travel("haversine", speed, 1.3))
            late += minutes_late(rollspace.solve(straight, workers=0, iterations=5000, seed=seed), week)
        missed = sum(each > 0.01 for each in late)
        print(f"width {width}, speed {speed}: {missed} of {len(late)} missed, by up to {max(late):.1f} min")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("what", choices=("addresses", "table", "windows"))
    parser.add_argument("map", type=Path)
    parser.add_argument("--places", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--orders")
    parser.add_argument("--fleet")
    arguments = parser.parse_args()
    if arguments.what == "addresses":
        addresses(arguments.map, arguments.seed)
    elif arguments.what == "table":
        table(arguments.map, arguments.places, arguments.seed)
    else:
        windows(arguments.map, arguments.orders, arguments.fleet)


if __name__ == "__main__":
    main()
