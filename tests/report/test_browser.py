"""report.html in headless Chromium with no network. Each test fails on a console error or a request."""

import math
from dataclasses import replace

import pytest

from pipeline.model.instance import Compartment, Driver, Place, VehicleType
from pipeline.model.plan import Plan, PlannedRoute, Step, Unserved
from support.pages import DESKTOP, PHONE, printed, texts

MARKUP = '</script><img src=x onerror="console.error(1)"><a href="x">&amp;</a><br>%{x}'


def point_at(page, order):
    """Moves the mouse onto an order on the map, and gives its label."""
    x, y = page.evaluate(
        """(index) => {
            const { xaxis, yaxis } = byId("map")._fullLayout;
            const box = byId("map").querySelector(".nsewdrag").getBoundingClientRect();
            const [east, north] = project(orders[index].at);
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
        [title.split(" · ")[0] for title in texts(page, ".sheet h2 > span")],
        [text for text in page.locator("#map .textpoint").all_text_contents() if text.isdigit()],
    )


def test_choosing_a_route_anywhere_picks_it_out_everywhere(open_report, instance, plan):
    page = open_report(instance, plan)
    neither = ("All trucks", [], ["North", "Route 2"], [])
    north = ("North", ["North"], ["North"], ["1", "2"])
    south = ("Route 2", ["Route 2"], ["Route 2"], ["1"])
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


def test_the_keyboard_alone_can_search_and_pick_a_truck(open_report, instance, plan):
    page = open_report(instance, plan)
    page.keyboard.press("Tab")
    page.keyboard.type("grenx")
    page.keyboard.press("Backspace")
    page.keyboard.press("Enter")
    assert texts(page, ".found b") == ["Stop 1: Grenoble"]
    page.keyboard.press("Escape")
    page.focus("#week tbody tr")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")
    assert texts(page, "#week .picked td:first-child") == ["Route 2"]


def test_the_page_shows_times_loads_reasons_ground_and_progress(open_report, instance, plan):
    page = open_report(instance, plan)
    first_stop = page.locator(".line-service").first
    assert "Phone: 03 81" in first_stop.text_content()
    # The axis spans two days, so 08:00 to 08:30 on the first lies at 480 / 2880 of its 1000 units.
    assert first_stop.locator("path.service").get_attribute("d").startswith("M166.7 3H177.1")
    assert first_stop.locator("path.window").get_attribute("d").count("M") == 2
    assert "17.5 of 40" in page.locator(".compartment").nth(1).text_content()
    assert page.locator("#unserved td").all_text_contents() == ["d", "Dijon", "99", "too heavy"]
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
    page.fill("#find", MARKUP)
    assert all(MARKUP in text for text in texts(page, "#match-count, #match-list button > span"))
    assert page.locator("#match-list li").count() == 4
    assert page.locator("img, a[href]").count() == 0


def test_printing_gives_every_truck_a_sheet(open_report, instance, plan):
    routes = tuple(replace(plan.routes[1], id=str(number)) for number in range(5))
    page = open_report(instance, replace(plan, routes=routes))
    assert page.locator(".sheet").count() == 3
    assert len(printed(page)) >= 1 + len(routes)
    page.click("#more")
    assert page.locator(".sheet").count() == 5


def test_a_plane_without_dates_or_limits_has_axes_and_numbered_days(open_report, moved, plan):
    endless = VehicleType("tanker", math.inf, (Compartment("front", math.inf), Compartment("back", math.inf)))
    instance = moved([Place(x=10 * index, y=index**2) for index in range(5)], "euclidean")
    page = open_report(replace(instance, start=None, horizon=(0, math.inf), vehicle_types=(endless,)), plan)
    assert page.locator("#map .xtick").count() > 0
    assert page.locator("#map .shapelayer path").count() == 0
    assert page.locator("#week th span").all_text_contents() == ["day 0", "day 1"]
    assert page.text_content(".date") == "Day 0"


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


def test_a_long_haul_sheet_says_when_to_rest_and_restart(open_report, instance, plan):
    page = open_report(replace(instance, driver=Driver(rest=600, max_work=480, max_distance=500)), plan)
    page.select_option("#choice", label="North")
    assert texts(page, ".timetable tbody tr") == [
        "Monday 4 January 2027",
        "04:30 Start at Lyon",
        "07:40-08:00 Wait for 20 min at Besançon",
        "08:00-08:30 Stop 1: Besançon a 50 diesel from front 10 diesel from back "
        'Phone: 03 81 · Gate: north, "B" closes 12:00 190 km drive, arrive 07:40',
        "09:30 Rest for 22 h 40 on the road, 60 km after Besançon, until Tue 5 Jan 2027, 08:10",
        "Tuesday 5 January 2027",
        "08:10 Restart and drive to Bern",
        "09:00-09:45 Stop 2: Bern b 5 diesel from back 2.5 from back closes 10:00 110 km drive",
        "13:45 Finish at Lyon 240 km drive",
    ]
    assert texts(page, ".shift") == [
        "Shift 1 Mon 4, 04:30-09:30 Driving 4 h 10 Work 4 h 40 of 8 h Span 5 h Distance 250 of 500 km",
        "Shift 2 Tue 5, 08:10-13:45 Driving 4 h 50 Work 5 h 35 of 8 h Span 5 h 35 Distance 290 of 500 km",
        "Whole route Mon 4, 04:30 - Tue 5, 13:45 Driving 9 h Work 10 h 15",
    ]


def test_a_wait_after_a_rest_puts_off_the_restart(open_report, instance, plan):
    north = plan.routes[0]
    timeline = tuple(replace(step, end=1200) if step.kind == "rest" else step for step in north.timeline)
    page = open_report(instance, replace(plan, routes=(replace(north, timeline=timeline),)))
    assert texts(page, ".line-restart") == ["08:10 Restart and drive to Bern"]


def test_a_drivers_day_has_its_loadings_break_hours_and_tickets(open_report, fleet):
    page = open_report(*fleet)
    page.fill("#find", "ulm")
    page.press("#find", "Enter")
    assert texts(page, ".timetable tbody tr") == [
        "Monday 4 January 2027",
        "05:00 Start at Bruchsal",
        "06:00-06:30 Load trip 1 at Mannheim: 11,000 l closes 16:00 60 km drive",
        "07:30-08:00 Stop 1: Worms a 7,000 l diesel from compartment 1 "
        "2,000 l diesel from compartment 2 Truck: any closes 07:40 60 km drive",
        "09:00-09:30 Stop 2: Speyer b 2,000 l diesel from compartment 2 60 km drive",
        "09:50-10:35 Take a break for 45 min on the road, 20 km after Speyer",
        "11:15-11:35 Load trip 2 at south: 5,000 l 60 km drive",
        "12:35-13:05 Stop 3: Ulm c 5,000 l diesel from compartment 2 closes Tue 5 Jan 2027, 09:20 60 km drive",
        "14:05 Finish at Bruchsal 60 km drive",
    ]
    assert texts(page, ".tight") == ["closes 07:40"]
    assert texts(page, ".usage")[:3] == ["Driving 6 h of 9 h", "Work 8 h 20 of 10 h", "Span 9 h 05 of 13 h"]
    assert texts(page, ".ticket h3") == [
        "Truck 1 · Load trip 1 at Mannheim Mon 4 Jan 2027, 06:00-06:30 11,000 of 12,000 l · 8,800 of 9,000 kg",
        "Truck 1 · Load trip 2 at south Mon 4 Jan 2027, 11:15-11:35 5,000 of 12,000 l · 4,000 of 9,000 kg",
    ]
    assert texts(page, ".compartment")[2:] == [
        "Compartment 1 0 of 7,000 l Empty",
        "Compartment 2 5,000 of 5,000 l diesel for stop 3 (c) 5,000",
    ]


def test_a_truck_and_a_day_narrow_the_sheets_and_the_print(open_report, fleet):
    page = open_report(*fleet)
    monday, hired = "Truck 1 · Mon 4 Jan 2027", "KA-RS 7 · Mon 4 Jan 2027"
    assert texts(page, ".sheet h2 > span") == [monday, "Truck 1 · Tue 5 Jan 2027", hired]
    assert texts(page, ".line-finish")[2] == "11:50 Finish at Calw, with no drive back"
    page.select_option("#day", label="Mon 4 Jan")
    assert texts(page, ".sheet h2 > span") == [monday, hired]
    assert len(printed(page)) == 2
    page.select_option("#choice", label="KA-RS 7")
    assert len(printed(page, "Letter")) == 1
    page.select_option("#day", label="Tue 5 Jan")
    assert texts(page, "#sheets") == ["KA-RS 7 starts no route on Tuesday 5 January 2027."]
    assert texts(page, "#week td:first-child") == ["Truck 1"]


def test_the_overview_has_every_depot_and_the_costs(open_report, fleet):
    page = open_report(*fleet)
    assert page.evaluate("byId('map').data.find(({ name }) => name === 'depots').text") == [
        "Bruchsal",
        "Mannheim",
        "south",
    ]
    assert texts(page, "#costs tbody tr")[-2:] == ["Missed orders 1 order left out 70.00", "Total 1,800.00"]
    week, chart = (page.locator(name).bounding_box()["height"] for name in ("#week-card", "#progress-card"))
    assert week > chart


@pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=["desktop", "phone"])
def test_orders_left_out_have_their_figures_and_whole_reasons_in_a_planners_words(open_report, fleet, screen):
    instance, plan = fleet
    reason = "14,000 l is more than any truck holds, " + "and that is a long story, " * 6 + "so split the order"
    page = open_report(instance, replace(plan, unserved=(plan.unserved[0], Unserved("g", reason))), screen)
    assert texts(page, "#unserved :is(h2, tbody tr)") == [
        "1 unserved order that had to be delivered",
        f"g Aalen 14,000 l {reason}",
    ]
    assert texts(page, "#left-out summary") == ["Optional orders left out: 1 order, adding 70 to the cost"]
    assert "prize" not in page.inner_text("body").lower()
    assert "prize" not in page.evaluate("JSON.stringify(byId('map').data)")
    page.click("#left-out summary")
    assert texts(page, "#left-out tbody tr") == ["f Heilbronn 3,000 l 70 not worth the drive"]
    hidden = "[...document.querySelectorAll('#unserved *')].some((node) => node.scrollWidth > node.clientWidth + 1)"
    assert not page.evaluate(hidden)


def test_a_truck_that_needs_a_second_driver_is_named(open_report, fleet):
    instance, plan = fleet
    page = open_report(replace(instance, driver=replace(instance.driver, rest=1000)), plan)
    assert "truck 1 of type tanker" in page.text_content("#reliefs li")


def test_nothing_is_cut_off_on_a_phone(open_report, instance, plan, fleet):
    columns = (("Lieferzeitfenster Montag bis Freitag", "start of the window on Monday"),)
    cut_off = """[...document.querySelectorAll("main :is(td, b, small, summary), header *")]
        .filter((node) => node.getBoundingClientRect().right > 390 || node.scrollWidth > node.clientWidth + 1)
        .map((node) => node.outerHTML)"""
    for week in ((replace(instance, sheet_columns=columns), plan), fleet):
        page = open_report(*week)
        page.set_viewport_size({"width": 390, "height": 800})
        page.click("#reading summary, #left-out summary")
        assert page.locator("details td").first.is_visible()
        assert page.evaluate(cut_off) == []
        page.select_option("#choice", index=1)
        assert 0 <= page.locator(".time").first.bounding_box()["y"] < 800


def test_a_very_large_plan_has_markers_only_for_the_picked_truck(open_report, instance, plan):
    size, order = 90, instance.orders[2]
    orders = tuple(
        replace(order, id=str(number), place=Place(lat=45 + number // size / 50, lon=4 + number % size / 50))
        for number in range(size * size)
    )
    routes = []
    for first in range(0, len(orders), size):
        names = tuple(each.id for each in orders[first : first + size])
        steps = tuple(Step("service", 20 * at, 20 * at + 20, order=name) for at, name in enumerate(names))
        routes.append(PlannedRoute("tanker", names, steps, ()))
    page = open_report(replace(instance, orders=orders), replace(plan, routes=tuple(routes), unserved=()))
    before = page.locator("#map .point").count()
    assert before < size
    page.select_option("#choice", index=1)
    assert page.locator("#map .point").count() >= size
    assert page.locator(".line-service").count() == size
