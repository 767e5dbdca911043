"""The files that a planner reads: the report, the lists as CSV and as a workbook, and the routes as GeoJSON."""

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.report.geojson import has_positions, routes_geojson
from rollspace.report.page import report_page
from rollspace.report.sheets import as_csv, loading_sheet, stops_sheet, unserved_sheet
from rollspace.report.trips import trips_of
from rollspace.report.workbook import workbook

__all__ = ["report_files"]


def report_files(instance: Instance, plan: Plan) -> dict[str, bytes]:
    """The content of each file by its name. There is no routes.geojson without latitudes and longitudes."""
    trips = trips_of(instance, plan)
    stops, loading = stops_sheet(instance, trips), loading_sheet(instance, trips)
    files = {
        "report.html": report_page(instance, plan, trips),
        "stops.csv": as_csv(stops),
        "loading.csv": as_csv(loading),
        "plan.xlsx": workbook({"stops": stops, "loading": loading, "unserved": unserved_sheet(instance, plan)}),
    }
    if has_positions(instance):
        files["routes.geojson"] = routes_geojson(instance, plan, trips)
    return files
