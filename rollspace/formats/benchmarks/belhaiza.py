"""Belhaiza, Hansen and Laporte's files: several windows a customer, and each vehicle costs its capacity."""

from pipeline.model.instance import Instance, Item, Place
from rollspace.formats.benchmarks.customers import CustomerTable, plain_vehicle, plane, require_all_customers
from rollspace.formats.benchmarks.lines import Line, below_title, opens_with
from rollspace.formats.text import TextFile

WITH_WINDOWS = 4  # in Cordeau's numbering of problems, whose layout these files extend
COUNT_AT = 7


def recognises(head: str) -> bool:
    return opens_with(head, 4, 2)


def read(file: TextFile) -> Instance:
    table = CustomerTable(file, "belhaiza")
    lines = below_title(table.lines)
    if len(lines) < 4:
        table.mistakes.stop("", "the file ends before its first customer; fetch the whole file again")
    header, fleet, depot_line, *rows = lines
    kind, _, stated, days = header.numbers("4 vehicles customers 1") or (WITH_WINDOWS, 0, len(rows), 1)
    if kind != WITH_WINDOWS or days != 1:
        unsupported = f"problem type {kind:g} with {days:g} days or depots is not supported"
        header.stop(f"{unsupported}; only type 4 (time windows) with 1 is")
    require_all_customers(header, stated, len(rows))
    duration, capacity = fleet.numbers("0 capacity") or (0.0, 0.0)
    if duration:
        fleet.fault(f"a maximum route duration ({duration:g}) is not supported; write 0 to go without")
    fleet.refuse_negative(capacity=capacity)
    depot = depot_line.numbers("0 x y 0 0 0 0 open close") or [0.0] * 9
    if depot[0] or any(depot[3:7]):
        depot_line.fault("this row is the depot; write it as: 0 x y 0 0 0 0 open close")
    horizon = depot_line.window(depot[7], depot[8])
    for line in rows:
        if (row := line.numbers()) and (ends := _window_ends(line, row)) is not None:
            table.add(line, row, [Item(row[4])], row[3], ends)
    vehicle = plain_vehicle(capacity, fixed_cost=capacity)
    return table.instance(horizon, Place(x=depot[1], y=depot[2]), plane("none"), vehicle)


def _window_ends(line: Line, row: list[float]) -> list[float] | None:
    def counts_the_rest(at: int) -> bool:
        return len(row) > at and row[at] >= 1 and row[at] == int(row[at]) and len(row) == at + 1 + 2 * row[at]

    if len(row) > COUNT_AT and row[5:COUNT_AT] != [1, 1]:
        line.fault("a visit frequency or a choice of days is not supported; write 1 1 after the demand")
    elif counts_the_rest(COUNT_AT):
        return row[COUNT_AT + 1 :]
    elif counts_the_rest(COUNT_AT + 1) and row[COUNT_AT] == 1:
        line.warn("the row has an extra 1 before its number of windows, which was skipped")
        return row[COUNT_AT + 2 :]
    else:
        layout = "number x y service demand 1 1 k, then k pairs of window ends"
        line.fault(f"{len(row)} numbers do not fit the number of windows; write: {layout}")
    return None
