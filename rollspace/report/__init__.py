"""The files that a planner reads: the report, the stop list, the loading list and the routes as GeoJSON."""

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.report.geojson import has_positions, routes_geojson
from rollspace.report.page import report_page
from rollspace.report.sheets import loading_sheet, stops_sheet
from rollspace.report.trips import trips_of

__all__ = ["report_files"]


def report_files(instance: Instance, plan: Plan) -> dict[str, bytes]:
    """The content of each file by its name. There is no routes.geojson without latitudes and longitudes."""
    trips = trips_of(instance, plan)
    files = {
        "report.html": report_page(instance, plan, trips),
        "stops.csv": stops_sheet(instance, trips),
        "loading.csv": loading_sheet(instance, trips),
    }
    if has_positions(instance):
        files["routes.geojson"] = routes_geojson(instance, plan, trips)
    return files
