"""Split deliveries, as set for the 12th DIMACS challenge: any number of visits, and legs rounded to whole numbers."""

from dataclasses import replace

from pipeline.model.instance import Instance, Item, Place
from rollspace.formats.benchmarks.customers import (
    CustomerTable,
    plain_vehicle,
    plane,
    require_all_customers,
    without_time_limit,
)
from rollspace.formats.benchmarks.lines import MOST_HEADER_LINES, below_title, filled_lines
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.text import TextFile


def recognises(head: str) -> bool:
    """Two numbers, then the demands, then pairs; a head may end inside a long line of demands."""
    every = list(filled_lines(head.splitlines()[:MOST_HEADER_LINES], Mistakes("")))
    lines = below_title(every)[:3]
    counts = [len(line.words) for line in lines if line.is_numeric]
    if not (len(counts) == len(lines) > 1 and counts[0] == 2 and counts[2:] in ([], [2])):
        return False
    # A title may be the headings of a sheet with two columns of numbers.
    return every[0].is_numeric or (counts[1] > 2 and lines[0].words[0] == str(counts[1]))


def read(file: TextFile) -> Instance:
    table = CustomerTable(file, "sdvrp")
    header, listing, *places = below_title(table.lines)
    sizes, demands = header.numbers("customers capacity"), listing.numbers()
    points = [line.numbers("x y") or [] for line in places]
    table.mistakes.raise_any()
    assert sizes is not None and demands is not None
    header.refuse_negative(capacity=sizes[1])
    require_all_customers(header, sizes[0], len(demands))
    if len(points) != len(demands) + 1:
        cure = "give the depot's and then one for each demand, or fetch the whole file again"
        listing.stop(f"{len(demands)} demands are followed by {len(points)} places; {cure}")
    for number, (demand, point) in enumerate(zip(demands, points[1:], strict=True), 1):
        if demand != int(demand):
            listing.fault(f"demand {number} is {demand:g}; write whole units")
        table.add(listing, [number, *point], [Item(demand, splittable=True)], 0.0, ())
    # Some best plan delivers whole units, so it makes no more visits than that.
    table.orders = {name: replace(each, max_visits=max(1, int(each.quantity))) for name, each in table.orders.items()}
    depot = Place(x=points[0][0], y=points[0][1])
    return without_time_limit(table.instance((0.0, 0.0), depot, plane("nearest"), plain_vehicle(sizes[1])))
