"""Belhaiza, Hansen and Laporte's files: several windows a customer, and each vehicle costs its capacity."""

from pipeline.model.instance import Instance, Item, Place
from rollspace.formats.benchmarks import customers
from rollspace.formats.benchmarks.lines import Line, below_title, opens_with, table_lines
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.text import TextFile

WITH_WINDOWS = 4  # in Cordeau's numbering of problems, whose layout these files extend
COUNT_AT = 7


def recognises(head: str) -> bool:
    return opens_with(head, 4, 2)


def read(file: TextFile) -> Instance:
    mistakes = Mistakes(file.path)
    lines = below_title(table_lines(file.lines(), mistakes))
    if len(lines) < 4:
        mistakes.stop("", "the file ends before its first customer; fetch the whole file again")
    header, fleet, depot_line, *rows = lines
    kind, _, stated, days = header.numbers(mistakes, "4 vehicles customers 1") or (WITH_WINDOWS, 0, len(rows), 1)
    if kind != WITH_WINDOWS or days != 1:
        unsupported = f"problem type {kind:g} with {days:g} days or depots is not supported"
        mistakes.stop(header.where, f"{unsupported}; only type 4 (time windows) with 1 is")
    customers.require_all_customers(header, stated, len(rows), mistakes)
    duration, capacity = fleet.numbers(mistakes, "0 capacity") or (0.0, 0.0)
    if duration:
        mistakes.add(fleet.where, f"a maximum route duration ({duration:g}) is not supported; write 0 to go without")
    customers.refuse_negative(fleet.where, mistakes, capacity=capacity)
    depot = depot_line.numbers(mistakes, "0 x y 0 0 0 0 open close") or [0.0] * 9
    if depot[0] or any(depot[3:7]):
        mistakes.add(depot_line.where, "this row is the depot; write it as: 0 x y 0 0 0 0 open close")
    horizon = customers.checked_window(depot_line.where, depot[7], depot[8], mistakes)
    found = customers.Customers(mistakes)
    for line in rows:
        if (row := line.numbers(mistakes)) and (ends := _window_ends(line, row, mistakes)) is not None:
            found.add(line, row[0], Place(x=row[1], y=row[2]), [Item(row[4])], row[3], ends)
    mistakes.raise_any()
    return customers.benchmark_instance(
        "belhaiza",
        file.path.stem,
        Place(x=depot[1], y=depot[2]),
        list(found.orders.values()),
        customers.plain_vehicle(capacity, fixed_cost=capacity),
        customers.plane("none"),
        horizon,
    )


def _window_ends(line: Line, row: list[float], mistakes: Mistakes) -> list[float] | None:
    def counts_the_rest(at: int) -> bool:
        return len(row) > at and row[at] >= 1 and row[at] == int(row[at]) and len(row) == at + 1 + 2 * row[at]

    if len(row) > COUNT_AT and row[5:COUNT_AT] != [1, 1]:
        mistakes.add(line.where, "a visit frequency or a choice of days is not supported; write 1 1 after the demand")
    elif counts_the_rest(COUNT_AT):
        return row[COUNT_AT + 1 :]
    elif counts_the_rest(COUNT_AT + 1) and row[COUNT_AT] == 1:
        mistakes.warn(line.where, "the row has an extra 1 before its number of windows, which was skipped")
        return row[COUNT_AT + 2 :]
    else:
        layout = "number x y service demand 1 1 k, then k pairs of window ends"
        mistakes.add(line.where, f"{len(row)} numbers do not fit the number of windows; write: {layout}")
    return None
