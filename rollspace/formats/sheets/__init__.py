"""An instance from a planner's own files: a sheet of orders, a fleet file and perhaps road matrices or a map."""

import itertools
from dataclasses import replace
from pathlib import Path

from pipeline.model.instance import LONE_DEPOT, Instance
from rollspace.formats.frames import Frame
from rollspace.formats.mistakes import Mistakes
from rollspace.formats.open_files import File
from rollspace.formats.sheets.account import meanings
from rollspace.formats.sheets.fleet.file import read_fleet
from rollspace.formats.sheets.layout.address import address_in
from rollspace.formats.sheets.layout.sheet import Sheet
from rollspace.formats.sheets.orders import open_sheet, read_orders
from rollspace.formats.sheets.orders.mismatches import check_thousands, warn_of_stray_categories
from rollspace.formats.sheets.roads import read_roads
from rollspace.formats.sheets.roads.network import Whereabouts, on_roads
from rollspace.formats.validate.coherence import check_references, ordered_categories, warn_of_oddities


def read_sheet(path: File | Frame, fleet_path: Path, given_map: Path | None, progress: bool) -> Instance:
    fleet_mistakes = Mistakes(fleet_path)
    mistakes = fleet_mistakes.of(path)
    fleet = read_fleet(fleet_path, fleet_mistakes, given_map)
    sheet = open_sheet(path, fleet, mistakes)
    orders = read_orders(sheet)
    mistakes.raise_any()  # with rows missing, the checks below would blame the wrong file
    instance = replace(
        fleet.instance, name=fleet.instance.name or path.stem, orders=orders, sheet_columns=meanings(sheet)
    )
    check_thousands(instance, fleet, fleet_mistakes)
    check_references(instance, fleet_mistakes)
    if fleet.roads is not None:
        instance = replace(instance, travel=read_roads(instance, fleet.roads, fleet.settings, mistakes))
    mistakes.raise_any()
    if fleet.network is not None:
        known = _whereabouts(instance, sheet, fleet_mistakes)
        instance = on_roads(instance, replace(fleet.network, progress=progress), known, mistakes)
    warn_of_oddities(instance, mistakes)
    warn_of_stray_categories(instance, fleet, mistakes)
    if fleet.one_category_per_compartment:
        listed = {frozenset(pair) for pair in instance.incompatible_categories}
        pairs = itertools.combinations(sorted(ordered_categories(instance)), 2)
        added = tuple(pair for pair in pairs if frozenset(pair) not in listed)
        instance = replace(instance, incompatible_categories=instance.incompatible_categories + added)
    return instance


def _whereabouts(instance: Instance, sheet: Sheet, fleet_mistakes: Mistakes) -> list[Whereabouts]:
    """Of the depots and then the orders, each order's from its first row with an address."""
    names = ["depot" if depot.id == LONE_DEPOT else f"depot {depot.id}" for depot in instance.all_depots]
    depots = [Whereabouts(fleet_mistakes, *each) for each in zip(names, sheet.fleet.depot_addresses, strict=True)]
    orders: dict[str, Whereabouts] = {}
    for row in sheet.rows:
        if (order := row.text("order")) not in orders or not orders[order].address:
            address, matched = address_in(row.cells, sheet.address), row.text(sheet.located.get("matched"))
            orders[order] = Whereabouts(sheet.mistakes, row.where, address, matched)
    return depots + [orders[order.id] for order in instance.orders]
