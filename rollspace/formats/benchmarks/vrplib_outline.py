"""Vets a VRPLIB file line by line before `vrplib` parses it, which ignores node numbers and names no line."""

import re
from dataclasses import dataclass, field

from pipeline.model.instance import MAX_DEPOTS
from rollspace.formats.benchmarks.customers import refuse_negative, whole_count
from rollspace.formats.benchmarks.lines import Line, filled_lines
from rollspace.formats.mistakes import TOO_MANY_DEPOTS, Mistakes, did_you_mean, shown
from rollspace.formats.text import TextFile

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
        "SDVRPTW",
        "PCVRPTW",
        "MTVRPTWR",
    ),
    "EDGE_WEIGHT_TYPE": ("EUC_2D", "EXACT_2D", "FLOOR_2D", "CEIL_2D", "EXPLICIT"),
    "EDGE_WEIGHT_FORMAT": ("FULL_MATRIX", "LOWER_ROW", "FUNCTION"),
    "NODE_COORD_TYPE": ("TWOD_COORDS", "NO_COORDS"),
}
NUMBERS = ("DIMENSION", "CAPACITY", "VEHICLES", "DISTANCE", "SERVICE_TIME", "VEHICLES_MAX_DURATION")
REMARKS = ("NAME", "COMMENT", "DISPLAY_DATA_TYPE", "BEST_KNOWN")
NODE_LAYOUTS = {
    "NODE_COORD_SECTION": "node x y",
    "DISPLAY_DATA_SECTION": "node x y",
    "DEMAND_SECTION": "node demand",
    "SERVICE_TIME_SECTION": "node time",
    "TIME_WINDOW_SECTION": "node open close",
    "PRIZE_SECTION": "node prize",
    "RELEASE_TIME_SECTION": "node time",
}
VEHICLE_LAYOUTS = {  # empty where any number of nodes follows the vehicle
    "CAPACITY_SECTION": "vehicle capacity",
    "VEHICLES_FIXED_COST_SECTION": "vehicle cost",
    "VEHICLES_UNIT_DISTANCE_COST_SECTION": "vehicle cost",
    "VEHICLES_DEPOT_SECTION": "vehicle node",
    "VEHICLES_RELOAD_DEPOT_SECTION": "",
    "VEHICLES_ALLOWED_CLIENTS_SECTION": "",
}
# A file of these types without its section was cut short, and would be solved as another problem.
TYPICAL_SECTIONS = {
    "SDVRPTW": "VEHICLES_ALLOWED_CLIENTS_SECTION",
    "PCVRPTW": "PRIZE_SECTION",
    "MTVRPTWR": "VEHICLES_RELOAD_DEPOT_SECTION",
}
KNOWN = (*CHOICES, *NUMBERS, *REMARKS, *NODE_LAYOUTS, *VEHICLE_LAYOUTS, "EDGE_WEIGHT_SECTION", "DEPOT_SECTION")


@dataclass
class Outline:
    fields: dict[str, Line] = field(default_factory=dict)  # each line holds only the value
    sections: dict[str, list[Line]] = field(default_factory=dict)

    def value(self, key: str) -> str:
        return self.fields[key].text if key in self.fields else ""

    def number(self, key: str) -> float:
        """Of a field that was vetted."""
        return (self.fields[key].numbers(Mistakes("")) or [0.0])[0]


def read_outline(file: TextFile, mistakes: Mistakes) -> Outline:
    outline = Outline()
    rows: list[Line] | None = None
    for line in filled_lines(file.lines()):
        heading = re.match(r"([A-Za-z]\w+)\s*(:?)\s*(.*)", line.text)
        key = heading[1].upper() if heading else ""
        if key == "EOF":
            break
        if heading is None or not (heading[2] or key in KNOWN or key.endswith("_SECTION")):
            if rows is not None:
                rows.append(line)
            elif outline.fields:  # anything earlier is a title
                mistakes.add(line.where, f"{shown(line.text)} is in no section; write fields as KEY : value")
            continue
        if key not in KNOWN:
            cure = did_you_mean(key, KNOWN, "remove it only if the problem is to be solved without it", cutoff=0.85)
            mistakes.add(line.where, f"{key} is not supported; {cure}")
        elif key != "COMMENT" and (key in outline.fields or key in outline.sections):
            mistakes.add(line.where, f"{key} is given twice; keep one")
        value = heading[3].strip('" \t;')
        if key.endswith("_SECTION"):
            rows = outline.sections[key] = [Line(line.number, value)] if value else []
        else:
            rows = None
            outline.fields[key] = Line(line.number, f"{outline.value(key)} {value}".strip())
        if key == "DIMENSION" and (size := Line(line.number, value).numbers(Mistakes(""), key)):
            whole_count(line.where, size[0] - 1, "customers", mistakes)
    return outline


def vetted_text(outline: Outline, mistakes: Mistakes) -> tuple[str, list[int]]:
    """The fields and the nodes' sections in the strict form that `vrplib` reads, and the depots' nodes from 0."""
    values = _vetted_fields(outline, mistakes)
    explicit = values.get("EDGE_WEIGHT_TYPE") == "EXPLICIT"
    needed = ["DIMENSION", "EDGE_WEIGHT_TYPE", "DEMAND_SECTION"]
    needed += [] if "CAPACITY_SECTION" in outline.sections else ["CAPACITY"]
    needed += ["VEHICLES"] if VEHICLE_LAYOUTS.keys() & outline.sections else []
    needed += [key for name, key in TYPICAL_SECTIONS.items() if name == values.get("TYPE")]
    for key in needed + (["EDGE_WEIGHT_FORMAT", "EDGE_WEIGHT_SECTION"] if explicit else ["NODE_COORD_SECTION"]):
        if key not in outline.fields and key not in outline.sections:
            mistakes.add("", f"{key} is missing; add it, or fetch the whole file again")
    for key in ("SERVICE_TIME", "CAPACITY"):
        if key in values and f"{key}_SECTION" in outline.sections:
            mistakes.add("", f"{key} and {key}_SECTION are both given; keep one")
    for key in ("TIME_WINDOW_SECTION", "RELEASE_TIME_SECTION"):
        if "DISTANCE" in values and key in outline.sections:
            mistakes.add("", f"DISTANCE together with {key} is not supported; remove one")
    if "DIMENSION" not in values:
        mistakes.raise_any()
    size = int(float(values["DIMENSION"]))
    depots = _depots(outline, size, mistakes)
    text = [f"{key} : {value}" for key, value in values.items()]
    for key, lines in outline.sections.items():
        if key in NODE_LAYOUTS:
            text += [key, *_node_rows(key, lines, size, depots, mistakes)]
        elif key == "EDGE_WEIGHT_SECTION" and explicit:
            text += [key, _weights(lines, values.get("EDGE_WEIGHT_FORMAT"), size, mistakes)]
        elif key == "EDGE_WEIGHT_SECTION":
            mistakes.add(key, "these weights would go unused; set EDGE_WEIGHT_TYPE to EXPLICIT, or remove them")
    mistakes.raise_any()
    return "\n".join(text), depots


def _depots(outline: Outline, size: int, mistakes: Mistakes) -> list[int]:
    nodes = [node for line in outline.sections.get("DEPOT_SECTION", ()) for node in line.numbers(mistakes) or ()]
    nodes = (nodes[:-1] if nodes[-1:] == [-1] else nodes) or [1]
    if len(nodes) > MAX_DEPOTS:
        mistakes.stop("DEPOT_SECTION", TOO_MANY_DEPOTS)
    if len(set(nodes)) < len(nodes) or any(node != int(node) or not 1 <= node <= size for node in nodes):
        mistakes.stop("DEPOT_SECTION", f"a node is repeated or out of range; list nodes from 1 to {size}, then -1")
    if len(nodes) > 1 and "VEHICLES_DEPOT_SECTION" not in outline.sections:
        mistakes.add("DEPOT_SECTION", "several depots need a VEHICLES_DEPOT_SECTION; give each vehicle its depot")
    return [int(node) - 1 for node in nodes]


def _vetted_fields(outline: Outline, mistakes: Mistakes) -> dict[str, str]:
    values = {}
    for key, line in outline.fields.items():
        if key in CHOICES and line.text.upper() in CHOICES[key]:
            values[key] = line.text.upper()
        elif key in CHOICES:
            supported = ", ".join(CHOICES[key])
            mistakes.add(line.where, f"{key} {shown(line.text)} is not supported; these are: {supported}")
        elif key in NUMBERS and (number := line.numbers(mistakes, key)):
            refuse_negative(line.where, mistakes, **{key: number[0]})
            if key == "VEHICLES":
                whole_count(line.where, number[0], "vehicles", mistakes)
            if key == "VEHICLES_MAX_DURATION" and number[0] == 0:
                mistakes.add(line.where, f"{key} is 0; write a time above 0, or remove it for no limit")
            values[key] = repr(number[0])
    return values


def _node_rows(key: str, lines: list[Line], size: int, depots: list[int], mistakes: Mistakes) -> list[str]:
    rows: dict[float, str] = {}
    for line in lines:
        if (row := line.numbers(mistakes, NODE_LAYOUTS[key])) is None:
            continue
        if row[0] in rows or row[0] != int(row[0]) or not 1 <= row[0] <= size:
            mistakes.add(line.where, f"node {row[0]:g} is repeated or out of range; number the nodes 1 to {size}")
        if key in ("DEMAND_SECTION", "SERVICE_TIME_SECTION", "PRIZE_SECTION", "RELEASE_TIME_SECTION"):
            refuse_negative(line.where, mistakes, **{key.removesuffix("_SECTION").lower(): row[1]})
            if row[0] - 1 in depots and row[1] > 0:
                mistakes.add(line.where, f"a value for the depot in {key} is not supported; write 0")
        if key == "TIME_WINDOW_SECTION" and row[2] < row[1]:
            mistakes.add(line.where, "the window ends before it starts; exchange its ends")
        rows[row[0]] = " ".join(map(repr, row))
    if len(lines) != size:
        mistakes.add(key, f"it has {len(lines)} rows, and DIMENSION is {size}; give one row a node")
    return [rows[node] for node in sorted(rows)]


def _weights(lines: list[Line], layout: str | None, size: int, mistakes: Mistakes) -> str:
    """One long line, since files wrap their matrices anywhere."""
    texts = []
    for line in lines:
        if row := line.numbers(mistakes):
            refuse_negative(line.where, mistakes, weight=min(row))
            texts.append(" ".join(map(repr, row)))
    found = sum(len(line.words) for line in lines)
    wanted = {"FULL_MATRIX": size * size, "LOWER_ROW": size * (size - 1) // 2}.get(layout or "")
    if layout == "FUNCTION" or found == 0:
        mistakes.add("EDGE_WEIGHT_SECTION", "give its numbers, and FULL_MATRIX or LOWER_ROW as EDGE_WEIGHT_FORMAT")
    elif wanted not in (None, found):
        mistakes.add("EDGE_WEIGHT_SECTION", f"it has {found} numbers; a {layout} of {size} nodes needs {wanted}")
    return " ".join(texts)
