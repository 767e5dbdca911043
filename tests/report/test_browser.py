"""report.html in headless Chromium with no network. Each test fails on a console error or a request."""

import math
from dataclasses import replace

import pytest

from pipeline.model.instance import Compartment, Place, VehicleType
from pipeline.model.plan import Plan, Unserved
from rollspace.report import report_files

sync_api = pytest.importorskip("playwright.sync_api", reason="the report's browser tests need playwright")

from benchmarks.report_load import OFFLINE_FLAGS, find_chromium  # noqa: E402

MARKUP = '</script><img src=x onerror="console.error(1)"><a href="x">&amp;</a><br>%{x}'


@pytest.fixture(scope="module")
def browser():
    chromium = find_chromium()
    if chromium is None:
        pytest.skip("no chromium on PATH to open the report in")
    with sync_api.sync_playwright() as playwright:
        launched = playwright.chromium.launch(executable_path=chromium, args=OFFLINE_FLAGS)
        yield launched
        launched.close()


@pytest.fixture
def open_report(browser, tmp_path):
    # West of Greenwich, a date read as local time would fall on the day before.
    context = browser.new_context(offline=True, timezone_id="America/Denver", viewport={"width": 1400, "height": 1100})
    page = context.new_page()
    report = tmp_path / "report.html"
    faults = []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda request: request.url != report.as_uri() and faults.append(request.url))

    def open_page(instance, plan):
        report.write_bytes(report_files(instance, plan)["report.html"])
        page.goto(report.as_uri())
        assert not faults
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_page
    context.close()
    assert not faults


def point_at(page, order):
    """Moves the mouse onto an order on the map, and gives its label."""
    x, y = page.evaluate(
        """(index) => {
            const { xaxis, yaxis } = byId("map")._fullLayout;
            const box = byId("map").querySelector(".nsewdrag").getBoundingClientRect();
            const [east, north] = project(plan.orders[index].at);
            return [box.left + xaxis.l2p(east), box.top + yaxis.l2p(north)];
        }""",
        order,
    )
    page.mouse.move(x, y)
    return page.text_content("#map .hovertext")


def picked_out(page):
    """The route as the menu, the week, the sheets and the numbered stops on the map show it."""
    return (
        page.text_content("#choice option:checked"),
        page.locator("#week .picked td:first-child").all_text_contents(),
        page.locator(".sheet h2 > span").all_text_contents(),
        [text for text in page.locator("#map .textpoint").all_text_contents() if text.isdigit()],
    )


def test_choosing_a_route_anywhere_picks_it_out_everywhere(open_report, instance, plan):
    page = open_report(instance, plan)
    neither = ("All routes", [], ["North", "Route 2"], [])
    north = ("North", ["North"], ["North"], ["1", "2"])
    south = ("Route 2", ["2"], ["Route 2"], ["1"])
    assert picked_out(page) == neither
    page.click("#week tbody tr >> nth=0")
    assert picked_out(page) == north
    assert "Grenoble" in point_at(page, 2)
    page.mouse.down()
    page.mouse.up()
    page.wait_for_selector("#week tr:nth-child(2).picked")
    assert picked_out(page) == south
    page.fill("#find", "bern")
    page.press("#find", "Enter")
    assert picked_out(page) == north
    assert "Bern" in page.text_content("tr.found")
    page.select_option("#choice", label="Route 2")
    assert picked_out(page) == south
    page.keyboard.press("Escape")
    assert picked_out(page) == neither


def test_the_page_shows_times_loads_reasons_ground_and_progress(open_report, instance, plan):
    page = open_report(instance, plan)
    first_stop = page.locator(".sheet tbody tr").nth(1)
    assert first_stop.locator("td").all_text_contents()[2:6] == [
        "190.0",
        "Mon 4, 07:40",
        "Mon 4, 08:00\u201308:30",
        "60",
    ]
    assert "Phone: 03 81" in first_stop.text_content()
    # The axis spans two days, so 08:00 to 08:30 on the first lies at 480 / 2880 of its 1000 units.
    assert first_stop.locator("path.service").get_attribute("d").startswith("M166.7 3H177.1")
    assert first_stop.locator("path.window").get_attribute("d").count("M") == 2
    assert "17.5 of 40" in page.locator(".compartment").nth(1).text_content()
    assert page.locator("#unserved td").all_text_contents() == ["d", "Dijon", "too heavy"]
    assert page.evaluate("byId('progress').data.map((trace) => trace.y)") == [[1000, 920], [900]]
    assert page.locator("#map .shapelayer path").count() == 3
    on_land = """(at) => document.createElement("canvas").getContext("2d")
        .isPointInPath(new Path2D(layerPath("land", "Z")), ...project(at), "evenodd")"""
    assert page.evaluate(on_land, [4.84, 45.76])  # Lyon
    assert not page.evaluate(on_land, [4.5, 42.8])  # the Gulf of Lion


def test_markup_in_names_stays_text(open_report, renamed):
    page = open_report(*renamed(MARKUP))
    assert page.title().startswith(MARKUP)
    for place in ("h1", "#unserved", "#week", "#choice", ".sheet h2", ".sheet tbody", ".compartment"):
        assert MARKUP in page.text_content(place), place
    assert point_at(page, 1).startswith(f"{MARKUP}b {MARKUP}Bern{MARKUP}North, stop 2")
    assert page.locator("img, a[href], #map .hovertext a").count() == 0
    page.mouse.move(0, 0)
    page.wait_for_selector("#map .hovertext", state="detached")
    assert point_at(page, 3) == f"{MARKUP}d {MARKUP}Dijon: unserved"


def test_printing_gives_every_truck_a_sheet(open_report, instance, plan):
    routes = tuple(replace(plan.routes[1], id=str(number)) for number in range(5))
    page = open_report(instance, replace(plan, routes=routes))
    assert page.locator(".sheet").count() == 3
    assert page.pdf(format="A4").count(b"/Type /Page\n") >= 1 + len(routes)
    page.click("#more")
    assert page.locator(".sheet").count() == 5


def test_a_plane_without_dates_or_limits_has_axes_and_numbered_days(open_report, moved, plan):
    endless = VehicleType("tanker", math.inf, (Compartment("front", math.inf), Compartment("back", math.inf)))
    instance = moved([Place(x=10 * index, y=index**2) for index in range(5)], "euclidean")
    page = open_report(replace(instance, start=None, horizon=(0, math.inf), vehicle_types=(endless,)), plan)
    assert page.locator("#map .xtick").count() > 0
    assert page.locator("#map .shapelayer path").count() == 0
    assert page.locator("#week th span").all_text_contents() == ["day 0", "day 1"]


def test_a_matrix_without_coordinates_has_all_but_the_map(open_report, moved, plan):
    page = open_report(moved([Place()] * 5, "matrix"), plan)
    assert not page.is_visible("#map-card")
    assert "no coordinates" in page.text_content("h1")
    page.select_option("#choice", label="North")
    assert picked_out(page) == ("North", ["North"], ["North"], [])


def test_a_plan_that_serves_nothing_still_opens(open_report, instance):
    unserved = tuple(Unserved(order.id, "no truck left") for order in instance.orders)
    page = open_report(instance, Plan("Fuel", 0, 0, 0, (), unserved))
    assert page.locator("#unserved tbody tr").count() == 4
    assert "no routes" in page.text_content("#week")
