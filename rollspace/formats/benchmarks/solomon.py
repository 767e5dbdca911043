"""Solomon's and Gehring and Homberger's files: the least distance, with each leg truncated to a tenth."""

import re

from pipeline.model.instance import Instance, Item, Place
from rollspace.formats.benchmarks import customers
from rollspace.formats.benchmarks.lines import Line, table_lines
from rollspace.formats.mistakes import Mistakes, shown
from rollspace.formats.text import TextFile

LAYOUT = "number x y demand ready due service"
FLEET_HEADING = r"VEHICLES?\b[\s;]*(NUMBER\b|$)"
HEADING_WORDS = {"VEHICLE", "VEHICLES", "NUMBER", "CAPACITY"}


def recognises(head: str) -> bool:
    return all(re.search(rf"^\s*{start}", head[:2000], re.I | re.M) for start in (FLEET_HEADING, r"CUST(OMER\b|\W*NO)"))


def read(file: TextFile) -> Instance:
    mistakes = Mistakes(file.path)
    lines = table_lines(file.lines(), mistakes)
    fleet_at = next((at for at, line in enumerate(lines) if re.match(FLEET_HEADING, line.text, re.I)), 0)
    table_at = next((at for at, line in enumerate(lines) if at > fleet_at and line.text[:4].upper() == "CUST"), 0)
    if not table_at:
        mistakes.stop("", "no CUSTOMER table follows the VEHICLE block; put the block first")
    count, capacity = _fleet(lines[fleet_at:table_at], mistakes)
    rows = lines[table_at:]
    while rows and rows[0].text[:4].upper() == "CUST":
        rows = rows[1:]
    if len(rows) < 2:
        mistakes.stop("", f"the CUSTOMER table needs the depot and a customer, each as: {LAYOUT}")
    number, x, y, demand, opens, closes, service = rows[0].numbers(mistakes, LAYOUT) or [0.0] * 7
    if number > 1 or demand or service:
        mistakes.add(rows[0].where, "the first row is the depot; give it the number 0, no demand and no service time")
    horizon = customers.checked_window(rows[0].where, opens, closes, mistakes)
    found = customers.Customers(mistakes)
    for line in rows[1:]:
        if row := line.numbers(mistakes, LAYOUT):
            # Some copies count the depot as 1; solution files never do.
            found.add(line, row[0] - (number == 1), Place(x=row[1], y=row[2]), [Item(row[3])], row[6], row[4:6])
    mistakes.raise_any()
    return customers.benchmark_instance(
        "solomon",
        lines[fleet_at - 1].text.strip("; \t") if fleet_at else file.path.stem,
        Place(x=x, y=y),
        list(found.orders.values()),
        customers.plain_vehicle(capacity, count),
        customers.plane("trunc1"),
        horizon,
    )


def _fleet(lines: list[Line], mistakes: Mistakes) -> tuple[int, float]:
    words = [word for line in lines for word in line.words if word.upper() not in HEADING_WORDS]
    for word in filter(str.isalpha, words):
        mistakes.stop(lines[0].where, f"the vehicle field {shown(word)} is not supported; give NUMBER and CAPACITY")
    block = Line(lines[-1].number, " ".join(words))
    count, capacity = block.numbers(mistakes, "NUMBER CAPACITY") or (0.0, 0.0)
    customers.refuse_negative(block.where, mistakes, capacity=capacity)
    return customers.whole_count(block.where, count, "vehicles", mistakes), capacity
