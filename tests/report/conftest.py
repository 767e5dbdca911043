"""Small instances with plans whose every time and load is known, and browsers to open their reports in."""

import datetime
import itertools
import shutil
from dataclasses import replace

import numpy as np
import pytest

from pipeline.model.instance import Compartment, Depot, Instance, Item, Order, Place, Travel, VehicleType
from pipeline.model.plan import LoadRow, Milestone, Plan, PlannedRoute, Step, Unserved
from pipeline.model.presets import PRESETS
from rollspace.checker import check
from rollspace.report import report_files
from support.pages import DESKTOP, missing, needed


@pytest.fixture(scope="module")
def chromium():
    sync_api = needed("playwright.sync_api")
    from benchmarks.report_load import OFFLINE_FLAGS, find_chromium

    program = find_chromium() or missing("chromium")
    with sync_api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=OFFLINE_FLAGS)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def firefox(tmp_path_factory):
    program = shutil.which("firefox-esr") or shutil.which("firefox") or missing("firefox")
    with needed("support.firefox").firefox_page(program, tmp_path_factory.mktemp("firefox")) as page:
        yield page


@pytest.fixture
def chromium_tab(chromium):
    """With no network. A console error or a request fails the test."""
    # West of Greenwich, a date read as local time would fall on the day before.
    with chromium.new_context(offline=True, timezone_id="America/Denver") as context:
        context.set_default_timeout(120_000)  # a busy machine is no fault of the page
        page, faults = context.new_page(), []
        page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url))
        yield page
    assert not faults


@pytest.fixture
def firefox_tab(firefox):
    firefox.errors.clear()
    yield firefox
    assert not firefox.errors


@pytest.fixture
def browser():
    return "chromium"


@pytest.fixture
def open_report(request, browser, tmp_path):
    page, numbers = request.getfixturevalue(f"{browser}_tab"), itertools.count()

    def open_page(instance, plan, screen=DESKTOP):
        report = tmp_path / f"report-{next(numbers)}.html"
        report.write_bytes(report_files(instance, plan)["report.html"])
        page.set_viewport_size(screen)
        page.goto(report.as_uri())
        assert page.evaluate("() => document.body.dataset.ready")
        return page

    return open_page


@pytest.fixture
def instance():
    tanker = VehicleType("tanker", 90, (Compartment("front", 50), Compartment("back", 40)), fixed_cost=100)
    orders = (
        Order(
            "a",
            (Item(60, "diesel", splittable=True),),
            Place("Besançon", 47.24, 6.02),
            service=30,
            windows=((1920, 2160), (600, 720), (480, 660)),
            notes={"Phone": "03 81", "Gate": 'north, "B"'},
        ),
        Order("b", (Item(5, "diesel"), Item(2.5)), Place("Bern", 46.95, 7.45), 45, ((1980, 2040),)),
        Order("c", (Item(10, "petrol"),), Place("Grenoble", 45.19, 5.72), 20),
        Order("d", (Item(99, "petrol"),), Place("Dijon", 47.32, 5.04)),
    )
    depot = Place("Lyon", 45.76, 4.84)
    start = datetime.date(2027, 1, 4)
    return Instance("Fuel", (0, 4320), depot, Travel("haversine"), (tanker,), orders, start=start, distance_unit="km")


@pytest.fixture
def plan():
    north = PlannedRoute(
        "tanker",
        ("a", "b"),
        (
            Step("wait", 0, 270),
            Step("drive", 270, 460, distance=190),  # a gap follows, which is a wait
            Step("service", 480, 510, order="a"),
            Step("drive", 510, 570, distance=60),
            Step("rest", 570, 1930),
            Step("drive", 1930, 1980, distance=50),
            Step("service", 1980, 2025, order="b"),
            Step("drive", 2025, 2265, distance=240),
        ),
        (
            LoadRow("a", 0, "front", 50),
            LoadRow("a", 0, "back", 10),
            LoadRow("b", 0, "back", 5),
            LoadRow("b", 1, "back", 2.5),
        ),
        id="North",
    )
    south = PlannedRoute(
        "tanker",
        ("c",),
        (
            Step("drive", 1349.75, 1439.75, distance=90),
            Step("service", 1439.75, 1459.75, order="c"),
            Step("drive", 1459.75, 1549.75, distance=90),
        ),
        (LoadRow("c", 0, "front", 10),),
    )
    history = (Milestone(0.1, 1000, 2, 800, 1), Milestone(2, 920, 2, 720, 1, lower_bound=900))
    return Plan("Fuel", 920, 720, 2, (north, south), (Unserved("d", "too heavy"),), lower_bound=900, history=history)


def back_to_back(start, *parts):
    """Steps from (kind, minutes) or (kind, minutes, place). Trucks drive a kilometre a minute."""
    steps = []
    for kind, minutes, *place in parts:
        named = {{"service": "order", "load": "depot"}[kind]: place[0]} if place else {}
        steps.append(Step(kind, start, start + minutes, minutes if kind == "drive" else None, **named))
        start += minutes
    return tuple(steps)


@pytest.fixture
def fleet():
    """A valid week of version 2: a tanker that leaves a yard on two days, and a hired van that does not come back."""
    depots = (
        Depot("yard", Place("Bruchsal", 49.12, 8.6), supplies=()),
        Depot("north", Place("Mannheim", 49.49, 8.47), 30, ((300, 960), (1740, 2400))),
        Depot("south", Place(None, 48.78, 9.18), 20),
    )

    def order(name, town, litres, **more):
        item = Item(litres, "diesel", True, {"kg": litres * 0.8})
        return Order(name, (item,), Place(town, 48 + litres / 9000, 8 + len(town) / 10), 30, **more)

    orders = (
        order("a", "Worms", 9000, windows=((360, 460),), notes={"Truck": "any"}),
        order("b", "Speyer", 2000),
        order("c", "Ulm", 5000, windows=((600, 2000),)),
        order("d", "Landau", 4000, prize=900),
        order("e", "Calw", 1000, needs=("pump",)),
        order("f", "Heilbronn", 3000, prize=70),
        order("g", "Aalen", 14000),
    )
    legs = np.full((10, 10), 60.0) - 60 * np.eye(10)
    tanks = (Compartment("1", 7000), Compartment("2", 5000))
    days = ((300, 1080), (1740, 2520))
    costs = {"fixed_cost": 500, "route_cost": 100, "cost_per_hour": 30}
    tanker = VehicleType(
        "tanker", 12000, tanks, loads_at=("north", "south"), max_trips=3, periods=days, limits={"kg": 9000}, **costs
    )
    van = VehicleType("van", 5000, tanks[1:], cost_per_distance=2, start="south", returns=False, skills=("pump",))
    travel, start = Travel("matrix", distance=legs, duration=legs), datetime.date(2027, 1, 4)
    instance = Instance(
        "Fleet", (0, 2880), depots[0].place, travel, (tanker, van), orders, PRESETS["eu"], start=start, depots=depots
    )
    instance = replace(instance, distance_unit="km", load_unit="l")
    drive = ("drive", 60)
    monday = back_to_back(
        300,
        *(drive, ("load", 30, "north"), drive, ("service", 30, "a"), drive, ("service", 30, "b")),
        *(("drive", 20), ("break", 45), ("drive", 40), ("load", 20, "south")),
        *(drive, ("service", 30, "c"), drive),
    )
    tuesday = back_to_back(1740, drive, ("load", 30, "north"), drive, ("service", 30, "d"), drive)
    hired = back_to_back(600, ("load", 20, "south"), drive, ("service", 30, "e"))
    loading = (LoadRow("a", 0, "1", 7000), LoadRow("a", 0, "2", 2000), LoadRow("b", 0, "2", 2000))
    routes = (  # not in the order of trucks and days
        PlannedRoute("tanker", ("d",), tuesday, (LoadRow("d", 0, "1", 4000),), truck=1, period=1),
        PlannedRoute("van", ("e",), hired, (LoadRow("e", 0, "2", 1000),), truck="KA-RS 7"),
        PlannedRoute("tanker", ("a", "b", "c"), monday, (*loading, LoadRow("c", 0, "2", 5000)), truck=1),
    )
    plan = Plan("Fleet", 1800, 600, 2, routes, (Unserved("f", "not worth the drive"), Unserved("g", "too heavy")))
    assert check(instance, plan) == []
    return instance, plan


@pytest.fixture
def week_of(instance):
    """Gives an instance and a plan from each route's places by (truck, day), and those of orders left out.

    Orders are o1, o2 and so on. A route starts at 06:00, and serves a stop every two minutes from 07:00.
    """

    def make(places_by_route, left_out=(), **changes):
        orders, routes = [], []
        for period, ((truck, day), places) in enumerate(places_by_route.items()):
            own = [Order(f"o{len(orders) + at}", (Item(1, "diesel"),), place) for at, place in enumerate(places, 1)]
            stops = (part for order in own for part in (("service", 1, order.id), ("drive", 1)))
            steps = back_to_back(round(1440 * day) + 360, ("drive", 60), *stops)
            loading = tuple(LoadRow(order.id, 0, "front", 1) for order in own)
            routes.append(PlannedRoute("tanker", tuple(order.id for order in own), steps, loading, "", truck, period))
            orders += own
        spare = [Order(f"x{at}", (Item(1),), place, prize=220) for at, place in enumerate(left_out, 1)]
        unserved = tuple(Unserved(order.id, "not worth the drive; raise its prize") for order in spare)
        week = replace(instance, horizon=(0, 7 * 1440), orders=(*orders, *spare), **changes)
        return week, Plan("Fuel", 1, 1, len({truck for truck, _ in places_by_route}), tuple(routes), unserved)

    return make


@pytest.fixture
def moved(instance):
    """Gives the instance with these places for the depot and the orders."""

    def move(places, metric="haversine"):
        orders = tuple(replace(order, place=place) for order, place in zip(instance.orders, places[1:], strict=True))
        return replace(instance, depot=places[0], orders=orders, travel=Travel(metric))

    return move


@pytest.fixture
def renamed(instance, plan):
    """Gives the instance and the plan with `text` at the start of every name, id, unit, note and reason."""

    def rename(text):
        def order(old):
            items = tuple(replace(item, category=item.category and text + item.category) for item in old.items)
            place = replace(old.place, name=text + old.place.name)
            return replace(old, id=text + old.id, items=items, place=place, notes={text + "column": text + "note"})

        def route(old):
            return PlannedRoute(
                text + old.vehicle_type,
                tuple(text + name for name in old.orders),
                tuple(replace(step, order=step.order and text + step.order) for step in old.timeline),
                tuple(replace(row, order=text + row.order, compartment=text + row.compartment) for row in old.loading),
                text + old.id,
            )

        (tanker,) = instance.vehicle_types
        compartments = tuple(replace(part, id=text + part.id) for part in tanker.compartments)
        new_instance = replace(
            instance,
            name=text,
            load_unit=text,
            depot=replace(instance.depot, name=text),
            orders=tuple(map(order, instance.orders)),
            vehicle_types=(replace(tanker, id=text + tanker.id, compartments=compartments),),
        )
        return new_instance, replace(
            plan, routes=tuple(map(route, plan.routes)), unserved=(Unserved(text + "d", text),)
        )

    return rename
