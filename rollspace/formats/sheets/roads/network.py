"""A matrix instance from addresses, coordinates and roads."""

import contextlib
import time
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from pipeline.model.instance import Instance, Place
from rollspace.formats.json_matrix import matrix_travel
from rollspace.formats.mistakes import Limit, Mistakes, shown
from rollspace.formats.sheets.roads import METRES
from rollspace.roads.positions import Position, metres_between
from rollspace.roads.settings import Roads

if TYPE_CHECKING:
    from rollspace.roads.addresses import Gazetteer

PLACE_LIMIT = Limit(10_000, "places on roads", "split them by region, or plan on straight lines")
GIVEN = "the coordinates given"  # what `geocode` says that it matched, for a row that had its own
_CURE = "correct the address, or give its lat and lon"


class Whereabouts(NamedTuple):
    """What a file says of a depot or an order, beside its coordinates."""

    mistakes: Mistakes
    where: str
    address: str = ""
    matched: str = ""  # by an earlier `geocode`

    def fault(self, message: str) -> None:
        self.mistakes.add(self.where, message)


def open_gazetteer(roads: Roads, stack: contextlib.ExitStack) -> "Gazetteer":
    from rollspace.roads.extract import package_folder

    assert roads.map is not None
    for name in ("osmium", "rapidfuzz"):
        package_folder(name)
    from rollspace.roads.addresses import Gazetteer
    from rollspace.roads.index import open_index

    return Gazetteer(stack.enter_context(open_index(roads.map, roads.progress)))


def on_roads(instance: Instance, roads: Roads, known: list[Whereabouts], mistakes: Mistakes) -> Instance:
    """`known` goes with the instance's places. All places that cannot be served are listed together."""
    from rollspace.roads.network import open_network

    began = time.monotonic()
    mistakes.stop_beyond(PLACE_LIMIT, len(known))
    with contextlib.ExitStack() as stack:
        gazetteer = open_gazetteer(roads, stack) if roads.map else None
        positions = [_position(place, own, gazetteer) for place, own in zip(instance.places, known, strict=True)]
        network = stack.enter_context(open_network(roads))
        placed = {row: position for row, position in enumerate(positions) if position}
        stops = {}
        for (row, position), snap in zip(placed.items(), network.snap(list(placed.values())), strict=True):
            if objection := network.objection(position, snap):
                known[row].fault(objection)
            else:
                stops[row] = snap.at
        metres, seconds = network.table(list(stops.values()))
    depots = sum(row < len(instance.all_depots) for row in stops)
    _refuse_cut_off(np.isfinite(metres), [known[row] for row in stops], depots, roads)
    mistakes.raise_any()
    metres /= METRES[instance.distance_unit]
    seconds *= roads.duration_factor / 60
    travel = matrix_travel(metres.round(4, out=metres), seconds.round(3, out=seconds))
    addresses = {depot.id: own.address for depot, own in zip(instance.all_depots, known, strict=False)}
    details = {"roads": roads, "depot_addresses": addresses, "seconds_on_roads": time.monotonic() - began}
    instance = _moved(instance, list(placed.values()))
    return replace(instance, travel=travel, source_details={**instance.source_details, **details})


def _position(place: Place, own: Whereabouts, gazetteer: "Gazetteer | None") -> Position | None:
    given = None if place.lon is None or place.lat is None else (place.lon, place.lat)
    if given and not (gazetteer and own.address and own.matched not in ("", GIVEN)):
        return given
    if not own.address:
        own.fault("roads need its place; give its address, or its lat and lon")
        return None
    if gazetteer is None:
        own.fault('only a map can find its address; give its lat and lon, or add --map, or "map" under [travel]')
        return None
    found, address = gazetteer.find(own.address), shown(own.address)
    if found.match == "street" and given in (None, found.at):
        cause = f"{address} is placed on {found.matched}, as the map lacks that number"
        own.mistakes.warn(own.where, f"{cause}; if the street is long, give its lat and lon")
    elif given and found.at and not own.matched.startswith(found.matched) and metres_between(given, found.at) > 200:
        cure = "if the address is right, empty lat and lon"
        own.mistakes.warn(own.where, f"its lat and lon are used, though they are not those of {address}; {cure}")
    elif not given and found.match == "doubtful":
        own.fault(f"{address} is doubtful, and the map has {found.matched}; {_CURE}")
    elif not given and found.match == "none":
        own.fault(f"{address} is not on the map; {_CURE}")
    return given or found.at


def _refuse_cut_off(has_road: np.ndarray, known: list[Whereabouts], depots: int, roads: Roads) -> None:
    """An order needs a road from a depot and one back. A depot that no order has is itself at fault."""
    if not 0 < depots < len(known):
        return
    road = "road that is open to this truck" if roads.truck else "road"
    cure = "give the lat and lon of where the truck stops, or "
    cure += 'check "truck" under [travel]' if roads.truck else "use a map that holds the way there"
    is_joined = has_road & has_road.T
    links, among_orders = is_joined[:depots, depots:], is_joined[depots:, depots:]
    orders_hang_together = len(among_orders) > 1 and among_orders.mean() > 0.5
    if links.any() or orders_hang_together:
        for depot in np.flatnonzero(~links.any(axis=1)):
            known[depot].fault(f"no {road} leads from it to any order and back; {cure}")
    if links.any() or not orders_hang_together:
        for order in np.flatnonzero(~links.any(axis=0)):
            known[depots + order].fault(f"no {road} leads from a depot to it and back; {cure}")


def _moved(instance: Instance, positions: list[Position]) -> Instance:
    places = [replace(place, lon=lon, lat=lat) for place, (lon, lat) in zip(instance.places, positions, strict=True)]
    depots = tuple(replace(depot, place=place) for depot, place in zip(instance.depots, places, strict=False))
    own = places[len(instance.all_depots) :]
    orders = tuple(replace(order, place=place) for order, place in zip(instance.orders, own, strict=True))
    return replace(instance, depot=places[0], depots=depots, orders=orders)
