"""Abdulkader, Gajpal and ElMekkawy's files: two products, a compartment for each, and unrounded distance."""

from pipeline.model.instance import Compartment, Instance, Item, Place, VehicleType
from rollspace.formats.benchmarks.customers import CustomerTable, plane, require_all_customers, without_time_limit
from rollspace.formats.benchmarks.lines import below_title, opens_with
from rollspace.formats.text import TextFile

DEPOT_LAYOUT = "0 x y capacity1 capacity2 customers max_route_time drop_time"
NO_LIMIT = 999999


def recognises(head: str) -> bool:
    return opens_with(head, 8, 5)


def read(file: TextFile) -> Instance:
    table = CustomerTable(file, "abdulkader")
    header, *rows = below_title(table.lines)
    stand_in = [0.0] * 5 + [len(rows), NO_LIMIT, 0.0]
    number, x, y, first, second, stated, limit, drop = header.numbers(DEPOT_LAYOUT) or stand_in
    if number != 0 or limit == 0:
        header.fault(f"write the depot as: {DEPOT_LAYOUT}, with {NO_LIMIT} for no limit on time")
    require_all_customers(header, stated, len(rows))
    header.refuse_negative(capacity=min(first, second), route_time=limit, drop_time=drop)
    for line in rows:
        if row := line.numbers("number x y demand1 demand2"):
            table.add(line, row, [Item(row[3], "1"), Item(row[4], "2")], max(drop, 0.0), ())
    compartments = (Compartment("1", first, ("1",)), Compartment("2", second, ("2",)))
    vehicle = VehicleType("vehicle", first + second, compartments)
    # With no windows nobody waits, so the horizon limits driving plus drop time.
    instance = table.instance((0.0, limit), Place(x=x, y=y), plane("none"), vehicle)
    return without_time_limit(instance) if limit >= NO_LIMIT else instance
