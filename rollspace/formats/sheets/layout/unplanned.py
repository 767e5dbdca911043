"""What the columns that are not read may ask for: goods to be collected, cancelled orders, priorities and the like."""

from collections.abc import Collection

from rollspace.formats.cells import cell_text
from rollspace.formats.sheets.fleet.file import FleetFile, as_version
from rollspace.formats.sheets.languages import fold, key_of, words
from rollspace.formats.sheets.layout import looks
from rollspace.formats.sheets.layout.phrases import COLLECT, is_collection, is_nothing, mentions, phrase_words, says
from rollspace.formats.sheets.layout.sheet import Sheet, as_column, as_note
from rollspace.formats.sheets.units import split_heading
from rollspace.formats.wording import counted

# The words that tell a heading, and what the plan does in spite of the column.
RULES = {
    "priority": 'all orders count alike; to let some be left out first, give them a "prize"',
    "vehicle truck vehicle_type route": 'any truck may serve any order; to bind them, use "needs" and skills',
    "equipment": 'any truck may serve any order; to ask for equipment, use "needs" and skills',
    "depot": 'any depot may supply an order; to bind them, give each depot its "supplies"',
    "sequence stop": "the plan chooses which stops go together, and their sequence; --lock keeps routes of your own",
    "range": "exactly the load is delivered, never more or less",
    "compartment": "the plan chooses the compartments",
    "closed": "an order may be served on any day of its windows; give the days on which it is open",
    "late": "it lets no order be served late",
    "visits": "each order is served once; give each visit that is due an order of its own",
}
_READ_AS = {"range": "up_to", "late": "grace", "visits": "max_visits"}  # the columns that may be meant


def _collected(heading: str, cells: Collection[str], fleet: FleetFile) -> set[str]:
    """Those of a column's cells that surely speak of goods to be collected."""
    deliveries = {text for text in cells if key_of(text) in phrase_words("deliver")}
    stated = {text for text in cells if not is_nothing(text)} - deliveries
    if is_collection(heading):
        stated -= _at_depot(stated, fleet) | {text for text in stated if looks.clock_time(text) or looks.day(text)}
        if says(heading, "collect", "empties goods place"):
            return stated
        return {text for text in stated if text[0].isdigit() or looks.truth(text) or mentions(text, COLLECT)}
    if says(heading, "kind", f"{COLLECT} deliver") or says(heading, "status"):
        if deliveries and all(key_of(text) in phrase_words("collect_code") for text in stated):
            return stated
        if deliveries or not _are_vehicles(stated):
            marked = {text for text in stated if deliveries and mentions(text, COLLECT)}
            return marked | {text for text in stated if says(text, COLLECT, "goods deliver")}
    has_both = any(len(text) > 3 for text in deliveries)
    return {text for text in stated if has_both and says(text, COLLECT, "deliver")}


def _are_vehicles(cells: set[str]) -> bool:
    return any(key_of(text) in phrase_words("vehicles") for text in cells)


def _at_depot(cells: set[str], fleet: FleetFile) -> set[str]:
    """To some programs, every delivery begins with a pickup at the depot."""
    depots = fleet.instance.all_depots
    facts = (fact for depot in depots for fact in (depot.id, depot.place.name, depot.place.lat, depot.place.lon))
    names = {fold(cell_text(fact)) for fact in facts if fact}
    return {text for text in cells if fold(text) in names or says(text, "depot")}


def _cancelled(heading: str, cells: Collection[str]) -> set[str]:
    if says(heading, "cancelled"):
        return {text for text in cells if not is_nothing(text)}
    texts = cells if says(heading, "status kind") else ()
    return {text for text in texts if says(text, "cancelled") or says(text.partition(" ")[0], "cancelled")}


def refuse_unplanned(sheet: Sheet) -> None:
    """One mistake a column, at the first row that would be planned wrongly."""
    for column in sheet.notes + [index for name, index in sheet.columns.items() if name == "category"]:
        if sheet.vocabulary.is_settled(heading := sheet.headings[column]):
            continue
        cells = sheet.texts(column)
        goods = f"means goods to be collected{_collection_cure(sheet, column)}"
        void = 'means that the order is cancelled; delete such rows, or begin them with "# "'
        for found, complaint in ((_collected(heading, cells, sheet.fleet), goods), (_cancelled(heading, cells), void)):
            if rows := [row for row in sheet.rows if found and row.text(column) in found]:
                cure = f"write {as_note(heading)}" if heading else "head it, and list it in notes under [sheet]"
                count = f"The column has {counted(len(rows), 'such row')}"
                rows[0].fault_in(column, f"{complaint}. {count}; to plan every row as a delivery, {cure}")


def _collection_cure(sheet: Sheet, column: int) -> str:
    heading = sheet.headings[column]
    if is_collection(heading) and mentions(heading, "place"):
        return " elsewhere, and goods go only from a depot or to one; take those rows out of the sheet"
    if sheet.fleet.version < 3:
        return f"; to have them planned, write {as_version(3)}"
    flags = f"if it says which rows are collected, write {as_column('direction', heading or 'your heading')}"
    return f', but not plainly; give amounts as numbers under "pickup" or, {flags}'


def unheeded_rule(heading: str, cells: Collection[str], version: int) -> str | None:
    """What a column that is a note seems to ask for, and what the plan does instead."""
    stated = {text for text in cells if not is_nothing(text) and key_of(text) not in phrase_words("deliver")}
    is_void = any(key_of(text) in phrase_words("cancelled held") for text in stated)
    if is_void or (says(heading, "active") and len(set(cells)) > 1):
        return 'every row is planned, whatever its status; delete those that are void, or begin them with "# "'
    if not stated:
        return None
    for kinds, instead in RULES.items():
        text = split_heading(heading)[0] if kinds == "late" and version >= 3 else heading
        if says(text, kinds, "goods" if kinds == "range" else "label") and fold(heading) not in words("minutes"):
            if kinds not in _READ_AS:
                return instead
            newer = f"{as_version(3)} and, if it is still not read, " * (version < 3)
            return f"{instead}. To have it read, write {newer}{as_column(_READ_AS[kinds], heading)}"
    if says(heading, "kind"):
        is_remarked = not _are_vehicles(stated) and any(mentions(text, COLLECT) for text in stated)
    else:
        is_remarked = any(key_of(text) in phrase_words("collect") for text in stated)
    if is_collection(heading) or mentions(heading, COLLECT) or is_remarked:
        return 'may speak of goods to be collected, which need a column "pickup" or "direction"'
    return None
