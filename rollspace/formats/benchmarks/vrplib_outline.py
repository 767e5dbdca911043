"""A VRPLIB file's fields and sections, vetted line by line. Nodes and vehicles count from 0 here, as in the ids."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from rollspace.formats.benchmarks.lines import Line, filled_lines
from rollspace.formats.mistakes import DEPOT_LIMIT, Mistakes, did_you_mean, shown

# A file of such a type and without the section was cut short, and would be solved as another problem.
TYPICAL_SECTIONS = {
    "SDVRPTW": "VEHICLES_ALLOWED_CLIENTS_SECTION",
    "PCVRPTW": "PRIZE_SECTION",
    "MTVRPTWR": "VEHICLES_RELOAD_DEPOT_SECTION",
    "VRPB": "BACKHAUL_SECTION",
}
CHOICES = {
    "TYPE": (
        "CVRP",
        "ACVRP",
        "DCVRP",
        "VRP",
        "VRPTW",
        "CVRPTW",
        "OVRP",
        "HFVRP",
        "MDVRPTW",
        "VRPSPD",
        *TYPICAL_SECTIONS,
    ),
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "EXACT_2D", "FLOOR_2D", "CEIL_2D", "EXPLICIT"),
    "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", "LOWER_ROW", "FUNCTION"),
    "NODE_COORD_TYPE": ("TWOD_COORDS", "NO_COORDS"),
}
NUMBERS = ("DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME", "VEHICLES_MAX_DURATION")
REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "BEST_KNOWN", "SCALE")  # the last is a solver's own precision
LAYOUTS = {  # with dots where any number of values may follow
    "NODE_COORD_SECTION": "node x y",
    "DISPLAY_DATA_SECTION": "node x y",
    "DEMAND_SECTION": "node demand",
    "BACKHAUL_SECTION": "node pickup",
    "PICKUP_AND_DELIVERY_SECTION": "node unused open close service_time pickup delivery",
    "SERVICE_TIME_SECTION": "node service_time",
    "TIME_WINDOW_SECTION": "node open close",
    "PRIZE_SECTION": "node prize",
    "RELEASE_TIME_SECTION": "node release_time",
    "CAPACITY_SECTION": "vehicle capacity",
    "VEHICLES_FIXED_COST_SECTION": "vehicle cost",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "vehicle cost",
    "VEHICLES_DEPOT_SECTION": "vehicle depot",
    "VEHICLES_RELOAD_DEPOT_SECTION": "vehicle depot...",
    "VEHICLES_ALLOWED_CLIENTS_SECTION": "vehicle client...",
}
# What one PICKUP_AND_DELIVERY_SECTION stands for, with the columns of each.
COMBINED = {
    "TIME_WINDOW_SECTION": slice(1, 3),
    "SERVICE_TIME_SECTION": slice(3, 4),
    "BACKHAUL_SECTION": slice(4, 5),
    "DEMAND_SECTION": slice(5, 6),
}
KNOWN = (*CHOICES, *NUMBERS, *REMARKS, *LAYOUTS, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION")


@dataclass
class Outline:
    texts: dict[str, str] = field(default_factory=dict)
    numbers: dict[str, float] = field(default_factory=dict)
    rows: dict[str, list[list[float]]] = field(default_factory=dict)  # in the order of their numbers, without those
    depots: list[int] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    lists_vehicles: bool = False

    def row(self, key: str, index: int) -> list[float]:
        """Empty where the file lacks the section."""
        return self.rows[key][index] if key in self.rows else []

    def value(self, key: str, index: int, default: float) -> float:
        """From a section with one value a row, or from the field that gives one for all."""
        return next(iter(self.row(f"{key}_SECTION", index)), self.numbers.get(key, default))


def read_outline(text: Iterable[str], mistakes: Mistakes) -> Outline:
    parts = _parts(text, mistakes)
    outline = Outline(lists_vehicles=any(LAYOUTS.get(key, "").startswith("vehicle") for key in parts))
    for key in (key for key in parts if not key.endswith("_SECTION")):
        value = " ".join(line.text for line in parts[key]).strip()
        _read_field(key, Line(parts[key][-1].number, value, mistakes), outline)
    _check_parts(set(parts), outline, mistakes)
    if "DIMENSION" not in outline.numbers or (outline.lists_vehicles and "VEHICLES" not in outline.numbers):
        mistakes.raise_any()
    size = int(outline.numbers["DIMENSION"])
    outline.depots = _depots(parts, size, mistakes)
    outline.rows = {key: _rows(key, lines, outline, mistakes) for key, lines in parts.items() if key in LAYOUTS}
    if "EDGE_WEIGHT_SECTION" in parts:
        outline.weights = _weights(parts["EDGE_WEIGHT_SECTION"], outline, size, mistakes)
    mistakes.raise_any()
    if combined := outline.rows.pop("PICKUP_AND_DELIVERY_SECTION", None):
        outline.rows |= {key: [row[columns] for row in combined] for key, columns in COMBINED.items()}
        _drop_idle_windows(outline, mistakes)
    return outline


def _drop_idle_windows(outline: Outline, mistakes: Mistakes) -> None:
    """Files without windows give every node the same one, which is then only a limit on a route's length."""
    (opens, closes), *others = {tuple(row) for row in outline.rows["TIME_WINDOW_SECTION"]}
    if not others and not opens:
        del outline.rows["TIME_WINDOW_SECTION"]
        outline.numbers["DISTANCE"] = min(filter(None, (closes, outline.numbers.get("DISTANCE"))), default=0.0)
    elif outline.numbers.get("DISTANCE"):
        mistakes.stop("", "DISTANCE together with windows is not supported; remove one")


def _parts(text: Iterable[str], mistakes: Mistakes) -> dict[str, list[Line]]:
    """The lines of each section, and the value of each field."""
    parts: dict[str, list[Line]] = {}
    current = ""
    for line in filled_lines(text, mistakes):
        heading = re.match(r"([A-Za-z]\w+)\s*(:?)\s*(.*)", line.text)
        key = heading[1].upper() if heading else ""
        if key == "EOF":
            break
        if heading is None or not (heading[2] or key in KNOWN or key.endswith("_SECTION")):
            if current.endswith("_SECTION"):
                parts[current].append(line)
            elif current:  # anything earlier is a title
                line.fault(f"{shown(line.text)} is in no section; write fields as KEY : value")
            continue
        if key not in KNOWN:
            cure = did_you_mean(key, KNOWN, "remove it only if the problem is to be solved without it", cutoff=0.85)
            line.fault(f"{key} is not supported; {cure}")
        elif key != "COMMENT" and parts.pop(key, None) is not None:
            line.fault(f"{key} is given twice; keep one")
        current, value = key, Line(line.number, heading[3].strip('" \t;'), mistakes)
        parts.setdefault(key, []).extend([value] if value.text or not key.endswith("_SECTION") else [])
        # Before too many rows are read. A value that is no number is told with the other fields.
        if key == "DIMENSION" and (size := Line(line.number, value.text, Mistakes("")).numbers(key)):
            line.count(size[0] - 1, "customers")
    return parts


def _read_field(key: str, line: Line, outline: Outline) -> None:
    outline.texts[key] = line.text.upper() if key in CHOICES else line.text
    if key in CHOICES and outline.texts[key] not in CHOICES[key]:
        line.fault(f"{key} {shown(line.text)} is not supported; these are: {', '.join(CHOICES[key])}")
    elif key in NUMBERS and (number := line.numbers(key)):
        outline.numbers[key] = number[0]
        line.refuse_negative(**{key: number[0]})
        if key == "VEHICLES":
            line.count(number[0], "vehicles")
        if key == "VEHICLES_MAX_DURATION" and number[0] == 0:
            line.fault(f"{key} is 0; write a time above 0, or remove it for no limit")


def _check_parts(given: set[str], outline: Outline, mistakes: Mistakes) -> None:
    kind, is_explicit = outline.texts.get("TYPE", ""), outline.texts.get("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    if "PICKUP_AND_DELIVERY_SECTION" in given:
        if kind != "VRPSPD":  # under other types its columns mean something else
            mistakes.add("", "PICKUP_AND_DELIVERY_SECTION is supported only with TYPE VRPSPD; set that, if it is one")
        for key in sorted(given & {*COMBINED, "SERVICE_TIME"}):
            mistakes.add("", f"{key} and PICKUP_AND_DELIVERY_SECTION are both given; keep one")
        given = given | {"DEMAND_SECTION", "BACKHAUL_SECTION"}
    if {"BACKHAUL_SECTION", "VEHICLES_RELOAD_DEPOT_SECTION"} <= given:
        mistakes.add("", "pickups together with VEHICLES_RELOAD_DEPOT_SECTION are not supported; remove one")
    needed = ["DIMENSION", "EDGE_WEIGHT_TYPE", "DEMAND_SECTION", *["BACKHAUL_SECTION"] * (kind == "VRPSPD")]
    needed += [] if "CAPACITY_SECTION" in given else ["CAPACITY"]
    needed += ["VEHICLES"] if outline.lists_vehicles else []
    needed += ["TIME_WINDOW_SECTION"] if "TW" in kind and kind in CHOICES["TYPE"] else []
    needed += [TYPICAL_SECTIONS[kind]] if kind in TYPICAL_SECTIONS else []
    for key in needed + (["EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION"] if is_explicit else ["NODE_COORD_SECTION"]):
        if key not in given:
            mistakes.add("", f"{key} is missing; add it, or fetch the whole file again")
    for key in ("SERVICE_TIME", "CAPACITY"):
        if {key, f"{key}_SECTION"} <= given:
            mistakes.add("", f"{key} and {key}_SECTION are both given; keep one")
    for key in ("TIME_WINDOW_SECTION", "RELEASE_TIME_SECTION"):
        if {key, "DISTANCE"} <= given:
            mistakes.add("", f"DISTANCE together with {key} is not supported; remove one")


def _depots(parts: dict[str, list[Line]], size: int, mistakes: Mistakes) -> list[int]:
    nodes = [node for line in parts.get("DEPOT_SECTION", ()) for node in line.numbers() or ()]
    nodes = (nodes[:-1] if nodes[-1:] == [-1] else nodes) or [1]
    mistakes.stop_beyond(DEPOT_LIMIT, len(nodes), "DEPOT_SECTION")
    if len(set(nodes)) < len(nodes) or not all(_is_among(node, size) for node in nodes):
        mistakes.stop("DEPOT_SECTION", f"a node is repeated or out of range; list nodes from 1 to {size}, then -1")
    if len(nodes) > 1 and "VEHICLES_DEPOT_SECTION" not in parts:
        mistakes.add("DEPOT_SECTION", "several depots need a VEHICLES_DEPOT_SECTION; give each vehicle its depot")
    return [int(node) - 1 for node in nodes]


def _rows(key: str, lines: list[Line], outline: Outline, mistakes: Mistakes) -> list[list[float]]:
    layout, size = LAYOUTS[key], int(outline.numbers["DIMENSION"])
    noun, column = layout.rstrip(".").split()[:2]
    counter, count = ("DIMENSION", size) if noun == "node" else ("VEHICLES", int(outline.numbers["VEHICLES"]))
    rows: dict[float, list[float]] = {}
    for line in lines:
        if not (row := line.numbers("" if layout.endswith("...") else layout)):
            continue
        number, *values = row
        if number in rows or not _is_among(number, count):
            line.fault(f"{noun} {number:g} is repeated or out of range; number the {noun}s 1 to {count}")
        rows[number] = values
        if column == "depot":
            for node in (node for node in values if node - 1 not in outline.depots):
                line.fault(f"node {node:g} is no depot; name one that DEPOT_SECTION lists")
        elif column == "client":
            for node in (node for node in values if not _is_among(node, size)):
                line.fault(f"there is no node {node:g}; the nodes are 1 to {size}")
        elif column == "open":
            line.window(values[0], values[1])
        elif column != "x":
            named = dict(zip(layout.split()[1:], values, strict=True))
            if column == "unused":
                del named[column]
                line.window(named.pop("open"), named.pop("close"))
            line.refuse_negative(**named)
            if noun == "node" and number - 1 in outline.depots and max(named.values()) > 0:
                line.fault(f"a value for the depot in {key} is not supported; write 0")
    if len(lines) != count:
        mistakes.add(key, f"it has {len(lines)} rows, and {counter} is {count}; give one row a {noun}")
    return [rows[number] for number in sorted(rows)]


def _is_among(number: float, count: int) -> bool:
    return number == int(number) and 1 <= number <= count


def _weights(lines: list[Line], outline: Outline, size: int, mistakes: Mistakes) -> list[float]:
    """In one list, since files wrap their matrices anywhere."""
    weights, layout = [], outline.texts.get("EDGE_WEIGHT_FORMAT", "")
    for line in lines:
        if row := line.numbers():
            line.refuse_negative(weight=min(row))
            weights += row
    found = sum(len(line.words) for line in lines)
    wanted = {"FULL_MATRIX": size * size, "LOWER_ROW": size * (size - 1) // 2}.get(layout)
    if outline.texts.get("EDGE_WEIGHT_TYPE") != "EXPLICIT":
        mistakes.add(
            "EDGE_WEIGHT_SECTION", "these weights would go unused; set EDGE_WEIGHT_TYPE to EXPLICIT, or remove them"
        )
    elif layout == "FUNCTION" or found == 0:
        mistakes.add("EDGE_WEIGHT_SECTION", "give its numbers, and FULL_MATRIX or LOWER_ROW as EDGE_WEIGHT_FORMAT")
    elif wanted not in (None, found):
        mistakes.add("EDGE_WEIGHT_SECTION", f"it has {found} numbers; a {layout} of {size} nodes needs {wanted}")
    return weights
