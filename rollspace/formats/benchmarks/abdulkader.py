"""Abdulkader, Gajpal and ElMekkawy's files: two products, a compartment for each, and unrounded distance."""

from pipeline.model.instance import Compartment, Instance, Item, Place, VehicleType
from rollspace.formats.benchmarks import customers
from rollspace.formats.benchmarks.lines import below_title, opens_with, table_lines
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.text import TextFile

DEPOT_LAYOUT = "0 x y capacity1 capacity2 customers max_route_time drop_time"
NO_LIMIT = 999999


def recognises(head: str) -> bool:
    return opens_with(head, 8, 5)


def read(file: TextFile) -> Instance:
    mistakes = Mistakes(file.path)
    header, *rows = below_title(table_lines(file.lines(), mistakes))
    stand_in = [0.0] * 5 + [len(rows), NO_LIMIT, 0.0]
    number, x, y, first, second, stated, limit, drop = header.numbers(mistakes, DEPOT_LAYOUT) or stand_in
    if number != 0 or limit == 0:
        mistakes.add(header.where, f"write the depot as: {DEPOT_LAYOUT}, with {NO_LIMIT} for no limit on time")
    customers.require_all_customers(header, stated, len(rows), mistakes)
    customers.refuse_negative(header.where, mistakes, capacity=min(first, second), route_time=limit, drop_time=drop)
    found = customers.Customers(mistakes)
    for line in rows:
        if row := line.numbers(mistakes, "number x y demand1 demand2"):
            found.add(line, row[0], Place(x=row[1], y=row[2]), [Item(row[3], "1"), Item(row[4], "2")], max(drop, 0.0))
    mistakes.raise_any()
    return customers.benchmark_instance(
        "abdulkader",
        file.path.stem,
        Place(x=x, y=y),
        list(found.orders.values()),
        VehicleType("vehicle", first + second, (Compartment("1", first, ("1",)), Compartment("2", second, ("2",)))),
        customers.plane("none"),
        # With no windows nobody waits, so the horizon limits driving plus drop time.
        None if limit >= NO_LIMIT else (0.0, limit),
    )
