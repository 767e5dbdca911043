"""Solomon's and Gehring and Homberger's files: the least distance, with each leg truncated to a tenth."""

import re

from pipeline.model.instance import Instance, Item, Place
from rollspace.formats.benchmarks.customers import CustomerTable, plain_vehicle, plane
from rollspace.formats.benchmarks.lines import Line
from rollspace.formats.mistakes import shown
from rollspace.formats.text import TextFile

LAYOUT = "number x y demand ready due service"
FLEET_HEADING = r"VEHICLES?\b[\s;]*(NUMBER\b|$)"
HEADING_WORDS = {"VEHICLE", "VEHICLES", "NUMBER", "CAPACITY"}


def recognises(head: str) -> bool:
    return all(re.search(rf"^\s*{start}", head[:2000], re.I | re.M) for start in (FLEET_HEADING, r"CUST(OMER\b|\W*NO)"))


def read(file: TextFile) -> Instance:
    table = CustomerTable(file, "solomon")
    lines = table.lines
    fleet_at = next((at for at, line in enumerate(lines) if re.match(FLEET_HEADING, line.text, re.I)), 0)
    table_at = next((at for at, line in enumerate(lines) if at > fleet_at and line.text[:4].upper() == "CUST"), 0)
    if not table_at:
        table.mistakes.stop("", "no CUSTOMER table follows the VEHICLE block; put the block first")
    count, capacity = _fleet(lines[fleet_at:table_at])
    rows = lines[table_at:]
    while rows and rows[0].text[:4].upper() == "CUST":
        rows = rows[1:]
    if len(rows) < 2:
        table.mistakes.stop("", f"the CUSTOMER table needs the depot and a customer, each as: {LAYOUT}")
    number, x, y, demand, opens, closes, service = rows[0].numbers(LAYOUT) or [0.0] * 7
    if number > 1 or demand or service:
        rows[0].fault("the first row is the depot; give it the number 0, no demand and no service time")
    horizon = rows[0].window(opens, closes)
    for line in rows[1:]:
        if row := line.numbers(LAYOUT):
            # Some copies count the depot as 1; solution files never do.
            table.add(line, [row[0] - (number == 1), *row[1:]], [Item(row[3])], row[6], row[4:6])
    if fleet_at:
        table.name = lines[fleet_at - 1].text.strip("; \t")
    return table.instance(horizon, Place(x=x, y=y), plane("trunc1"), plain_vehicle(capacity, count))


def _fleet(lines: list[Line]) -> tuple[int, float]:
    words = [word for line in lines for word in line.words if word.upper() not in HEADING_WORDS]
    for word in filter(str.isalpha, words):
        lines[0].stop(f"the vehicle field {shown(word)} is not supported; give NUMBER and CAPACITY")
    block = Line(lines[-1].number, " ".join(words), lines[-1].mistakes)
    count, capacity = block.numbers("NUMBER CAPACITY") or (0.0, 0.0)
    block.refuse_negative(capacity=capacity)
    return block.count(count, "vehicles"), capacity
