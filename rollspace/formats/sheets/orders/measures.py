"""Warns where a further measure, such as kg, is not given and so counts as 0."""

from rollspace.formats.mistakes import shown
from rollspace.formats.sheets.layout.columns import pickup_of
from rollspace.formats.sheets.layout.phrases import is_nothing
from rollspace.formats.sheets.layout.sheet import Sheet
from rollspace.formats.wording import listed


def warn_of_empty_measures(sheet: Sheet) -> None:
    for name, column in sheet.measures.items():
        either = (column, sheet.pickup_measures.get(name))
        given = {row.text("order") for row in sheet.rows if any(map(row.text, either))}
        if empty := list(dict.fromkeys(row.text("order") for row in sheet.rows if row.text("order") not in given)):
            cause = f"column {sheet.shown(column)} is empty for order {listed(empty, 10)}"
            sheet.mistakes.warn("", f"{cause}, which counts as 0; fill it in")
    for name in dict.fromkeys([*sheet.measures, *sheet.pickup_measures]) if sheet.pickups else ():
        _warn_of_one_way(sheet, name)


def _warn_of_one_way(sheet: Sheet, name: str) -> None:
    """Where rows both deliver and collect, each of the two needs a column."""
    column, pickup_column = sheet.measures.get(name), sheet.pickup_measures.get(name)
    delivered, collected = [], []
    for row in sheet.rows:
        delivers = not is_nothing(row.text("quantity"))
        collects = not all(is_nothing(row.text(each)) for each in sheet.pickups)
        if delivers and (column is None or (collects and not row.text(column))):
            delivered.append(row.where)
        if collects and not row.text(pickup_column) and (delivers or column is None):
            collected.append(row.where)
    for rows, goods, heading in ((delivered, "delivered", name), (collected, "collected", pickup_of(name))):
        if rows:
            cause = f"no column gives the {shown(name)} of what is {goods}, which counts as 0"
            sheet.mistakes.warn(listed(rows, 3), f'{cause}; fill in a column "{heading}", with 0 if that is right')
