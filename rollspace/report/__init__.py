"""The files that a planner reads: the report, the lists as CSV and as a workbook, and the routes as GeoJSON."""

from pipeline.model.instance import Instance
from pipeline.model.plan import Plan
from rollspace.checker.costs import cost_parts
from rollspace.plans.left_out import left_out
from rollspace.report.changes import News
from rollspace.report.csv_file import as_csv
from rollspace.report.geojson import has_positions, routes_geojson
from rollspace.report.journeys import trucks_of
from rollspace.report.page import report_page
from rollspace.report.roads import drawing_of
from rollspace.report.sheets import costs_sheet, left_out_sheet, loading_sheet, shifts_sheet, stops_sheet
from rollspace.report.workbook import workbook


def report_files(instance: Instance, plan: Plan, news: News | None = None) -> dict[str, bytes]:
    """The content of each file by its name. There is no routes.geojson without latitudes and longitudes."""
    trucks = trucks_of(instance, plan)
    journeys = [journey for truck in trucks for journey in truck.journeys]
    unserved, optional = left_out(instance, plan)
    sheets = {
        "stops": stops_sheet(instance, journeys),
        "loading": loading_sheet(instance, journeys),
        "unserved": left_out_sheet(instance, unserved),
        "shifts": shifts_sheet(instance, journeys),
        "costs": costs_sheet(cost_parts(instance, plan)),
    }
    if any(order.prize is not None for order in instance.orders):
        sheets["left out"] = left_out_sheet(instance, optional, with_prizes=True)
    if news:
        sheets["changes"] = news.sheet()
    drawing = drawing_of(instance, journeys)
    files = {
        "report.html": report_page(instance, plan, trucks, drawing, news),
        "stops.csv": as_csv(sheets["stops"]),
        "loading.csv": as_csv(sheets["loading"]),
        "plan.xlsx": workbook(sheets),
    }
    if has_positions(instance):
        files["routes.geojson"] = routes_geojson(instance, plan, journeys, drawing)
    return files
