"""`rollspace geocode`."""

import argparse
import contextlib
import warnings
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.model.errors import InputError
from rollspace.commands import SUCCESS, refuse_replacing

if TYPE_CHECKING:
    from rollspace.formats.sheets.fleet.settings import SheetSettings
    from rollspace.formats.sheets.located import LocatedSheet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("orders", metavar="ORDERS", help="a sheet with addresses, as CSV or xlsx")
    parser.add_argument("--map", metavar="MAP.osm.pbf", help="an OpenStreetMap extract (default: the fleet file's)")
    parser.add_argument("--fleet", metavar="FLEET.toml", help="for its map, and what it says under [sheet]")
    parser.add_argument("--out", required=True, metavar="LOCATED.csv", help="corrections in that file are kept")


def run(arguments: argparse.Namespace) -> int:
    from rollspace.formats.atomic import write_atomically
    from rollspace.formats.mistakes import Mistakes
    from rollspace.formats.sheets.fleet.file import read_fleet
    from rollspace.formats.sheets.fleet.settings import SheetSettings
    from rollspace.formats.sheets.located import LocatedSheet
    from rollspace.formats.sheets.roads.network import open_gazetteer
    from rollspace.roads.settings import MATCHES, Roads

    orders, out, settings = Path(arguments.orders), Path(arguments.out), SheetSettings()
    extract = Path(arguments.map) if arguments.map else None
    if arguments.fleet:
        mistakes = Mistakes(arguments.fleet)
        with warnings.catch_warnings(action="ignore"):  # they are about planning
            fleet = read_fleet(Path(arguments.fleet), mistakes, extract)
        mistakes.raise_any()
        settings, extract = fleet.settings, fleet.network.map if fleet.network else None
    if extract is None:
        raise InputError("addresses are found on a map; add --map MAP.osm.pbf")
    if out.suffix.casefold() in (".xlsx", ".xlsm", ".xls"):
        raise InputError(f"--out: {out} would be written as CSV; end its name with .csv")
    refuse_replacing(out, [extract, arguments.fleet])
    sheet, earlier = LocatedSheet.read(orders, settings), _earlier(out, orders, settings)
    with contextlib.ExitStack() as stack:
        outcomes = sheet.locate(open_gazetteer(Roads(extract, progress=True), stack), earlier)
    write_atomically(out, sheet.as_csv(settings.encoding))
    for where, address, match, matched, is_kept in outcomes:
        if is_kept or match != "house":
            verdict = "your correction is kept" if is_kept else match
            print(where, f'"{address}"', verdict, *filter(None, [matched]), sep=": ")
    counts = Counter(outcome.match for outcome in outcomes)
    print(f"Wrote {out}: {', '.join(f'{counts[match]:,} {match}' for match in MATCHES)}")
    if counts["doubtful"] or counts["none"]:
        print('In its rows marked "doubtful" or "none", correct the address or fill in lat and lon. Then plan from it.')
    return SUCCESS


def _earlier(out: Path, orders: Path, settings: "SheetSettings") -> "LocatedSheet | None":
    """What an earlier `geocode` wrote there. Any other file is not ours to replace, unless it is the input."""
    from rollspace.formats.sheets.located import LocatedSheet
    from rollspace.formats.table import is_workbook
    from rollspace.formats.text import peek_text

    if not out.is_file() or not out.stat().st_size:
        return None
    if is_workbook(out) or not (out.samefile(orders) or "matched" in peek_text(out)):
        raise InputError(f"--out: {out} is not a sheet that geocode wrote, and would be lost; name another file")
    return None if out.samefile(orders) else LocatedSheet.read(out, settings)
