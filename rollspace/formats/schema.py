"""The keys of the instance format: a table for each kind of object, and a row for each key.

The reader, the writer, the checks and the fleet file go by these tables. So a new key is a row here, and a
field of the model, which holds its default. Rows stand in the order in which they are written.
"""

import math
from dataclasses import MISSING, fields
from typing import Any, NamedTuple

from pipeline.model import instance as model
from pipeline.model.plan import LoadRow, Step
from pipeline.model.presets import PRESETS
from rollspace.formats.mistakes import COMPARTMENT_LIMIT, DEPOT_LIMIT, ORDER_LIMIT, PERIOD_LIMIT, Limit

INSTANCE_FORMATS = {1: "rollspace/1", 2: "rollspace/2", 3: "rollspace/3"}
# With the version that brought each.
STEP_KINDS = {"drive": 1, "rest": 1, "wait": 1, "service": 1, "load": 2, "break": 2, "unload": 3}
METRICS = ("haversine", "euclidean", "matrix")
ROUNDINGS = ("none", "trunc1", "nearest")
DEGREES = {
    "lat": "write degrees from -90 to 90, and check that latitude and longitude are not swapped",
    "lon": "write degrees from -180 to 180",
}
_STAND_INS: dict[object, Any] = {"text": "", "number": 0.0, "whole": 0, "span": (0.0, 0.0)}


class Key(NamedTuple):
    name: str  # empty where the keys of `type` stand among the object's own
    type: "str | tuple[str, ...] | KeyTable"  # one that `sections.Reader` knows, the words to choose from, or objects
    needed: str = ""  # what to give, if the key must be there
    version: int = 1  # that brought it
    least: float = 0  # of a number, or of the length of a list
    most: float = math.inf  # of a number
    cure: str = ""  # for a number beyond those
    limit: Limit | None = None  # on the length of a list
    field: str = ""  # of the model, where it has another name
    word: str = ""  # that a fleet file may use instead
    names_depots: bool = False  # which must then exist
    cost: str = ""  # what to call it, if it is a cost and so must not dwarf the others
    always: bool = False  # written even at its default; fingerprints rest on this


class KeyTable:
    """With a `noun`, which names one of them in messages, these objects come in lists."""

    def __init__(self, made: type, *keys: Key, noun: str = "") -> None:
        self.model, self.noun = made, noun
        self.keys = {key.field or key.name: key for key in keys}  # by the model's field
        self.names: list[str] = [name for key in keys for name in ([key.name] if key.name else PLACE.names)]
        # A field with no default gets a stand-in, so that reading can go on after a mistake.
        self.defaults = {name: _STAND_INS.get(key.type, ()) for name, key in self.keys.items()}
        for each in fields(made):
            if each.default_factory is not MISSING or each.default is not MISSING:
                self.defaults[each.name] = each.default if each.default_factory is MISSING else each.default_factory()


PLACE = KeyTable(
    model.Place,
    Key("name", "text"),
    Key("lat", "number", least=-90, most=90, cure=DEGREES["lat"]),
    Key("lon", "number", least=-180, most=180, cure=DEGREES["lon"]),
    Key("x", "number", least=-math.inf),
    Key("y", "number", least=-math.inf),
)
DEPOT = KeyTable(
    model.Depot,
    Key("id", "text", "the depot an id"),
    Key("", PLACE, field="place"),
    Key("service", "number", word="loading_time", always=True),
    Key("windows", "spans", word="hours"),
    Key("supplies", "texts"),
    Key("takes", "texts", version=3),
    Key("unload_service", "number", version=3, word="unloading_time"),
    noun="depot",
)
TRAVEL = KeyTable(
    model.Travel,
    Key("metric", METRICS),
    Key("speed", "positive", "the distance driven in an hour"),
    Key("circuity", "positive"),
    Key("rounding", ROUNDINGS),
    Key("distance", "matrix"),
    Key("duration", "matrix"),
)
DRIVER = KeyTable(
    model.Driver,
    Key("rest", "number"),
    Key("max_work", "positive"),
    Key("max_distance", "positive"),
    Key("max_total_work", "positive"),
    Key("rules", tuple(PRESETS), version=2),
    Key("max_drive", "positive", version=2),
    Key("max_span", "positive", version=2),
    Key("max_drive_span", "positive", version=2),
    Key("max_total_drive", "positive", version=2),
    Key("break", "positive", version=2, field="break_length"),
    Key("break_after_drive", "positive", version=2),
    Key("break_after_work", "positive", version=2),
    Key("service_is_break", "flag", version=2),
    Key("rest_at", ("anywhere", "stops"), version=2),
    Key("hours", "hours", version=2),
)
COMPARTMENT = KeyTable(
    model.Compartment,
    Key("id", "text", "the compartment a name"),
    Key("capacity", "number", "the load it holds"),
    Key("accepts", "texts"),
    Key("max_orders", "whole"),
    Key("min_fill", "number", version=3),
    noun="compartment",
)
WORKED = KeyTable(
    Step,
    Key("kind", tuple(STEP_KINDS), "what the driver did, such as drive or service"),
    Key("start", "number", "a time in minutes", least=-math.inf),
    Key("end", "number", "a time in minutes", least=-math.inf),
    Key("distance", "number"),
    Key("order", "text"),
    Key("depot", "text"),
    noun="worked step",
)
ABOARD = KeyTable(
    LoadRow,
    Key("order", "text", "the order's id"),
    Key("item", "whole", "the item's index, from 0"),
    Key("compartment", "text", "the compartment's id"),
    Key("quantity", "number", "the quantity aboard"),
    Key("visit", "whole"),
    noun="aboard row",
)
CARRYING = KeyTable(
    model.Carried,
    Key("compartment", "text", "the compartment's id"),
    Key("quantity", "number", "the quantity carried"),
    Key("category", "text"),
    Key("amounts", "measures"),
    noun="carrying row",
)
UNDERWAY = KeyTable(
    model.Underway,
    Key("at", "text", "the id of the depot entry for the place where the truck stands"),
    Key("aboard", ABOARD),
    Key("carrying", CARRYING),
    Key("trips_left", "whole"),
)
VEHICLE_TYPE = KeyTable(
    model.VehicleType,
    Key("id", "text", "the type a name"),
    Key("capacity", "number", always=True),
    Key("compartments", COMPARTMENT, limit=COMPARTMENT_LIMIT),
    Key("count", "whole"),
    Key("fixed_cost", "number", cost="the fixed cost", always=True),
    Key("cost_per_distance", "number", always=True),
    Key("start", "text", version=2, names_depots=True),
    Key("end", "text", version=2, names_depots=True),
    Key("returns", "flag", version=2),
    Key("loads_at", "texts", version=2, least=1, names_depots=True),
    Key("max_trips", "whole", version=2, least=1),
    Key("periods", "spans", version=2, least=1, limit=PERIOD_LIMIT),
    Key("route_cost", "number", version=2, cost="the cost of a route"),
    Key("cost_per_hour", "number", version=2, cost="the cost of an hour"),
    Key("limits", "measures", version=2),
    Key("skills", "texts", version=2),
    Key("driver", DRIVER, version=2),
    Key("unloads_at", "texts", version=3, least=1, names_depots=True),
    Key("collects_last", "flag", version=3),
    Key("one_driver", "flag", version=3),
    Key("worked", WORKED, version=3),
    Key("underway", UNDERWAY, version=3),
    noun="vehicle type",
)
ITEM = KeyTable(
    model.Item,
    Key("quantity", "number", "the load"),
    Key("category", "text"),
    Key("splittable", "flag"),
    Key("amounts", "measures", version=2),
    Key("collect", "flag", version=3),
    Key("up_to", "number", version=3),
    noun="item",
)
LATE = KeyTable(
    model.Grace,
    Key("max", "number", "the most minutes by which service may be late"),
    Key("cost_per_hour", "number", always=True),
)
PROMISED = KeyTable(
    model.Promise,
    Key("vehicle_type", "text", "the id of a vehicle type"),
    Key("period", "whole"),
    Key("move_cost", "number", "the cost of a visit by another type or in another period"),
)
ORDER = KeyTable(
    model.Order,
    Key("id", "text", "the order an id"),
    Key("", PLACE, field="place"),
    Key("service", "number", always=True),
    Key("windows", "spans"),
    Key("items", ITEM, "at least one item, of quantity 0 if there is no load", least=1),
    Key("notes", "notes"),
    Key("needs", "texts", version=2),
    Key("prize", "number", version=2, cost="the prize"),
    Key("release", "number", version=2, least=-math.inf),
    Key("max_visits", "whole", version=3, least=1),
    Key("late", LATE, version=3),
    Key("promised", PROMISED, version=3),
    noun="order",
)
MARGIN = KeyTable(model.Margin, Key("minutes", "number", always=True), Key("finish_inside", "flag", always=True))
UNITS = KeyTable(  # fields of the instance itself
    model.Instance,
    Key("distance", ("mi", "km"), 'one of "mi", "km"', field="distance_unit"),
    Key("load", "text", field="load_unit", always=True),
)
INSTANCE = KeyTable(
    model.Instance,
    Key("format", tuple(INSTANCE_FORMATS.values()), always=True),
    Key("name", "text", always=True),
    Key("start", "date"),
    Key("units", UNITS, 'the unit of distance, "mi" or "km", and of load'),
    Key("horizon", "span", "[earliest departure, latest return] in minutes"),
    Key("depot", PLACE),
    Key("depots", DEPOT, version=2, least=1, limit=DEPOT_LIMIT),
    Key("driver", DRIVER),
    Key("margin", MARGIN),
    Key("vehicle_types", VEHICLE_TYPE, "at least one type of vehicle", least=1),
    Key("incompatible_categories", "pairs"),
    Key("incompatible_orders", "pairs"),
    Key("min_routes", "whole"),
    Key("orders", ORDER, "a list", limit=ORDER_LIMIT),
    Key("travel", TRAVEL, "a metric and a speed"),
)
